/** Where output goes. A file gets its name only once it is whole. */

import fs from "node:fs";
import { dirname, resolve } from "node:path";
import process from "node:process";
import { promisify } from "node:util";
import { attempt } from "../base/errors.ts";
import { isSameFile, takeAttributes } from "./attributes.ts";
import { type Source, statsOfStream } from "./sources.ts";
import { removeTemporary, renameTemporary, temporaryBeside } from "./temporaries.ts";

export interface Sink {
  write(bytes: Uint8Array): Promise<void>;
  /** Called after the last write, if all went well. */
  finish(): void;
  /** Called in any case. */
  close(): Promise<void> | void;
}

export interface SinkOptions {
  /** The file whose owner, mode and times the output takes. */
  source?: Source;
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

let stdout: NodeJS.WriteStream | undefined;

/** Even in Deno this is Node's stream, as Deno's own fails on a pipe that does not block. */
export const standardOutput: Sink = {
  async write(bytes) {
    // Each write is told of an error by its callback.
    const stream = stdout ??= process.stdout.on("error", () => {});
    for (let start = 0; start < bytes.length; start += MAX_WRITE_BYTES) {
      const part = bytes.subarray(start, start + MAX_WRITE_BYTES);
      await new Promise<void>((done, fail) => stream.write(part, (error) => error ? fail(error) : done()));
    }
  },
  finish() {},
  close() {},
};

/** What is at an output's path. A "stream" is written to, and a "file" is replaced. */
export interface Target {
  kind: "absent" | "file" | "directory" | "stream" | "stdout";
  /** Of what a link leads to, if anything. */
  stats?: fs.Stats;
}

/** `-` is standard output. */
function targetAt(path: string): Target {
  if (path === "-") return { kind: "stdout", stats: statsOfStream("stdout") };
  const entry = attempt(() => fs.lstatSync(path, { throwIfNoEntry: false }));
  if (!entry) return { kind: "absent" };
  const stats = entry.isSymbolicLink() ? attempt(() => fs.statSync(path)) : entry;
  if (stats?.isDirectory()) return { kind: "directory" };
  const isDescriptor = stats !== undefined && namesDescriptor(path, entry);
  if (isDescriptor && isSameFile(path, "/dev/stdout")) return { kind: "stdout", stats };
  return { kind: isDescriptor || stats?.isFile() === false ? "stream" : "file", stats };
}

/** Whether it leads to a name such as /dev/fd/1, which stands for whatever is open there, a regular file included. */
function namesDescriptor(path: string, entry: fs.Stats): boolean {
  if (!entry.isSymbolicLink()) return path.startsWith("/dev/fd/");
  for (let links = 0, name: string | undefined = path; name && links < MAX_LINKS; links++) {
    const link: string = name;
    const directory = attempt(() => fs.realpathSync(dirname(link))) ?? dirname(link);
    if (/^\/(dev|proc\/.*)\/fd$/.test(directory)) return true;
    name = attempt(() => resolve(directory, fs.readlinkSync(link)));
  }
  return false;
}

/** Throws if `path` may not be written. */
export function checkTarget(path: string, { source, overwrite, durable }: SinkOptions): Target {
  const { kind, stats } = targetAt(path);
  if (kind === "absent") return { kind };
  const name = path === "-" ? "standard output" : path;
  if (kind === "directory") throw new Error(`${name} is a directory`);
  const isInput = source?.stats && stats && isSameFile(source.path, path === "-" ? "/dev/stdout" : path);
  if (isInput) throw new Error(`${name} is the input`);
  if (kind === "file" && !overwrite) throw alreadyExists(path);
  if (kind !== "file" && durable && source?.stats) {
    throw new Error(`--rm needs a regular output file, which ${name} is not`);
  }
  return { kind, stats };
}

/** `target` is what `checkTarget` gave. */
export async function openSink(path: string, { kind }: Target, options: SinkOptions): Promise<Sink> {
  if (kind === "stdout") return standardOutput;
  return kind === "stream" ? await streamSink(path) : fileSink(path, options);
}

function fileSink(path: string, { source, overwrite, durable }: SinkOptions): Sink {
  const temporary = temporaryBeside(path);
  let descriptor: number;
  try {
    // No one may read it who may not read its source.
    descriptor = fs.openSync(temporary, "wx", source?.stats ? 0o600 : 0o666);
  } catch (cause) {
    removeTemporary(temporary);
    throw new Error(`cannot create ${path}`, { cause });
  }
  const write = (part: Uint8Array) => fs.writeSync(descriptor, part, 0, part.length);
  const writeAsync = async (part: Uint8Array) =>
    (await promisify(fs.write)(descriptor, part, 0, part.length)).bytesWritten;
  let isOpen = true;
  return {
    write: (bytes) => writeAll(bytes, bytes.length > MAX_BLOCKING_BYTES ? writeAsync : write),
    finish() {
      if (source?.stats) takeAttributes(descriptor, source.stats);
      if (durable) fs.fsyncSync(descriptor);
      isOpen = false;
      fs.closeSync(descriptor);
      if (overwrite) renameTemporary(temporary, path);
      else renameIfAbsent(temporary, path);
    },
    close() {
      if (isOpen) attempt(() => fs.closeSync(descriptor));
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

/** Unlike a rename, a link fails if the name has been taken meanwhile. Not every file system has links. */
function renameIfAbsent(from: string, to: string): void {
  try {
    fs.linkSync(from, to);
  } catch {
    if (targetAt(to).kind !== "absent") throw alreadyExists(to);
    renameTemporary(from, to);
  }
}

function alreadyExists(path: string): Error {
  return new Error(`${path} already exists; use -f to overwrite it`);
}
