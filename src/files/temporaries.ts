/** Files that must not outlive the process. */

import { unlinkSync } from "node:fs";
import { dirname, join } from "node:path";

const paths = new Set<string>();

/** A new name in the directory of `path`. */
export function temporaryBeside(path: string): string {
  const temporary = join(dirname(path), `.sufflate-${crypto.randomUUID()}.tmp`);
  paths.add(temporary);
  return temporary;
}

export function isTemporary(name: string): boolean {
  return /^\.sufflate-[\da-f-]{36}\.tmp$/.test(name);
}

export function removeTemporary(path: string): void {
  try {
    unlinkSync(path);
  } catch {
    // Then it was renamed, or it could not be created and that is the error to report.
  }
  paths.delete(path);
}

export function removeAllTemporaries(): void {
  for (const path of paths) removeTemporary(path);
}
