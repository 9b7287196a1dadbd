/** Puts an embedded library into a file, since that is all that a dynamic loader takes. */

import { mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../errors.ts";
import { isAllowed, platform, variable } from "./host.ts";

const isWindows = platform.startsWith("win32");
const isMac = platform.startsWith("darwin");

/**
 * Calls `load` with the path of a file that holds `bytes` and that no other user can change: in the
 * user's cache, or failing that in a temporary directory.
 */
export function withLibraryFile<Loaded>(bytes: Uint8Array, sha256: string, load: (path: string) => Loaded): Loaded {
  const name = `sufflate-${sha256.slice(0, 32)}.${isWindows ? "dll" : isMac ? "dylib" : "so"}`;
  try {
    return load(cached(bytes, name));
  } catch (error) {
    const parent = variable("TMPDIR") ?? variable("TEMP") ?? "/tmp";
    if (!mayUse(parent)) throw error;
    try {
      return loadTemporary(bytes, parent, name, load);
    } catch (second) {
      throw new Error(`${messageOf(error)}; then ${messageOf(second)}`);
    }
  }
}

function mayUse(path: string): boolean {
  return (["read", "write", "ffi"] as const).every((name) => isAllowed({ name, path }));
}

function cacheDirectory(): string {
  const chosen = variable("SUFFLATE_CACHE_DIR");
  if (chosen) return chosen;
  const home = variable("HOME");
  const caches = isWindows
    ? variable("LOCALAPPDATA")
    : variable("XDG_CACHE_HOME") ?? (home && join(home, isMac ? "Library/Caches" : ".cache"));
  if (caches) return join(caches, "sufflate");
  throw new Error("no cache directory is known: set SUFFLATE_CACHE_DIR, and in Deno pass --allow-env");
}

function cached(bytes: Uint8Array, name: string): string {
  const directory = cacheDirectory();
  if (!mayUse(directory)) throw new Error(`it needs --allow-ffi, --allow-read and --allow-write for ${directory}`);
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  if (!isWindows && (statSync(directory).mode & 0o022) !== 0) throw new Error(`others can write to ${directory}`);

  const path = join(directory, name);
  if (holds(path, bytes)) return path;
  const temporary = `${path}.${crypto.randomUUID()}`;
  try {
    writeFileSync(temporary, bytes, { mode: 0o700, flag: "wx" });
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
  return path;
}

function holds(path: string, bytes: Uint8Array): boolean {
  try {
    return readFileSync(path).equals(bytes);
  } catch {
    return false;
  }
}

function loadTemporary<Loaded>(bytes: Uint8Array, parent: string, name: string, load: (path: string) => Loaded) {
  const directory = mkdtempSync(join(parent, "sufflate-"));
  try {
    writeFileSync(join(directory, name), bytes, { mode: 0o700 });
    return load(join(directory, name));
  } finally {
    // Windows keeps a loaded library's file in use.
    if (!isWindows) rmSync(directory, { recursive: true, force: true });
  }
}
