/**
 * Compresses a built site ahead of time, for any server that sends `.br` and `.gz` files in place of their sources.
 * Unlike the main entry point, it uses the file system.
 *
 * @module
 */

import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, integerIn, optionsOf, type ThreadOptions } from "../arguments.ts";
import { type Format, FORMAT_TABLE, FORMATS } from "../codec/formats.ts";
import type { AsyncOptions } from "../codec/options.ts";
import { messageOf } from "../errors.ts";
import { deliver, type Outcome, type Policy } from "../files/deliver.ts";
import { encodedIfSmaller } from "../files/encode.ts";
import { looksCompressed } from "../files/names.ts";
import { longestFirst, sideBySide } from "../files/schedule.ts";
import { listSources, preloaded, type Source } from "../files/sources.ts";
import { Releases } from "./deltas.ts";
import { parseDeltaPath } from "./naming.ts";

export type { AsyncOptions, Format, ThreadOptions };

/**
 * Options of {@linkcode precompress}. `onProgress` counts the bytes of the sources that are done.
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
  /** Redoes even the outputs that match their source, as after a change of `level`. */
  force?: boolean;
}

/**
 * A source and the outputs that it has now, be they new or kept. Paths start with the directory as it was given.
 *
 * ```ts
 * import { precompress, type PrecompressedFile } from "@sufflate/sufflate/precompress";
 * import assert from "node:assert/strict";
 *
 * const site = await Deno.makeTempDir();
 * await Deno.writeTextFile(`${site}/ok.txt`, "ok");
 * const [file]: PrecompressedFile[] = await precompress(site);
 * assert.deepEqual([file.size, file.outputs], [2, []]);
 * ```
 */
export interface PrecompressedFile {
  /** The source. */
  path: string;
  /** Its length in bytes. */
  size: number;
  /** One for each format in which it shrinks, and then its deltas. */
  outputs: { path: string; size: number }[];
}

const DEFAULT_FORMATS: readonly Format[] = ["brotli", "gzip"];
/** A server would send any of these in place of the source, so one that was not asked for must not stay behind. */
const SERVED_FORMATS = FORMATS.filter((format) => FORMAT_TABLE[format].codings);

/**
 * Writes `FILE.br` and `FILE.gz` beside each file of `directory` that is not compressed already, on all cores. It
 * keeps an output that still decodes to its source, writes none that is not smaller, and removes the `.br`, `.zst`,
 * `.gz` and deltas of a source that no longer belong. A file that fails does not stop the rest, and is thrown last.
 *
 * ```ts
 * import { precompress } from "@sufflate/sufflate/precompress";
 * import assert from "node:assert/strict";
 *
 * const site = await Deno.makeTempDir();
 * await Deno.writeTextFile(`${site}/app.js`, "run();".repeat(100));
 * const [{ outputs }] = await precompress(site);
 * assert.deepEqual(outputs.map(({ path }) => path.slice(site.length + 1)), ["app.js.br", "app.js.gz"]);
 * ```
 */
export async function precompress(directory: string | URL, options?: PrecompressOptions): Promise<PrecompressedFile[]> {
  const root = pathOf(directory, "directory");
  const settings = settingsOf(options);
  const { signal, onProgress } = settings;
  signal?.throwIfAborted();
  if (!fs.statSync(root).isDirectory()) throw new TypeError(`Cannot precompress ${root}: it is not a directory`);
  const failures: Error[] = [];
  const fail = (path: string, cause: unknown) =>
    failures.push(new Error(`Cannot precompress ${path}: ${messageOf(cause)}`, { cause }));
  const listed = listSources([root], true, fail);
  const site = { root, releases: new Releases(settings.previous), paths: new Set(listed.map(({ path }) => path)) };
  const sources = listed.filter(({ path }) => !looksCompressed(path));
  const files = new Map<Source, PrecompressedFile>();
  const total = sources.reduce((sum, { stats }) => sum + stats!.size, 0);
  let done = 0;
  await sideBySide(longestFirst(sources), settings, async (source, threads) => {
    signal?.throwIfAborted();
    const { path, stats } = source;
    try {
      const outcomes = await refresh(source, site, { ...settings, threads });
      files.set(source, { path, size: stats!.size, outputs: outcomes.map(({ path, size }) => ({ path, size })) });
    } catch (error) {
      signal?.throwIfAborted();
      fail(path, error);
    }
    done += stats!.size;
    if (done < total) onProgress(done, total);
  });
  if (failures.length > 0) {
    throw failures.length === 1 ? failures[0] : new AggregateError(failures, failures[0].message);
  }

  const outputs = new Set([...files.values()].flatMap(({ outputs }) => outputs.map(({ path }) => path)));
  for (const path of site.paths) if (parseDeltaPath(path) && !outputs.has(path)) fs.rmSync(path, { force: true });
  onProgress(total, total);
  return sources.map((source) => files.get(source)!);
}

type Settings = ReturnType<typeof settingsOf>;

interface Site {
  root: string;
  releases: Releases;
  /** Every file that was there at the start. */
  paths: Set<string>;
}

/** Brings the outputs of one source up to date, and returns them. */
async function refresh(unread: Source, { root, releases, paths }: Site, settings: Settings): Promise<Outcome[]> {
  const { level, threads, signal } = settings;
  const isWanted = unread.stats!.size >= settings.minSize;
  const formats = isWanted ? settings.formats : [];
  const pathFor = (format: Format) => unread.path + FORMAT_TABLE[format].extension;
  for (const format of new Set([...SERVED_FORMATS, ...settings.formats])) {
    if (!formats.includes(format) && paths.has(pathFor(format))) fs.rmSync(pathFor(format), { force: true });
  }
  if (!isWanted) return [];

  const source = preloaded(unread);
  const policy: Policy = { existing: settings.force ? "replace" : "update" };
  const plain: Outcome[] = [];
  for (const format of formats) {
    const product = encodedIfSmaller(source, pathFor(format), { format, level, threads, signal });
    plain.push(await deliver(source, product, policy));
  }
  const deltas = await releases.deliverDeltas({ source, root, plain }, policy, { level, threads, signal });
  return [...plain.filter(({ status }) => status !== "omitted"), ...deltas];
}

function settingsOf(options: PrecompressOptions | undefined) {
  const { formats = DEFAULT_FORMATS, level = 6, previous = [], minSize = 0, force = false, ...rest } = optionsOf(
    options,
  );
  const { threads, signal, onProgress = () => {} } = rest;
  if (!Array.isArray(formats) || !formats.every((format) => FORMATS.includes(format))) {
    const choices = FORMATS.map(describe).join(", ");
    throw new TypeError(`formats must be an array of ${choices}, not ${JSON.stringify(formats)}`);
  }
  if (typeof onProgress !== "function") {
    throw new TypeError(`onProgress must be a function, not ${describe(onProgress)}`);
  }
  return {
    formats: [...new Set<Format>(formats)],
    level: integerIn(level, "level", 1, 9),
    previous: [previous].flat().map((directory) => pathOf(directory, "previous")),
    minSize: integerIn(minSize, "minSize", 0),
    threads: threads === undefined ? undefined : integerIn(threads, "threads", 1),
    force,
    signal,
    onProgress,
  };
}

function pathOf(location: unknown, name: string): string {
  if (location instanceof URL) return fileURLToPath(location);
  if (typeof location !== "string") throw new TypeError(`${name} must be a path or a URL, not ${describe(location)}`);
  // Elsewhere that stands for standard input.
  return location === "-" ? "./-" : location;
}
