/**
 * The inputs that paths name, and their bytes. A call on a regular file is synchronous unless it moves many bytes,
 * since a trip through the thread pool takes longer than the call. A pipe may block, so it is always read there.
 */

import { Buffer } from "node:buffer";
import fs from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import process from "node:process";
import { isAllowed } from "../backend/host.ts";
import type { Chunks } from "../base/chunks.ts";
import { allocate } from "../backend/edition.ts";
import { attempt, codeOf } from "../base/errors.ts";
import { isMangled } from "./names.ts";
import { isTemporary } from "./temporaries.ts";

export type { Chunks };

export interface Source {
  /** `-` for standard input. */
  path: string;
  /** Only a regular file has them. */
  stats?: fs.Stats;
  /** It was found in a directory, not named. */
  isFound: boolean;
  /** All of it, if it has been read already. */
  bytes?: Uint8Array;
  /** What stands in for a pipe that has been opened already. */
  chunks?: Chunks;
  /** Is shown each chunk that is read. */
  onRead?: (chunk: Uint8Array) => void;
}

/** Whether to take a file, or to enter a directory. */
export type Filter = (source: Source, isDirectory: boolean) => boolean;

const CHUNK_BYTES = 1 << 20;
/** A file up to this size is read in one call and compressed in one, which saves a stream's cost of a millisecond. */
const SMALL_BYTES = 4 << 20;

/** Like `listFiles`, without the outputs that are still being written. */
export function listSources(...args: Parameters<typeof listFiles>): Source[] {
  return listFiles(...args).filter(({ path, isFound }) => !isFound || !isTemporary(path));
}

/** Lists the files in order. Symbolic links are followed where they are named, but not inside directories. */
export function listFiles(
  paths: string[],
  recursive: boolean,
  onFailure: (path: string, error: unknown) => void,
  filter: Filter = () => true,
): Source[] {
  const sources: Source[] = [];
  function add(path: string, isFound: boolean): void {
    try {
      const stats = path === "-" && !isFound ? undefined : fs.statSync(path);
      if (stats && !filter({ path, isFound }, stats.isDirectory())) return;
      if (!stats?.isDirectory()) {
        return void sources.push({ path, stats: stats?.isFile() ? stats : undefined, isFound });
      }
      if (!recursive) throw new Error("it is a directory; use -r");
      const entries = fs.readdirSync(path, { withFileTypes: true });
      const names = entries.filter((entry) => entry.isFile() || entry.isDirectory()).map((entry) => entry.name).sort();
      names.forEach((name, index) => {
        // A file called "-" is not standard input.
        const child = join(path, name).replace(/^-$/, "./-");
        if (name === names[index - 1]) onFailure(child, mangledName());
        else add(child, true);
      });
    } catch (error) {
      const isAbsent = codeOf(error) === "ENOENT";
      if (isAbsent && isMangled(path)) onFailure(path, mangledName());
      // A file may go between the listing and the look at it.
      else if (!isAbsent || !isFound) onFailure(path, error);
    }
  }
  for (const path of paths) add(path, false);
  return sources;
}

/** The path within `directory`, with `/` between its parts on any system. */
export function nameIn(directory: string, path: string): string {
  return relative(directory, path).replaceAll(sep, "/");
}

function mangledName(): Error {
  return new Error("its name is not UTF-8, so it cannot be opened; rename it, or redirect it to standard input");
}

/** What a standard stream is connected to, if that can be told without making Deno prompt. */
export function statsOfStream(name: "stdin" | "stdout"): fs.Stats | undefined {
  const path = `/dev/${name}`;
  return isAllowed({ name: "read", path }) ? attempt(() => fs.statSync(path)) : undefined;
}

/** Its length, if that is known before it is read. Files such as those of /proc state a size that is not theirs. */
export function lengthOf({ bytes, stats }: Source): number | undefined {
  return bytes?.length ?? (stats?.blocks ? stats.size : undefined);
}

/** The source with its bytes, if it is a small file. */
export function preloaded(source: Source): Source {
  const length = lengthOf(source);
  if (source.bytes || length === undefined || length > SMALL_BYTES) return source;
  return { ...source, bytes: fs.readFileSync(source.path) };
}

