/** A file's owner, mode, times and identity. */

import fs from "node:fs";
import { attempt } from "../base/errors.ts";

const PERMISSIONS = 0o777;

/** Gives an open file the owner, mode and times of `model`, as far as that is allowed. */
export function takeAttributes(descriptor: number, model: fs.Stats): void {
  const { uid, gid } = fs.fstatSync(descriptor);
  // Only root may give a file away, though anyone may pass it to a group of their own.
  if (gid !== model.gid) attempt(() => fs.fchownSync(descriptor, uid, model.gid));
  attempt(() => fs.fchmodSync(descriptor, model.mode & PERMISSIONS));
  attempt(() => fs.futimesSync(descriptor, timeOf(model.atimeMs), timeOf(model.mtimeMs)));
  if (uid !== model.uid) attempt(() => fs.fchownSync(descriptor, model.uid, model.gid));
}

/** The same for an output that is kept, whose source may have been touched or made private since. */
export function followAttributes(path: string, model: fs.Stats): void {
  const own = fs.lstatSync(path);
  const hasMode = ((own.mode ^ model.mode) & PERMISSIONS) === 0 && own.uid === model.uid && own.gid === model.gid;
  if (!own.isFile() || (hasMode && Math.abs(own.mtimeMs - model.mtimeMs) < 1)) return;
  const descriptor = attempt(() => fs.openSync(path, "r+")) ?? fs.openSync(path, "r");
  try {
    takeAttributes(descriptor, model);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Seconds keep more digits than a date does, but Node takes a negative number of them for now. */
function timeOf(milliseconds: number): number | Date {
  return milliseconds < 0 ? new Date(milliseconds) : milliseconds / 1000;
}

/** Follows links. The numbers are bigints, since those of NTFS pass 2^53. Some file systems number every file 0. */
export function isSameFile(...paths: [string, string]): boolean {
  const [a, b] = paths.map((path) => attempt(() => fs.statSync(path, { bigint: true })));
  return a !== undefined && a.ino !== 0n && a.ino === b?.ino && a.dev === b.dev;
}

/** Stays through a rename, but differs for a copy, and for a later file that is given the same number. */
export function identityOf(path: string): string {
  const { ino, birthtimeMs } = fs.lstatSync(path, { bigint: true });
  return `${ino}@${birthtimeMs}`;
}
