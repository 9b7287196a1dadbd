/** What the commands share that hold a file in memory. */

import type { Request } from "./arguments.ts";
import { openOutput, outputName } from "./outputs.ts";
import { formatSize, type Reporter } from "./report.ts";
import { listSources, readWhole, type Source } from "./sources.ts";

export interface Job {
  request: Request;
  reporter: Reporter;
  source: Source;
}

/** Makes a command that does `work` for each source. */
export function forEachSource(
  work: (job: Job) => Promise<void>,
): (request: Request, reporter: Reporter) => Promise<void> {
  return async (request, reporter) => {
    for (const source of await listSources(request.files, request.recursive, reporter)) {
      await work({ request, reporter, source }).catch((error) => reporter.failure(source.path, error));
    }
  };
}

/** Opens the output first, so that a name that is taken does not waste the work. */
export async function produce(
  { request, reporter, source }: Job,
  defaultName: () => string,
  make: (input: Uint8Array<ArrayBuffer>) => { parts: Uint8Array[]; record: object; remark?: string },
): Promise<void> {
  const output = outputName(request, source, defaultName);
  const sink = await openOutput(request, source, output);
  try {
    const input = await readWhole(source);
    const { parts, record, remark } = make(input);
    for (const part of parts) await sink.write(part);
    await sink.finish();
    const outputBytes = parts.reduce((total, part) => total + part.length, 0);
    const sizes = `${formatSize(input.length)} -> ${formatSize(outputBytes)}`;
    const text = output === "-" ? undefined : `${source.path} -> ${output} (${sizes})`;
    reporter.note({ file: source.path, output, inputBytes: input.length, outputBytes, ...record }, text);
    if (remark) reporter.warn(remark);
  } finally {
    await sink.close();
  }
}
