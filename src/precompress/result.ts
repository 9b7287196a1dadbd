/** What `precompress` gives, and the table that the command and the plugin print of it. */

import type { Format } from "../codec/formats.ts";
import { formatSize } from "../files/sizes.ts";
import type { Settings } from "./options.ts";
import type { Report } from "./site.ts";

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

/**
 * The sources in order of name, and what the run did.
 *
 * ```ts
 * import { precompress, type PrecompressResult } from "@sufflate/sufflate/precompress";
 * import assert from "node:assert/strict";
 *
 * const site = await Deno.makeTempDir();
 * await Deno.writeTextFile(`${site}/app.js`, "run();".repeat(100));
 * await precompress(site);
 * await Deno.remove(`${site}/app.js`);
 * const { removed, summary }: PrecompressResult = await precompress(site);
 * assert.deepEqual([removed.length, summary.files], [2, 0]);
 * ```
 */
export interface PrecompressResult extends Array<PrecompressedFile> {
  /** The paths that were removed. */
  readonly removed: string[];
  /** The totals. */
  readonly summary: PrecompressSummary;
}

/**
 * The totals of a run.
 *
 * ```ts
 * import { precompress, type PrecompressSummary } from "@sufflate/sufflate/precompress";
 * import assert from "node:assert/strict";
 *
 * const summary: PrecompressSummary = (await precompress(await Deno.makeTempDir())).summary;
 * assert.deepEqual(summary.formats, { brotli: 0, gzip: 0 });
 * ```
 */
export interface PrecompressSummary {
  /** How many sources there are. */
  files: number;
  /** Their total length. */
  bytes: number;
  /** How many outputs were written, from the cache or anew. */
  written: number;
  /** How many outputs were right already. */
  kept: number;
  /** The bytes that all the sources take in each format. One without such an output counts as it is. */
  formats: Partial<Record<Format, number>>;
  /** For each earlier release, the files and bytes that a visitor who holds all of it must download. */
  returning: { previous: string; files: number; bytes: number }[];
  /** The changed sources of which no earlier release has an older version. */
  unpaired: string[];
  /** What was left undone, or was not ours to mend. */
  warnings: string[];
  /** How long the run took. */
  seconds: number;
}

const sum = (numbers: number[]) => numbers.reduce((total, each) => total + each, 0);

export function resultOf({ files, removed, warnings }: Report, settings: Settings, seconds: number): PrecompressResult {
  const outputs = files.map(({ plain, deltas }) => [...plain, ...deltas].filter(({ status }) => status !== "omitted"));
  const count = (wanted: string) => outputs.flat().filter(({ status }) => status === wanted).length;
  const totalIn = (index: number) => sum(files.map(({ plain, size }) => plain[index]?.size || size));
  const summary: PrecompressSummary = {
    files: files.length,
    bytes: sum(files.map(({ size }) => size)),
    written: count("written"),
    kept: count("kept"),
    formats: Object.fromEntries(settings.formats.map((format, index) => [format, totalIn(index)])),
    returning: settings.previous.map((previous, index) => {
      const sizes = files.map(({ downloads }) => downloads[index]).filter(Boolean);
      return { previous, files: sizes.length, bytes: sum(sizes) };
    }),
    unpaired: files.filter(({ isUnpaired }) => isUnpaired).map(({ path }) => path),
    warnings,
    seconds,
  };
  const list = files.map(({ path, size }, index) => ({
    path,
    size,
    outputs: outputs[index].map(({ path, size }) => ({ path, size })),
  }));
  // It stays equal to a plain list, yet a removal shows wherever the result is printed.
  const extras = { removed: { value: removed, enumerable: removed.length > 0 }, summary: { value: summary } };
  return Object.defineProperties(list, extras) as PrecompressResult;
}

/** A list of names in the table ends after so many. */
const MAX_NAMES = 10;

export function tableOf({ removed, summary }: PrecompressResult): string[] {
  const { files, bytes, written, kept, formats, returning, unpaired, seconds } = summary;
  const counted = (count: number) => `${count} file${count === 1 ? "" : "s"}`;
  const listed = (label: string, paths: string[]) => {
    const more = paths.length > MAX_NAMES ? [`and ${paths.length - MAX_NAMES} more`] : [];
    return [...paths.slice(0, MAX_NAMES), ...more].map((text, index) => [index === 0 ? label : "", text]);
  };
  const visits = returning.map(({ previous, files, bytes }) =>
    `${formatSize(bytes)} in ${counted(files)}, since ${previous}`
  );
  const rows = [
    ["sources", `${counted(files)}, ${formatSize(bytes)}`],
    ...Object.entries(formats).map(([format, size]) => [
      format,
      `${formatSize(size)} (${(100 * size / (bytes || 1)).toFixed(1)}%)`,
    ]),
    ["outputs", `${written} written, ${kept} kept, ${removed.length} removed`],
    ...listed("removed", removed),
    ...listed(
      "returning visitor",
      visits.length > 0 ? visits : ["each changed file whole, as no previous release is given"],
    ),
    ...listed("no older version", unpaired),
    ["time", `${seconds.toFixed(2)} s`],
  ];
  const width = Math.max(...rows.map(([label]) => label.length));
  return rows.map(([label, text]) => `${label.padEnd(width)}  ${text}`);
}

/** The table's gist, for a build's log. */
export function lineOf({ summary: { files, bytes, formats } }: PrecompressResult): string {
  const least = Math.min(bytes, ...Object.values(formats));
  return `${files} files of ${formatSize(bytes)} can be sent in ${formatSize(least)}`;
}
