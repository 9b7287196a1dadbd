/** The inputs that paths name, and their bytes. */

import type { Stats } from "node:fs";
import { open, readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import process from "node:process";

export interface Source {
  /** `-` for standard input. */
  path: string;
  /** Only a regular file has them. */
  stats?: Stats;
  /** It was found in a directory, not named. */
  isFound: boolean;
}

const CHUNK_BYTES = 1 << 20;

/** Lists the files in order. Symbolic links are followed where they are named, but not inside directories. */
export async function listSources(
  paths: string[],
  recursive: boolean,
  onFailure: (path: string, error: unknown) => void,
): Promise<Source[]> {
  const sources = new Map<string, Source>();
  async function add(path: string, isFound: boolean): Promise<void> {
    try {
      const stats = path === "-" ? undefined : await stat(path);
      if (!stats?.isDirectory()) {
        return void sources.set(path, { path, stats: stats?.isFile() ? stats : undefined, isFound });
      }
      if (!recursive) throw new Error("it is a directory; use -r");
      const entries = await readdir(path, { withFileTypes: true });
      const names = entries.filter((entry) => entry.isFile() || entry.isDirectory()).map((entry) => entry.name);
      for (const name of names.sort()) await add(join(path, name), true);
    } catch (error) {
      onFailure(path, error);
    }
  }
  for (const path of paths.length > 0 ? paths : ["-"]) await add(path, false);
  return [...sources.values()];
}

/** A chunk is valid until the next is asked for. */
export async function* readChunks({ path, stats }: Source): AsyncGenerator<Uint8Array> {
  if (path === "-") return yield* process.stdin;
  const file = await open(path);
  try {
    const buffer = new Uint8Array(Math.min(CHUNK_BYTES, stats?.size || CHUNK_BYTES));
    while (true) {
      const { bytesRead } = await file.read(buffer, 0, buffer.length, null);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

/** A regular file is read straight into one array of its size. A pipe has to be gathered first. */
export async function readWhole(source: Source): Promise<Uint8Array<ArrayBuffer>> {
  let size = source.stats?.size ?? 0;
  let chunks: AsyncIterable<Uint8Array> | Uint8Array[] = readChunks(source);
  if (size === 0) {
    const gathered: Uint8Array[] = [];
    for await (const chunk of chunks) size += gathered[gathered.push(new Uint8Array(chunk)) - 1].length;
    chunks = gathered;
  }
  const whole = new Uint8Array(size);
  let filled = 0;
  for await (const chunk of chunks) {
    if (filled + chunk.length <= size) whole.set(chunk, filled);
    filled += chunk.length;
  }
  if (filled !== size) throw new Error("its size changed while it was read");
  return whole;
}
