/**
 * Files that must not outlive the process. Signals are caught only while there are some, since a
 * caught signal has to wait for a running kernel.
 */

import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";

const SIGNALS = process.platform === "win32" ? { SIGINT: 2 } : { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 };

const paths = new Set<string>();
const handlers = Object.entries(SIGNALS).map(([signal, number]) => ({
  signal,
  handle() {
    removeAllTemporaries();
    process.exit(128 + number);
  },
}));

/** A new name in the directory of `path`. */
export function temporaryBeside(path: string): string {
  if (paths.size === 0) { for (const { signal, handle } of handlers) process.on(signal, handle); }
  const temporary = join(dirname(path), `.sufflate-${crypto.randomUUID()}.tmp`);
  paths.add(temporary);
  return temporary;
}

export function removeTemporary(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {
    // Then it could not be created either, and that is the error to report.
  }
  paths.delete(path);
  if (paths.size === 0) { for (const { signal, handle } of handlers) process.off(signal, handle); }
}

export function removeAllTemporaries(): void {
  for (const path of paths) removeTemporary(path);
}
