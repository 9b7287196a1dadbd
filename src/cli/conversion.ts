/** What `compress`, `decompress` and `test` share: which files to take, when, and what to say of each. */

import fs from "node:fs";
import type { Outcome, Policy } from "../files/deliver.ts";
import { sideBySide, threadsOf } from "../files/schedule.ts";
import { distinct, lengthOf, preloaded, removeIfUnchanged, type Source } from "../files/sources.ts";
import { catchingSignals } from "../files/temporaries.ts";
import { between, type Given, refuse, single, toggle } from "./command.ts";
import { checkOutput, maxMemory, recursive, REPORTING, threads, writesToStdout, WRITING } from "./flags.ts";
import type { Job } from "./jobs.ts";
import { formatSize, type Reporter } from "./report.ts";

export const CODEC = {
  recursive,
  dictionary: single("FILE", "a dictionary, such as an older version; not for gzip or sfl", readDictionary, {
    short: "D",
    aliases: ["--patch-from"],
  }),
  long: single(
    undefined,
    "use or allow a long window: 128 MiB for zstd, or with =N 2^N bytes",
    (text, name) => text ? 2 ** between(10, 31)(text, name) : Infinity,
    { isLenient: true },
  ),
  threads,
  maxMemory,
  version: toggle("show the version", { short: "V" }),
  // These ask for what happens anyway.
  noName: toggle(undefined, {
    short: "n",
    aliases: ["-z", "--compress", "--check", "-C", "--no-sparse", "--progress"],
  }),
  ...REPORTING,
};

export const CONVERTING = {
  ...WRITING,
  rm: toggle("remove each source once its output is safely written"),
  update: toggle("rewrite the outputs that no longer match their source"),
  decompress: toggle("decompress, as gzip -d does", { short: "d", aliases: ["--uncompress"] }),
  test: toggle("only verify, as sufflate test does", { short: "t" }),
  list: toggle("only describe, as sufflate info does", { short: "l" }),
  passThrough: toggle("with -c, copy a file that is not compressed"),
  ...CODEC,
};
type Converting = Given<typeof CONVERTING>;

export type Conversion<Flags = Converting> = Job<Flags> & { threads: number };

function readDictionary(path: string): Uint8Array {
  try {
    return fs.readFileSync(path);
  } catch (cause) {
    throw new Error(`cannot read the dictionary ${path}`, { cause });
  }
}

export function checkConverting(given: Converting, isBinary: boolean): boolean {
  const isOnStdout = checkOutput(given, isBinary);
  refuse([given.rm && given.keep, "--rm and -k cannot both be given"], [
    given.rm && given.stdout,
    "--rm needs an output file, not -c",
  ]);
  return isOnStdout;
}

/** A file that was found in a directory may have its output from an earlier run, which is no error if it matches. */
export function policyOf({ force, update, rm }: Converting, { isFound }: Source): Policy {
  // The only copy is always a new file: it must reach the disk, and no receipt of an earlier run may cover it.
  const existing = force || (update && rm) ? "replace" : update ? "update" : isFound && !rm ? "verify" : "refuse";
  return { existing, durable: rm };
}

/**
 * Runs `convert` on the sources: side by side, unless their outputs are joined. It returns whether the outputs hold
 * all of the source, which only then may be removed.
 */
export async function convertAll<Flags extends Converting>(
  given: Flags,
  reporter: Reporter,
  sources: Source[],
  convert: (conversion: Conversion<Flags>) => Promise<boolean>,
): Promise<void> {
  async function convertOne(source: Source, threads: number): Promise<void> {
    try {
      const isSafe = await convert({ given, reporter, threads, source: preloaded(source) });
      if (isSafe && given.rm && source.stats) removeIfUnchanged(source.path, source.stats);
    } catch (error) {
      reporter.failure(source.path, error);
    }
  }
  async function work(): Promise<void> {
    if (!writesToStdout(given)) {
      return await sideBySide(sources, { ...given, dictionaryBytes: given.dictionary?.length }, convertOne);
    }
    for (const source of sources) await convertOne(source, threadsOf(given));
  }
  await (sources.every(({ path }) => given.stdout || (path === "-" && !given.output)) ? work() : catchingSignals(work));
}

/** A file that is named twice is written once, unless the outputs are joined. */
export const withoutRepeats = (given: Converting, all: Source[]): Source[] => given.stdout ? all : distinct(all);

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
  { given, reporter, source: { path: file } }: Conversion,
  { path: output, status, size: outputBytes }: Outcome,
  { format, inputBytes }: { format: string | undefined; inputBytes: number },
): void {
  if (status === "written") {
    const text = `${file} -> ${output} (${formatSize(inputBytes)} -> ${formatSize(outputBytes)})`;
    reporter.note(
      { file, output, format, inputBytes, outputBytes },
      output !== "-" || given.verbose ? text : undefined,
    );
  } else if (status === "kept") {
    reporter.note({ file, output, skipped: true }, given.verbose ? `${output} is up to date` : undefined);
  } else reporter.note({ file, output, omitted: true }, `${file}: ${output} would be no smaller, and is left out`);
}
