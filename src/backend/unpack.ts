/** Puts an embedded library into a file, since that is all that a dynamic loader takes. */

import { Buffer } from "node:buffer";
import { mkdirSync, mkdtempSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../base/errors.ts";
import { libraries } from "../generated/libraries.ts";
import { cacheDirectory, isPrivate, libraryName, mayUse } from "./cache.ts";
import { isWindows, platform, variable } from "./host.ts";

/**
 * Calls `load` with the path of a file that holds this platform's library and that no other user can
 * change: in the user's cache, or failing that in a temporary directory, which is gone afterwards.
 */
export async function withUnpacked<Loaded>(load: (path: string) => Loaded): Promise<Loaded> {
  const { base64, sha256 } = await libraries[platform]!();
  const bytes = Buffer.from(base64, "base64");
  const name = libraryName(sha256);
  try {
    return load(store(bytes, name));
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

function store(bytes: Uint8Array, name: string): string {
  const directory = cacheDirectory();
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  if (!isPrivate(statSync(directory).mode)) throw new Error(`others can write to ${directory}`);

  const path = `${directory}/${name}`;
  const temporary = `${path}.${crypto.randomUUID()}`;
  try {
    writeFileSync(temporary, bytes, { mode: 0o700, flag: "wx" });
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
  return path;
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
