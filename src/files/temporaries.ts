/** Files that must not outlive the process. */

import { isWindows } from "../backend/host.ts";
import { attempt, disk } from "./system.ts";

const paths = new Set<string>();

/** A new name in the directory of `path`. */
export function temporaryBeside(path: string): string {
  const temporary = path.replace(isWindows ? /[^/\\:]*$/ : /[^/]*$/, `.sufflate-${crypto.randomUUID()}.tmp`);
  paths.add(temporary);
  return temporary;
}

export function isTemporary(name: string): boolean {
  return /^\.sufflate-[\da-f-]{36}\.tmp$/.test(name);
}

export function removeTemporary(path: string): void {
  // It may have been renamed, or never created.
  attempt(() => disk.remove(path));
  paths.delete(path);
}

export function removeAllTemporaries(): void {
  for (const path of paths) removeTemporary(path);
}
