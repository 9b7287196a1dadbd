/** The command `precompress`. */

import { precompress, type PrecompressResult } from "../../precompress/precompress.ts";
import { tableOf } from "../../precompress/summary.ts";
import { type Request, UsageError } from "../arguments.ts";
import { catchingSignals } from "../process.ts";
import type { Reporter } from "../report.ts";

export async function precompressSites(request: Request, reporter: Reporter): Promise<void> {
  const { files, formats, level, previous, force, dryRun, threads, minSize, maxCacheSize, cache } = request;
  if (files.length === 0) throw new UsageError("precompress needs a directory, such as dist");
  const [include, exclude] = ["include", "exclude"].map((kind) =>
    request.fileGlobs.filter(([flag]) => flag === kind).map(([, glob]) => glob)
  );
  for (const directory of files) {
    let shown = 0;
    const onProgress = (done: number, total: number) => {
      reporter.totalBytes = total;
      reporter.advance(done - shown);
      shown = done;
    };
    const options = { level, previous, exclude, force, dryRun, threads, minSize, cache, maxCacheSize, onProgress };
    const lists = { ...formats.length > 0 && { formats }, ...include.length > 0 && { include } };
    const result: PrecompressResult | undefined = await catchingSignals(() =>
      precompress(directory, { ...options, ...lists })
    ).catch((error) => {
      if (!error.result) return void reporter.failure(directory, error);
      for (const { path, cause } of error.errors ?? [error]) reporter.failure(path, cause);
      return error.result;
    });
    if (!result) continue;
    const { removed, summary } = result;
    for (const warning of summary.warnings) reporter.warn(warning);
    const lines = [dryRun ? `${directory} (a dry run: nothing is changed)` : directory];
    lines.push(...tableOf(result).map((line) => `  ${line}`));
    reporter.answer({ directory, dryRun, summary, removed, files: [...result] }, request.quiet ? [] : lines);
  }
}
