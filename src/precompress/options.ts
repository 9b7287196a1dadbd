/** The options of `precompress`, and their checked form. */

import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, integerIn, optionsOf, type ThreadOptions } from "../base/arguments.ts";
import { type Format, FORMATS } from "../compress/formats.ts";
import type { AsyncOptions } from "../compress/options.ts";
import { defaultCacheDirectory } from "./cache.ts";

const OPTIONS = [
  "formats",
  "level",
  "previous",
  "include",
  "exclude",
  "minSize",
  "cache",
  "maxCacheSize",
  "force",
  "dryRun",
  "threads",
  "signal",
  "onProgress",
];

/**
 * Options of `precompress`. `onProgress` counts the bytes of the sources that are done.
 *
 * ```ts
 * import { precompress, type PrecompressOptions } from "@sufflate/sufflate/precompress";
 * import assert from "node:assert/strict";
 *
 * const options: PrecompressOptions = { formats: ["brotli", "zstd", "gzip"], level: 9, minSize: 1024 };
 * assert.deepEqual(await precompress(await Deno.makeTempDir(), options), []);
 * ```
 */
export interface PrecompressOptions extends ThreadOptions, AsyncOptions {
  /** The default is `["brotli", "gzip"]`. */
  formats?: readonly Format[];
  /** From 1 to 9; the default is 6. */
  level?: number;
  /** The directory of an earlier release, or of several. Each changed file gets deltas from its versions there. */
  previous?: string | URL | readonly (string | URL)[];
  /** A shorter file gets no outputs. The default is 0. */
  minSize?: number;
  /** Globs on the path within the directory, which replace the default list of web types. */
  include?: string | readonly string[];
  /** Globs for the files to leave out. */
  exclude?: string | readonly string[];
  /**
   * A directory that outlives the build, for the outputs and the proof of which files are ours. By default it is under
   * `node_modules/.cache`, or else in the user's cache. With `false` there is none.
   */
  cache?: string | URL | false;
  /** The most bytes of outputs that the cache holds. The default is 256 MiB. */
  maxCacheSize?: number;
  /** Redoes every output, and replaces even a file in its way that Sufflate did not write. */
  force?: boolean;
  /** Gives the result, but writes and removes nothing. */
  dryRun?: boolean;
}

export type Settings = ReturnType<typeof settingsOf>;

const DEFAULT_FORMATS: readonly Format[] = ["brotli", "gzip"];
const DEFAULT_CACHE_BYTES = 256 << 20;

export function settingsOf(root: string, options: PrecompressOptions | undefined) {
  const given = optionsOf(options, OPTIONS);
  const { formats = DEFAULT_FORMATS, level = 6, previous = [], minSize = 0, include, exclude = [], cache } = given;
  const { maxCacheSize = DEFAULT_CACHE_BYTES, force = false, dryRun = false } = given;
  const { threads, signal, onProgress = () => {} } = given;
  if (!Array.isArray(formats) || !formats.every((format) => FORMATS.includes(format))) {
    const choices = FORMATS.map(describe).join(", ");
    throw new TypeError(`formats must be an array of ${choices}, not ${JSON.stringify(formats)}`);
  }
  if (typeof onProgress !== "function") {
    throw new TypeError(`onProgress must be a function, not ${describe(onProgress)}`);
  }
  for (const [name, flag] of Object.entries({ force, dryRun })) {
    if (typeof flag !== "boolean") throw new TypeError(`${name} must be true or false, not ${describe(flag)}`);
  }
  return {
    formats: [...new Set<Format>(formats)],
    level: integerIn(level, "level", 1, 9),
    previous: [previous].flat().map((directory) => pathOf(directory, "previous")),
    minSize: integerIn(minSize, "minSize", 0),
    include: include === undefined ? undefined : globsOf(include, "include"),
    exclude: globsOf(exclude, "exclude"),
    cache: cache === undefined
      ? defaultCacheDirectory(root)
      : cache === false
      ? undefined
      : resolve(pathOf(cache, "cache")),
    maxCacheSize: integerIn(maxCacheSize, "maxCacheSize", 0),
    threads: threads === undefined ? undefined : integerIn(threads, "threads", 1),
    force,
    dryRun,
    signal,
    onProgress,
  };
}

function globsOf(given: unknown, name: string): string[] {
  return [given].flat().map((glob) => {
    if (typeof glob !== "string") throw new TypeError(`${name} must hold globs, such as "*.js", not ${describe(glob)}`);
    if (/^!(?!\()/.test(glob)) {
      throw new TypeError(`${name} takes no negated glob, such as ${describe(glob)}; use exclude`);
    }
    return glob;
  });
}

export function pathOf(location: unknown, name: string): string {
  if (location instanceof URL) return fileURLToPath(location);
  if (typeof location !== "string") throw new TypeError(`${name} must be a path or a URL, not ${describe(location)}`);
  // Elsewhere that stands for standard input.
  return location === "-" ? "./-" : location;
}
