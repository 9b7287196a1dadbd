/** The command `precompress`. */

import { precompress as precompressSite, type PrecompressResult } from "../../precompress/precompress.ts";
import { tableOf } from "../../precompress/summary.ts";
import { command, refuse, single, size, toggle } from "../command.ts";
import { formats, GLOBS, level, previous, REPORTING, threads } from "../flags.ts";
import { catchingSignals } from "../../files/temporaries.ts";

export const precompress = command({
  summary: "write .br and .gz beside the public files of the site in DIR",
  operands: "DIR...",
  remark: "It replaces and removes only its own outputs. The default formats are brotli and gzip.",
  flags: {
    format: formats,
    level,
    previous,
    ...GLOBS,
    minSize: single("SIZE", "give no outputs to a shorter file", size),
    force: toggle("redo every output, and replace another's file that is in its way", { short: "f" }),
    dryRun: toggle("report what would be done, and change nothing"),
    cache: single("DIR", "keep the cache in DIR, not under node_modules/.cache", String),
    noCache: toggle("keep no cache, and so no proof of which outputs are ours"),
    maxCacheSize: single("SIZE", "bound the cache; the default is 256M", size),
    threads,
    quiet: REPORTING.quiet,
    noProgress: REPORTING.noProgress,
    json: toggle("report each site as a line of JSON"),
  },
  check: ({ files }) => refuse([files.length === 0, "precompress needs a directory, such as dist"]),
  async run(given, reporter) {
    const { files, quiet, include, level, previous, exclude, minSize, force, dryRun, maxCacheSize, threads } = given;
    const same = { level, previous, exclude, minSize, force, dryRun, maxCacheSize, threads };
    const options = {
      ...same,
      formats: given.format,
      include: include.length > 0 ? include : undefined,
      cache: !given.noCache && given.cache,
    };
    for (const directory of files) {
      const onProgress = (done: number, total: number) => reporter.reach(done, total);
      const result: PrecompressResult | undefined = await catchingSignals(() =>
        precompressSite(directory, { ...options, onProgress })
      ).catch((error) => {
        if (!error.result) return void reporter.failure(directory, error);
        for (const { path, cause } of error.errors ?? [error]) reporter.failure(path, cause);
        return error.result;
      });
      if (!result) continue;
      const { removed, summary } = result;
      for (const warning of summary.warnings) reporter.warn(warning);
      const lines = [
        dryRun ? `${directory} (a dry run: nothing is changed)` : directory,
        ...tableOf(result).map((line) => `  ${line}`),
      ];
      reporter.answer({ directory, dryRun, summary, removed, files: [...result] }, quiet ? [] : lines);
    }
  },
});
