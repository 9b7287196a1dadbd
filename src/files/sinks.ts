/** Where output goes. A file gets its name only once it is whole. */

import type { Stats } from "node:fs";
import { type FileHandle, link, lstat, open, rename, stat } from "node:fs/promises";
import process from "node:process";
import { removeTemporary, temporaryBeside } from "./temporaries.ts";

export interface Sink {
  write(bytes: Uint8Array): Promise<void>;
  /** Called after the last write, if all went well. */
  finish(): Promise<void>;
  /** Called in any case. */
  close(): Promise<void>;
}

export interface FileOptions {
  /** The file whose mode and times the output takes. */
  source: Stats | undefined;
  overwrite: boolean;
  /** The source is about to be removed, so the output must be on the disk. */
  durable: boolean;
}

/** Runtimes refuse writes of 2 GiB, and some copy what they write. */
const MAX_WRITE_BYTES = 1 << 20;

const nothing = () => Promise.resolve();

export const nowhere: Sink = { write: nothing, finish: nothing, close: nothing };

export const standardOutput: Sink = {
  ...nowhere,
  async write(bytes) {
    for (let start = 0; start < bytes.length; start += MAX_WRITE_BYTES) {
      const part = bytes.subarray(start, start + MAX_WRITE_BYTES);
      await new Promise<void>((done, fail) => process.stdout.write(part, (error) => error ? fail(error) : done()));
    }
  },
};

/** Throws if `path` may not be written. Returns whether it is a device or a pipe. */
export async function checkTarget(path: string, { source, overwrite }: FileOptions): Promise<boolean> {
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory()) throw new Error(`${path} is a directory`);
  if (existing && !existing.isFile()) return true;
  if (source && existing?.ino === source.ino && existing.dev === source.dev) throw new Error(`${path} is the input`);
  if (!overwrite) await requireAbsent(path);
  return false;
}

export async function fileSink(path: string, options: FileOptions): Promise<Sink> {
  const { source, overwrite, durable } = options;
  if (await checkTarget(path, options)) return deviceSink(path, durable);

  const temporary = temporaryBeside(path);
  const file = await open(temporary, "wx", source ? 0o600 : 0o666).catch((cause) => {
    removeTemporary(temporary);
    throw new Error(`cannot create ${path}`, { cause });
  });
  return {
    write: (bytes) => writeAll(file, bytes),
    async finish() {
      if (source) await copyAttributes(source, file);
      if (durable) await file.sync();
      await file.close();
      await (overwrite ? rename(temporary, path) : renameIfAbsent(temporary, path));
    },
    async close() {
      await file.close().catch(nothing);
      removeTemporary(temporary);
    },
  };
}

/** Such as /dev/null or a named pipe, which must be written to and not replaced. */
async function deviceSink(path: string, durable: boolean): Promise<Sink> {
  if (durable) throw new Error(`--rm needs a regular output file, which ${path} is not`);
  const file = await open(path, "w");
  return { write: (bytes) => writeAll(file, bytes), finish: nothing, close: () => file.close() };
}

async function writeAll(file: FileHandle, bytes: Uint8Array): Promise<void> {
  let done = 0;
  while (done < bytes.length) {
    done += (await file.write(bytes, done, Math.min(bytes.length - done, MAX_WRITE_BYTES))).bytesWritten;
  }
}

/** Some file systems have no modes or times, which is no reason to lose the work. */
async function copyAttributes(source: Stats, file: FileHandle): Promise<void> {
  await file.chmod(source.mode & 0o777).catch(nothing);
  await file.utimes(source.atimeMs / 1000, source.mtimeMs / 1000).catch(nothing);
}

async function requireAbsent(path: string): Promise<void> {
  if (await lstat(path).catch(() => undefined)) throw new Error(`${path} already exists; use -f to overwrite it`);
}

/** Unlike a rename, a link fails if the name has been taken meanwhile. Not every file system has links. */
async function renameIfAbsent(from: string, to: string): Promise<void> {
  try {
    await link(from, to);
  } catch {
    await requireAbsent(to);
    await rename(from, to);
  }
}