export async function* readChunks(source: Source): AsyncGenerator<Uint8Array> {
  const { bytes, chunks, path, onRead } = preloaded(source);
  for await (
    const chunk of bytes ? [bytes] : chunks ?? (path === "-" ? process.stdin : chunksOfFile(path))
  ) {
    onRead?.(chunk);
    yield chunk;
  }
}

async function* chunksOfFile(path: string): AsyncGenerator<Uint8Array> {
  const file = await fs.promises.open(path);
  try {
    const buffer = new Uint8Array(CHUNK_BYTES);
    while (true) {
      const { bytesRead } = await file.read(buffer, 0, buffer.length, null);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

/** At least `count` of its first bytes, if it has so many, and the source to go on with. */
export async function peek(source: Source, count: number): Promise<{ head: Uint8Array; source: Source }> {
  source = preloaded(source);
  if (source.bytes) return { head: source.bytes, source };
  const rest = readChunks({ ...source, onRead: undefined });
  let head: Uint8Array = new Uint8Array();
  while (head.length < count) {
    const { done, value } = await rest.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  if (source.stats) return await rest.return(undefined), { head, source };
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield head;
    yield* rest;
  }
  return { head, source: { ...source, chunks: chunks() } };
}

/**
 * Reads all of it, into one array. `checkLength` throws if it is too long: before a regular file is read, and
 * as soon as a pipe has given too much.
 */
export async function readWhole(
  source: Source,
  checkLength: (length: number) => void = () => {},
): Promise<Uint8Array<ArrayBuffer>> {
  const length = source.bytes?.length ?? source.stats?.size;
  const redirected = source.path === "-" ? statsOfStream("stdin") : undefined;
  if (redirected?.isFile()) checkLength(redirected.size);
  const isStated = length && (length > SMALL_BYTES || lengthOf(source) !== undefined);
  if (!isStated) return await gather(readChunks(source), checkLength);
  checkLength(length);
  return await fill(readChunks(source), length);
}

/**
 * Joins chunks whose total length is not known. They are held in ever larger blocks, so that when memory runs out it
 * is one of those that fails, with an error, and not some small allocation of the runtime's, with a crash.
 */
export async function gather(chunks: Chunks, checkLength: (length: number) => void): Promise<Uint8Array<ArrayBuffer>> {
  const blocks: Uint8Array[] = [];
  let room = new Uint8Array();
  let length = 0;
  for await (let chunk of chunks) {
    checkLength(length += chunk.length);
    while (chunk.length > 0) {
      if (room.length === 0) blocks.push(room = allocate("read it", Uint8Array, Math.ceil(length / 2)));
      const taken = chunk.subarray(0, room.length);
      room.set(taken);
      [room, chunk] = [room.subarray(taken.length), chunk.subarray(taken.length)];
    }
  }
  if (room.length > 0) blocks.push(blocks.pop()!.subarray(0, -room.length));
  return await fill(blocks, length);
}

async function fill(chunks: Chunks, length: number): Promise<Uint8Array<ArrayBuffer>> {
  const whole = allocate("read it", Uint8Array, length);
  let filled = 0;
  for await (const chunk of chunks) {
    if (filled + chunk.length <= length) whole.set(chunk, filled);
    filled += chunk.length;
  }
  if (filled !== length) throw changedSize();
  return whole;
}

export function changedSize(): Error {
  return new Error("its size changed while it was read");
}

/** Removes a source whose output is written, unless it has changed since it was listed. */
export function removeIfUnchanged(path: string, before: fs.Stats): void {
  const now = fs.statSync(path);
  if (now.size !== before.size || now.mtimeMs !== before.mtimeMs || now.ino !== before.ino) {
    throw new Error("it changed meanwhile, so it is kept");
  }
  fs.unlinkSync(path);
}

/** Each file once, however often and in whatever way it is named. */
export function distinct(sources: Source[]): Source[] {
  const seen = new Set<string>();
  return sources.filter(({ path }) => path === "-" || seen.size < seen.add(resolve(path)).size);
}
