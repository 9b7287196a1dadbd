/**
 * Compresses a built site ahead of time, for any server that sends `.br` and `.gz` files in place of their sources.
 * Unlike the main entry point, it uses the file system.
 *
 * @module
 */

import fs from "node:fs";
import type { ThreadOptions } from "../base/arguments.ts";
import type { Format } from "../compress/formats.ts";
import type { AsyncOptions } from "../compress/options.ts";
import { guardingTemporaries } from "../files/temporaries.ts";
import { pathOf, type PrecompressOptions, settingsOf } from "./options.ts";
import type { PrecompressResult } from "./result.ts";
import { SiteRun } from "./site.ts";
import { resultOf } from "./summary.ts";

export type { PrecompressedFile, PrecompressSummary } from "./result.ts";
export type { AsyncOptions, Format, PrecompressOptions, PrecompressResult, ThreadOptions };

/**
 * Writes `FILE.br` and `FILE.gz` beside each file of `directory` that browsers fetch, on all cores. It writes no output
 * that is not smaller, and removes its own stale ones, but never another's file. A file that fails does not stop the
 * rest. The error is thrown last, with the result as its `result`.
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
export async function precompress(directory: string | URL, options?: PrecompressOptions): Promise<PrecompressResult> {
  const start = performance.now();
  const root = pathOf(directory, "directory");
  const settings = settingsOf(root, options);
  if (!fs.statSync(root).isDirectory()) throw new TypeError(`Cannot precompress ${root}: it is not a directory`);
  const report = await guardingTemporaries(() => new SiteRun(root, settings).run());
  const result = resultOf(report, settings, (performance.now() - start) / 1000);
  const { failures } = report;
  if (failures.length === 0) return result;
  const messages = failures.map(({ message }) => message).join("\n");
  const error = failures.length === 1 ? failures[0] : new AggregateError(failures, messages);
  throw Object.defineProperty(error, "result", { value: result });
}
