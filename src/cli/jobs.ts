/** What the commands share that take their files one by one, and hold each in memory. */

import { deliver, type Outcome } from "../files/deliver.ts";
import type { LengthCheck } from "../files/limits.ts";
import { apparentFormat } from "../files/names.ts";
import { checkTarget } from "../files/sinks.ts";
import { type Chunks, type Filter, listSources, readWhole, type Source } from "../files/sources.ts";
import { catchingSignals } from "../files/temporaries.ts";
import { refuse } from "./command.ts";
import { outputName, type Writing } from "./flags.ts";
import { formatSize, type Reporter } from "./report.ts";

const LONG_WORK_BYTES = 10e6;

export interface Job<Flags = unknown> {
  given: Flags;
  reporter: Reporter;
  source: Source;
}

type Listing = { files: string[]; recursive?: boolean };

export function sourcesOf({ files, recursive = false }: Listing, reporter: Reporter, filter?: Filter): Source[] {
  refuse([recursive && files.length === 0, "-r needs a directory"]);
  return listSources(
    files.length > 0 ? files : ["-"],
    recursive,
    (path, error) => reporter.failure(path, error),
    filter,
  );
}

/** Does `work` for each source. One that fails does not stop the rest. */
export async function forEachSource<Flags extends Listing>(
  given: Flags,
  reporter: Reporter,
  work: (job: Job<Flags>) => Promise<void>,
  sources: Source[] = sourcesOf(given, reporter),
): Promise<void> {
  for (const source of sources) {
    await work({ given, reporter, source }).catch((error) => reporter.failure(source.path, error));
  }
}

export interface Made {
  parts: Chunks;
  record: object;
  remark?: string;
}

export function writeParts({ force }: Writing, source: Source, path: string, parts: Chunks): Promise<Outcome> {
  const write = () => deliver(source, { path, make: () => parts }, { existing: force ? "replace" : "refuse" });
  return path === "-" ? write() : catchingSignals(write);
}

/** Checks the output first, so that a name that is taken does not waste the work. */
export async function produce(
  job: Job<Writing & { verbose: boolean }>,
  defaultName: () => string,
  make: (input: Uint8Array<ArrayBuffer>) => Made | Promise<Made>,
  checkLength?: LengthCheck,
): Promise<void> {
  const { given, reporter, source } = job;
  const output = outputName(given, source, defaultName);
  checkTarget(output, { source, overwrite: given.force, durable: false });
  const input = await load(job, checkLength);
  const { parts, record, remark } = await make(input);
  const { size: outputBytes } = await writeParts(given, source, output, parts);
  const text = `${source.path} -> ${output} (${formatSize(input.length)} -> ${formatSize(outputBytes)})`;
  reporter.note(
    { file: source.path, output, inputBytes: input.length, outputBytes, ...record },
    output !== "-" || given.verbose ? text : undefined,
  );
  if (remark) reporter.warn(remark);
}

/** Reads the source, and announces a long one. */
export async function load({ reporter, source }: Job, checkLength?: LengthCheck): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = await readWhole(source, checkLength);
  if (bytes.length > LONG_WORK_BYTES) reporter.showStatus(`working on ${source.path} (${formatSize(bytes.length)})...`);
  return bytes;
}

/** For the commands that work on any bytes, and so on those of a compressed file too. */
export function warnIfPacked({ reporter, source }: Job, bytes: Uint8Array): void {
  const format = apparentFormat(source.path, bytes);
  if (format) {
    reporter.warn(`${source.path}: it is ${format}, and is taken as it is; for its text, decompress it first`);
  }
}
