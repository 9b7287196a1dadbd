/** What `compress`, `decompress` and `test` share: which files to take, when, and what to say of each. */

import fs from "node:fs";
import { resolve } from "node:path";
import type { Outcome } from "../files/deliver.ts";
import { sideBySide, threadsOf } from "../files/schedule.ts";
import { lengthOf, preloaded, type Source } from "../files/sources.ts";
import type { Request } from "./arguments.ts";
import { writesToStdout } from "./outputs.ts";
import { catchingSignals } from "./process.ts";
import { formatSize, type Reporter } from "./report.ts";

export interface Conversion {
  request: Request;
  reporter: Reporter;
  source: Source;
  threads: number;
  dictionary: Uint8Array | undefined;
}

/**
 * Runs `convert` on the sources: side by side, unless their outputs are joined. It returns whether the outputs hold
 * all of the source, which only then may be removed.
 */
export async function convertAll(
  { request, reporter, dictionary }: Pick<Conversion, "request" | "reporter" | "dictionary">,
  sources: Source[],
  convert: (conversion: Conversion) => Promise<boolean>,
): Promise<void> {
  async function convertOne(source: Source, threads: number): Promise<void> {
    try {
      const isSafe = await convert({ request, reporter, dictionary, threads, source: preloaded(source) });
      if (isSafe && request.remove && source.stats) removeIfUnchanged(source.path, source.stats);
    } catch (error) {
      reporter.failure(source.path, error);
    }
  }
  if (writesToStdout(request)) {
    const work = async () => {
      for (const source of sources) await convertOne(source, threadsOf(request));
    };
    return await (sources.every(({ path }) => request.toStdout || path === "-") ? work() : catchingSignals(work));
  }
  const work = () => sideBySide(sources, { ...request, dictionaryBytes: dictionary?.length }, convertOne);
  await (request.command === "test" ? work() : catchingSignals(work));
}

/** A file that is named twice is written once, unless the outputs are joined. */
export function withoutRepeats(request: Request, sources: Source[]): Source[] {
  if (request.toStdout || sources.length === 1) return sources;
  const seen = new Set<string>();
  return sources.filter(({ path }) => path === "-" || seen.size < seen.add(resolve(path)).size);
}

/** Has the progress bar expect each source `passes` times. */
export function expectBytes(reporter: Reporter, sources: Source[], passes: number): void {
  if (sources.some(({ stats }) => !stats)) return;
  reporter.totalBytes = passes * sources.reduce((total, { stats }) => total + stats!.size, 0);
}

/** One pass over a source, as the progress bar sees it. */
export class Pass {
  readonly #reporter: Reporter;
  readonly #length: number | undefined;
  #done = 0;

  constructor({ reporter, source }: { reporter: Reporter; source: Source }) {
    this.#reporter = reporter;
    this.#length = lengthOf(source);
  }

  reach(done: number): void {
    if (done > this.#done) this.#reporter.advance(done - this.#done);
    this.#done = Math.max(done, this.#done);
  }

  /** Returns how long the source was. */
  end(): number {
    this.reach(this.#length ?? 0);
    return this.#done;
  }
}

export function reportOutcome(
  { request, reporter, source: { path: file } }: Conversion,
  { path: output, status, size: outputBytes }: Outcome,
  { format, inputBytes }: { format: string | undefined; inputBytes: number },
): void {
  if (status === "written") {
    const text = `${file} -> ${output} (${formatSize(inputBytes)} -> ${formatSize(outputBytes)})`;
    reporter.note(
      { file, output, format, inputBytes, outputBytes },
      output !== "-" || request.verbose ? text : undefined,
    );
  } else if (status === "kept") {
    reporter.note({ file, output, skipped: true }, request.verbose ? `${output} is up to date` : undefined);
  } else reporter.note({ file, output, omitted: true }, `${file}: ${output} would be no smaller, and is left out`);
}

function removeIfUnchanged(path: string, before: fs.Stats): void {
  const now = fs.statSync(path);
  if (now.size !== before.size || now.mtimeMs !== before.mtimeMs || now.ino !== before.ino) {
    throw new Error("it changed meanwhile, so it is kept");
  }
  fs.unlinkSync(path);
}
