/** What the commands share that take their files one by one, and hold each in memory. */

import { deliver } from "../files/deliver.ts";
import { formatWithoutMagic } from "../files/names.ts";
import { checkTarget } from "../files/sinks.ts";
import { type Chunks, listSources, readWhole, type Source } from "../files/sources.ts";
import { foreignFormatOfBytes, formatOfBytes } from "../magic.ts";
import type { Request } from "./arguments.ts";
import { outputName } from "./outputs.ts";
import { catchingSignals } from "./process.ts";
import { formatSize, type Reporter } from "./report.ts";

const LONG_WORK_BYTES = 10e6;

export interface Job {
  request: Request;
  reporter: Reporter;
  source: Source;
}

/** Throws if a file of this length is too long for the work. */
type LengthCheck = (length: number) => void;

export function sourcesOf({ files, recursive }: Request, reporter: Reporter): Source[] {
  return listSources(files.length > 0 ? files : ["-"], recursive, (path, error) => reporter.failure(path, error));
}

/** Makes a command that does `work` for each source. */
export function forEachSource(
  work: (job: Job) => Promise<void>,
): (request: Request, reporter: Reporter) => Promise<void> {
  return async (request, reporter) => {
    for (const source of sourcesOf(request, reporter)) {
      await work({ request, reporter, source }).catch((error) => reporter.failure(source.path, error));
    }
  };
}

export interface Made {
  parts: Chunks;
  record: object;
  remark?: string;
}

/** Checks the output first, so that a name that is taken does not waste the work. */
export async function produce(
  job: Job,
  defaultName: () => string,
  make: (input: Uint8Array<ArrayBuffer>) => Made | Promise<Made>,
  checkLength?: LengthCheck,
): Promise<void> {
  const { request, reporter, source } = job;
  const output = outputName(request, source, defaultName);
  checkTarget(output, { source, overwrite: request.force, durable: false });
  const input = await load(job, checkLength);
  const { parts, record, remark } = await make(input);
  const policy = { existing: request.force ? "replace" : "refuse" } as const;
  const write = () => deliver(source, { path: output, make: () => parts }, policy);
  const { size: outputBytes } = await (output === "-" ? write() : catchingSignals(write));
  const text = `${source.path} -> ${output} (${formatSize(input.length)} -> ${formatSize(outputBytes)})`;
  reporter.note(
    { file: source.path, output, inputBytes: input.length, outputBytes, ...record },
    output !== "-" || request.verbose ? text : undefined,
  );
  if (remark) reporter.warn(remark);
}

/** Reads the source, and announces a long one. */
export async function load({ reporter, source }: Job, checkLength?: LengthCheck): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = await readWhole(source, checkLength);
  if (bytes.length > LONG_WORK_BYTES) reporter.showStatus(`working on ${source.path} (${formatSize(bytes.length)})...`);
  return bytes;
}

/** The format that a file's magic number names, be it ours or another tool's. One that has none goes by name. */
export function apparentFormat({ path }: Source, bytes: Uint8Array): string | undefined {
  return formatOfBytes(bytes) ?? foreignFormatOfBytes(bytes)?.name ?? formatWithoutMagic(path);
}

/** For the commands that work on any bytes, and so on those of a compressed file too. */
export function warnIfPacked({ reporter, source }: Job, bytes: Uint8Array): void {
  const format = apparentFormat(source, bytes);
  if (format) {
    reporter.warn(`${source.path}: it is ${format}, and is taken as it is; for its text, decompress it first`);
  }
}
