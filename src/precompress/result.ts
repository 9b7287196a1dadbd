/** What `precompress` gives. */

import type { Format } from "../compress/formats.ts";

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
