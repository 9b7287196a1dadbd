/**
 * The file system. Deno takes 40 ms to load its emulation of Node, which is more than all the work on
 * a small file. So Node's modules are loaded at their first use, and Deno's own API makes the few calls of such a run.
 */

import { isAllowed, isDeno } from "../backend/host.ts";

const loaded: Record<string, unknown> = {};

let load = (name: string): unknown => globalThis.process.getBuiltinModule(name);

function builtin<Module>(name: string): Module {
  return (loaded[name] ??= load(name)) as Module;
}

/** Node before 20.16 or 22.3 can load a module at its first use only through a `require`. */
export const needsRequire: boolean = !isDeno && !globalThis.process.getBuiltinModule;

export function useRequire(require: (name: string) => unknown): void {
  load = require;
}

export const node = {
  get fs(): typeof import("node:fs") {
    return builtin("node:fs");
  },
  get path(): typeof import("node:path") {
    return builtin("node:path");
  },
  get Buffer(): typeof import("node:buffer").Buffer {
    return builtin<typeof import("node:buffer")>("node:buffer").Buffer;
  },
};

export interface Stats {
  kind: "file" | "directory" | "link" | "other";
  size: number;
  /** A file such as those of /proc has none on the disk. */
  blocks: number;
  mode: number;
  uid: number;
  gid: number;
  dev: number;
  ino: number;
  atimeMs: number;
  mtimeMs: number;
}

export interface NewFile {
  /** Returns how many of the bytes it took. */
  write(bytes: Uint8Array): number;
  writeAsync(bytes: Uint8Array): Promise<number>;
  /** Gives it its model's owner, mode and times, as far as that is allowed. */
  takeAttributes(): void;
  sync(): void;
  close(): void;
}

interface Disk {
  stat(path: string): Stats;
  /** Does not follow a symbolic link. */
  lstat(path: string): Stats;
  /** All of a file that is expected to have `size` bytes. */
  read(path: string, size: number): Uint8Array;
  /** Fails if the name is taken. No one may read it who may not read its model. */
  create(path: string, model: Stats | undefined): NewFile;
  link(from: string, to: string): void;
  rename(from: string, to: string): void;
  remove(path: string): void;
}

const PERMISSIONS = 0o777;

const nodeDisk: Disk = {
  stat: (path) => fromNode(node.fs.statSync(path)),
  lstat: (path) => fromNode(node.fs.lstatSync(path)),
  read(path, size) {
    const { fs } = node;
    const descriptor = fs.openSync(path, "r");
    try {
      // With a byte to spare, one call both reads the file and shows that it has not grown.
      const bytes = node.Buffer.allocUnsafe(size + 1);
      const isWhole = fs.readSync(descriptor, bytes, 0, bytes.length, 0) === size;
      return isWhole ? bytes.subarray(0, size) : fs.readFileSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
  },
  create(path, model) {
    const { fs } = node;
    const descriptor = fs.openSync(path, "wx", model ? 0o600 : 0o666);
    return {
      write: (bytes) => fs.writeSync(descriptor, bytes, 0, bytes.length),
      writeAsync: (bytes) =>
        new Promise((done, fail) =>
          fs.write(descriptor, bytes, 0, bytes.length, null, (error, written) => error ? fail(error) : done(written))
        ),
      // Only root may give a file away, though anyone may pass it to a group of their own.
      takeAttributes() {
        if (!model) return;
        const { uid, gid } = fs.fstatSync(descriptor);
        if (gid !== model.gid) attempt(() => fs.fchownSync(descriptor, uid, model.gid));
        attempt(() => fs.fchmodSync(descriptor, model.mode & PERMISSIONS));
        attempt(() => fs.futimesSync(descriptor, timeOf(model.atimeMs), timeOf(model.mtimeMs)));
        if (uid !== model.uid) attempt(() => fs.fchownSync(descriptor, model.uid, model.gid));
      },
      sync: () => fs.fsyncSync(descriptor),
      close: () => fs.closeSync(descriptor),
    };
  },
  link: (from, to) => node.fs.linkSync(from, to),
  rename: (from, to) => node.fs.renameSync(from, to),
  remove: (path) => node.fs.unlinkSync(path),
};

const denoDisk: Disk = {
  stat: (path) => fromDeno(Deno.statSync(path)),
  lstat: (path) => fromDeno(Deno.lstatSync(path)),
  read: (path) => Deno.readFileSync(path),
  create(path, model) {
    const file = Deno.openSync(path, { write: true, createNew: true, mode: model ? model.mode & PERMISSIONS : 0o666 });
    const { uid, gid, mode } = fromDeno(file.statSync());
    // Deno changes owners and modes only by name, where another user could swap the file for a link.
    if (model && (uid !== model.uid || gid !== model.gid || ((mode ^ model.mode) & PERMISSIONS) !== 0)) {
      file.close();
      Deno.removeSync(path);
      return nodeDisk.create(path, model);
    }
    return {
      write: (bytes) => file.writeSync(bytes),
      writeAsync: (bytes) => file.write(bytes),
      takeAttributes: () => model && attempt(() => file.utimeSync(new Date(model.atimeMs), new Date(model.mtimeMs))),
      sync: () => file.syncSync(),
      close: () => file.close(),
    };
  },
  link: (from, to) => Deno.linkSync(from, to),
  rename: (from, to) => Deno.renameSync(from, to),
  remove: (path) => Deno.removeSync(path),
};

export const disk: Disk = isDeno ? denoDisk : nodeDisk;

/** Seconds keep more digits than a date does, but Node takes a negative number of them for now. */
function timeOf(milliseconds: number): number | Date {
  return milliseconds < 0 ? new Date(milliseconds) : milliseconds / 1000;
}

function fromNode(stats: import("node:fs").Stats): Stats {
  const kind = stats.isFile() ? "file" : stats.isDirectory() ? "directory" : stats.isSymbolicLink() ? "link" : "other";
  const { size, blocks, mode, uid, gid, dev, ino, atimeMs, mtimeMs } = stats;
  return { kind, size, blocks, mode, uid, gid, dev, ino, atimeMs, mtimeMs };
}

function fromDeno(info: Deno.FileInfo): Stats {
  return {
    kind: info.isFile ? "file" : info.isDirectory ? "directory" : info.isSymlink ? "link" : "other",
    size: info.size,
    blocks: info.blocks ?? info.size,
    mode: info.mode ?? 0o666,
    uid: info.uid ?? 0,
    gid: info.gid ?? 0,
    dev: info.dev,
    ino: info.ino ?? 0,
    atimeMs: Number(info.atime),
    mtimeMs: Number(info.mtime),
  };
}

/** What a standard stream is connected to, if that can be told without making Deno prompt. */
export function statsOfStream(name: "stdin" | "stdout"): Stats | undefined {
  const path = `/dev/${name}`;
  return isAllowed({ name: "read", path }) ? attempt(() => disk.stat(path)) : undefined;
}

/** For a call whose failure does no harm, such as giving a mode on a file system that has none. */
export function attempt<Result>(call: () => Result): Result | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}
