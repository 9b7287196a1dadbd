/** Where the library is kept between runs. A run that finds it there needs neither its module nor `node:fs`. */

import { isAllowed, isDeno, isMac, isWindows, variable } from "./host.ts";

/** Named by its content, so that versions of Sufflate can share a directory. */
export function libraryName(sha256: string): string {
  return `sufflate-${sha256.slice(0, 32)}.${isWindows ? "dll" : isMac ? "dylib" : "so"}`;
}

export function mayUse(path: string): boolean {
  return (["read", "write", "ffi"] as const).every((name) => isAllowed({ name, path }));
}

/** Throws, with the way out, if there is none that may be used. */
export function cacheDirectory(): string {
  const directory = userDirectory();
  if (mayUse(directory)) return directory;
  throw new Error(`it needs --allow-ffi, --allow-read and --allow-write for ${directory}`);
}

/** Sufflate's folder in the user's cache. */
export function userDirectory(): string {
  const chosen = variable("SUFFLATE_CACHE_DIR");
  if (chosen) return chosen;
  const home = variable("HOME");
  const caches = isWindows
    ? variable("LOCALAPPDATA")
    : variable("XDG_CACHE_HOME") ?? (home && `${home}/${isMac ? "Library/Caches" : ".cache"}`);
  if (caches) return `${caches}/sufflate`;
  throw new Error("no cache directory is known: set SUFFLATE_CACHE_DIR, and in Deno pass --allow-env");
}

/** Whether no one but its owner can write to a directory with this mode. */
export function isPrivate(mode: number | null): boolean {
  return isWindows || (mode! & 0o022) === 0;
}

/** The path of the cached library, if it is there, whole, and out of other users' reach. */
export async function findCached(sha256: string): Promise<string | undefined> {
  try {
    const directory = cacheDirectory();
    const files = isDeno ? Deno : await import("node:fs");
    if (!isPrivate(files.statSync(directory).mode)) return undefined;
    const path = `${directory}/${libraryName(sha256)}`;
    const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", files.readFileSync(path)));
    return digest.every((byte, i) => byte === parseInt(sha256.slice(2 * i, 2 * i + 2), 16)) ? path : undefined;
  } catch {
    return undefined;
  }
}
