/** Outputs by their content, in a directory that outlives a clean build. A cache that fails only costs time. */

import { Buffer } from "node:buffer";
import fs from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fingerprint } from "../generated/fingerprint.ts";
import { isPrivate, userDirectory } from "../backend/cache.ts";
import { isAllowed } from "../backend/host.ts";
import { attempt, messageOf } from "../base/errors.ts";
import { digestOf } from "../files/digest.ts";

/** An entry is named by its recipe. */
const ENTRY_NAME = /^[\da-f]{64}$/;
/** An entry starts with its recipe and its output's digest, so one under another's name counts as damaged too. */
const SEAL_LENGTH = 128;
/** A file takes at least this much of the disk. */
const BLOCK_BYTES = 4096;
/** No entry may have more than this share of the bound, so that one file cannot push all others out. */
const MAX_SHARE = 1 / 4;

/** Names all that decides an output's bytes: the digest of its source, the settings, and the encoders' own sources. */
export function recipeOf(...ingredients: (string | number)[]): string {
  return digestOf([fingerprint, ...ingredients].join());
}

/** `.cache/sufflate` in the nearest `node_modules` above the site, or else in the user's cache. */
export function defaultCacheDirectory(site: string): string | undefined {
  const mayUse = (path: string) => isAllowed({ name: "read", path }) && isAllowed({ name: "write", path });
  const candidates: string[] = [];
  for (let below = resolve(site); below !== dirname(below) && candidates.length === 0; below = dirname(below)) {
    const modules = join(dirname(below), "node_modules");
    if (mayUse(modules) && fs.existsSync(modules)) candidates.push(join(modules, ".cache", "sufflate"));
  }
  attempt(() => candidates.push(join(userDirectory(), "precompress")));
  return candidates.find((path) => mayUse(path) && attempt(() => isUsable(path)));
}

/** Whoever can write to the cache decides what the site's visitors get. One that is absent must be possible to make. */
function isUsable(directory: string): boolean {
  let nearest = directory;
  while (!fs.existsSync(nearest)) nearest = dirname(nearest);
  fs.accessSync(nearest, fs.constants.W_OK);
  const stats = fs.statSync(nearest);
  return stats.isDirectory() && (nearest !== directory || isPrivate(stats.mode));
}

/** Makes a folder of the cache. Only its owner may read it, since a source may be private. */
export function makeFolder(path: string): void {
  try {
    fs.mkdirSync(path, { recursive: true, mode: 0o700 });
  } catch (cause) {
    throw new Error(`Cannot use the cache ${dirname(path)}: ${messageOf(cause)}`, { cause });
  }
}

export interface Entry {
  /** Empty if the recipe is known to give none. */
  output: Uint8Array;
  digest: string;
}

export class Cache {
  readonly #folder: string | undefined;
  readonly #maxBytes: number;
  readonly #isReadOnly: boolean;
  /** The recipes of this run, which are the last to go. */
  readonly #used = new Set<string>();

  /** With no `directory`, it holds nothing. */
  constructor(directory: string | undefined, maxBytes: number, isReadOnly: boolean) {
    this.#folder = directory && join(directory, "outputs");
    this.#maxBytes = maxBytes;
    this.#isReadOnly = isReadOnly;
    if (this.#folder && !isReadOnly) makeFolder(this.#folder);
  }

  get maxEntryBytes(): number {
    return MAX_SHARE * this.#maxBytes;
  }

  noteUse(recipe: string): void {
    this.#used.add(recipe);
  }

  /** Undefined if it is absent or damaged. */
  read(recipe: string): Entry | undefined {
    const folder = this.#folder;
    const entry = folder && attempt(() => fs.readFileSync(join(folder, recipe)));
    if (!entry) return undefined;
    const output = entry.subarray(SEAL_LENGTH);
    const digest = digestOf(output);
    return entry.toString("latin1", 0, SEAL_LENGTH) === recipe + digest ? { output, digest } : undefined;
  }

  /** It need not be atomic, as half an entry is a damaged one. */
  write(recipe: string, output: Uint8Array): void {
    const folder = this.#folder;
    if (!folder || this.#isReadOnly || output.length > this.maxEntryBytes) return;
    const entry = Buffer.concat([Buffer.from(recipe + digestOf(output)), output]);
    attempt(() => fs.writeFileSync(join(folder, recipe), entry, { mode: 0o600 }));
  }

  /** Removes the oldest entries until the rest fit the bound. */
  trim(): void {
    const folder = this.#folder;
    if (!folder || this.#isReadOnly) return;
    const entries = (attempt(() => fs.readdirSync(folder)) ?? []).filter((name) => ENTRY_NAME.test(name)).map(
      (name) => {
        const { size = 0, mtimeMs = 0 } = attempt(() => fs.statSync(join(folder, name))) ?? {};
        return { name, bytes: Math.max(size, BLOCK_BYTES), time: this.#used.has(name) ? Number.MAX_VALUE : mtimeMs };
      },
    );
    let total = 0;
    for (const { name, bytes } of entries.sort((a, b) => b.time - a.time)) {
      total += bytes;
      if (total > this.#maxBytes) attempt(() => fs.unlinkSync(join(folder, name)));
    }
  }
}
