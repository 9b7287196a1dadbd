/** What the commands share that hold a file in memory. */

import { listSources, readWhole, type Source } from "../files/sources.ts";
import type { Request } from "./arguments.ts";
import { checkOutput, openOutput, outputName } from "./outputs.ts";
import { formatSize, type Reporter } from "./report.ts";

const LONG_WORK_BYTES = 10e6;

export interface Job {
  request: Request;
  reporter: Reporter;
  source: Source;
}

export function sourcesOf({ files, recursive }: Request, reporter: Reporter): Promise<Source[]> {
  return listSources(files, recursive, (path, error) => reporter.failure(path, error));
}

/** Makes a command that does `work` for each source. */
export function forEachSource(
  work: (job: Job) => Promise<void>,
): (request: Request, reporter: Reporter) => Promise<void> {
  return async (request, reporter) => {
    for (const source of await sourcesOf(request, reporter)) {
      await work({ request, reporter, source }).catch((error) => reporter.failure(source.path, error));
    }
  };
}

/** Checks the output first, so that a name that is taken does not waste the work. */
export async function produce(
  { request, reporter, source }: Job,
  defaultName: () => string,
  make: (input: Uint8Array<ArrayBuffer>) => { parts: Uint8Array[]; record: object; remark?: string },
): Promise<void> {
  const output = outputName(request, source, defaultName);
  await checkOutput(request, source, output);
  const input = await load({ request, reporter, source });
  const { parts, record, remark } = make(input);
  const sink = await openOutput(request, source, output);
  try {
    for (const part of parts) await sink.write(part);
    await sink.finish();
  } finally {
    await sink.close();
  }
  const outputBytes = parts.reduce((total, part) => total + part.length, 0);
  const text = `${source.path} -> ${output} (${formatSize(input.length)} -> ${formatSize(outputBytes)})`;
  reporter.note(
    { file: source.path, output, inputBytes: input.length, outputBytes, ...record },
    output === "-" ? undefined : text,
  );
  if (remark) reporter.warn(remark);
}

/** Reads the source. A kernel cannot report its progress, so a long one is announced. */
export async function load({ reporter, source }: Job): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = await readWhole(source);
  if (bytes.length > LONG_WORK_BYTES) reporter.showStatus(`working on ${source.path} (${formatSize(bytes.length)})...`);
  return bytes;
}
