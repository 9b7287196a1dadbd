/** Where output goes. A file gets its name only once it is whole. */

import fs, { type Stats } from "node:fs";
import { dirname, resolve } from "node:path";
import process from "node:process";
import { removeTemporary, temporaryBeside } from "./temporaries.ts";

export interface Sink {
  write(bytes: Uint8Array): Promise<void>;
  /** Called after the last write, if all went well. */
  finish(): void;
  /** Called in any case. */
  close(): Promise<void> | void;
}

export interface SinkOptions {
  /** The file whose owner, mode and times the output takes. */
  source: Stats | undefined;
  overwrite: boolean;
  /** The source is about to be removed, so the output must be on the disk. */
  durable: boolean;
}

/** Runtimes refuse writes of 2 GiB, and some copy what they write. */
const MAX_WRITE_BYTES = 1 << 20;
/** A longer write to a file goes to the thread pool, so that it overlaps with the work on the next bytes. */
const MAX_BLOCKING_BYTES = 1 << 17;
/** As many as Linux follows. */
const MAX_LINKS = 40;
const STDOUT = 1;

export const standardOutput: Sink = {
  async write(bytes) {
    for (let start = 0; start < bytes.length; start += MAX_WRITE_BYTES) {
      const part = bytes.subarray(start, start + MAX_WRITE_BYTES);
      await new Promise<void>((done, fail) => process.stdout.write(part, (error) => error ? fail(error) : done()));
    }
  },
  finish() {},
  close() {},
};

/** What is at `path`, which is `-` for standard output. A "stream" is written to, and a "file" is replaced. */
export function kindOfTarget(path: string): "absent" | "file" | "directory" | "stream" | "stdout" {
  if (path === "-") return "stdout";
  const entry = attempt(() => fs.lstatSync(path, { throwIfNoEntry: false }));
  if (!entry) return "absent";
  const target = entry.isSymbolicLink() ? attempt(() => fs.statSync(path)) : entry;
  if (target?.isDirectory()) return "directory";
  if (target && namesDescriptor(path, entry)) return isSameFile(target, stdoutStats()) ? "stdout" : "stream";
  return !target || target.isFile() ? "file" : "stream";
}

/** Whether it leads to a name such as /dev/fd/1, which stands for whatever is open there, a regular file included. */
function namesDescriptor(path: string, entry: Stats): boolean {
  if (!entry.isSymbolicLink()) return path.startsWith("/dev/fd/");
  for (let links = 0, name: string | undefined = path; name && links < MAX_LINKS; links++) {
    const link: string = name;
    const directory = attempt(() => fs.realpathSync(dirname(link))) ?? dirname(link);
    if (/^\/(dev|proc\/.*)\/fd$/.test(directory)) return true;
    name = attempt(() => resolve(directory, fs.readlinkSync(link)));
  }
  return false;
}

function stdoutStats(): Stats | undefined {
  return attempt(() => fs.fstatSync(STDOUT));
}

/** Some file systems number every file 0. */
function isSameFile(a: Stats | undefined, b: Stats | undefined): boolean {
  return a !== undefined && a.ino !== 0 && a.ino === b?.ino && a.dev === b.dev;
}

/** Throws if `path` may not be written. */
export function checkTarget(
  path: string,
  { source, overwrite, durable }: SinkOptions,
): ReturnType<typeof kindOfTarget> {
  const kind = kindOfTarget(path);
  if (kind === "absent") return kind;
  const name = path === "-" ? "standard output" : path;
  if (kind === "directory") throw new Error(`${name} is a directory`);
  const existing = kind === "stdout" ? stdoutStats() : attempt(() => fs.statSync(path));
  if (isSameFile(source, existing)) throw new Error(`${name} is the input`);
  if (kind === "file" && !overwrite) throw alreadyExists(path);
  if (kind !== "file" && durable && source) throw new Error(`--rm needs a regular output file, which ${name} is not`);
  return kind;
}

export async function openSink(path: string, options: SinkOptions): Promise<Sink> {
  const kind = checkTarget(path, options);
  if (kind === "stdout") return standardOutput;
  return kind === "stream" ? await streamSink(path) : fileSink(path, options);
}

function fileSink(path: string, { source, overwrite, durable }: SinkOptions): Sink {
  const temporary = temporaryBeside(path);
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(temporary, "wx", source ? 0o600 : 0o666);
  } catch (cause) {
    removeTemporary(temporary);
    throw new Error(`cannot create ${path}`, { cause });
  }
  function closeFile(): void {
    const open = descriptor;
    descriptor = undefined;
    if (open !== undefined) fs.closeSync(open);
  }
  return {
    write: (bytes) => writeAll(bytes, (part) => writeSome(descriptor!, part)),
    finish() {
      if (source) copyAttributes(source, descriptor!);
      if (durable) fs.fsyncSync(descriptor!);
      closeFile();
      if (overwrite) fs.renameSync(temporary, path);
      else renameIfAbsent(temporary, path);
    },
    close() {
      attempt(closeFile);
      removeTemporary(temporary);
    },
  };
}

/** Such as /dev/null or a named pipe. It appends, in case a descriptor's name stands for a regular file. */
async function streamSink(path: string): Promise<Sink> {
  const file = await fs.promises.open(path, "a");
  return {
    write: (bytes) => writeAll(bytes, async (part) => (await file.write(part, 0, part.length)).bytesWritten),
    finish() {},
    close: () => file.close(),
  };
}

async function writeAll(bytes: Uint8Array, write: (part: Uint8Array) => number | Promise<number>): Promise<void> {
  for (let done = 0; done < bytes.length;) done += await write(bytes.subarray(done, done + MAX_WRITE_BYTES));
}

function writeSome(descriptor: number, bytes: Uint8Array): number | Promise<number> {
  if (bytes.length <= MAX_BLOCKING_BYTES) return fs.writeSync(descriptor, bytes, 0, bytes.length);
  return new Promise((done, fail) =>
    fs.write(descriptor, bytes, 0, bytes.length, null, (error, written) => error ? fail(error) : done(written))
  );
}

/**
 * Only root may give a file away, though anyone may pass it to a group of their own. Some file systems have no
 * owners, modes or times. Neither is a reason to lose the work.
 */
function copyAttributes(source: Stats, descriptor: number): void {
  const { uid, gid } = fs.fstatSync(descriptor);
  if (gid !== source.gid) attempt(() => fs.fchownSync(descriptor, uid, source.gid));
  attempt(() => fs.fchmodSync(descriptor, source.mode & 0o777));
  attempt(() => fs.futimesSync(descriptor, source.atimeMs / 1000, source.mtimeMs / 1000));
  if (uid !== source.uid) attempt(() => fs.fchownSync(descriptor, source.uid, source.gid));
}

/** Unlike a rename, a link fails if the name has been taken meanwhile. Not every file system has links. */
function renameIfAbsent(from: string, to: string): void {
  try {
    fs.linkSync(from, to);
  } catch {
    if (kindOfTarget(to) !== "absent") throw alreadyExists(to);
    fs.renameSync(from, to);
  }
}

function alreadyExists(path: string): Error {
  return new Error(`${path} already exists; use -f to overwrite it`);
}

/** For a call whose failure does no harm. */
function attempt<Result>(call: () => Result): Result | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}
