/** The command `compress`. */

import { type Format, FORMAT_TABLE } from "../../codec/formats.ts";
import { deliver, type Outcome } from "../../files/deliver.ts";
import { encoded, encodedIfSmaller } from "../../files/encode.ts";
import { formatOfName, looksCompressed } from "../../files/names.ts";
import { longestFirst } from "../../files/schedule.ts";
import { readChunks, type Source } from "../../files/sources.ts";
import { tee } from "../../files/streams.ts";
import { type Request, UsageError } from "../arguments.ts";
import { type Conversion, convertAll, expectBytes, Pass, reportOutcome, withoutRepeats } from "../conversion.ts";
import { sourcesOf } from "../jobs.ts";
import { outputName, policyOf, refuseTerminal, writesToStdout } from "../outputs.ts";
import type { Reporter } from "../report.ts";

/** A decoder of these goes on to the next member of a file. Those of the others stop, or fail. */
const JOINABLE: Format[] = ["gzip", "zstd", "sfl"];

export async function compressFiles(request: Request, reporter: Reporter, dictionary?: Uint8Array): Promise<void> {
  const formats = request.formats.length > 0 ? request.formats : [formatOfName(request.output ?? "") ?? "gzip"];
  const listed = withoutRepeats(request, sourcesOf(request, reporter));
  const sources = listed.filter(({ path, isFound }) => !isFound || !looksCompressed(path));
  rejectMisuse(request, formats, sources);
  const deltas = request.previous.length === 0 ? undefined : (await import("./deltas.ts")).deltaWriter(request, listed);
  expectBytes(reporter, sources, formats.length);
  const ordered = request.recursive && !writesToStdout(request) ? longestFirst(sources) : sources;
  await convertAll({ request, reporter, dictionary }, ordered, async (conversion) => {
    const outcomes = await compressToAll(conversion, formats);
    await deltas?.(conversion, outcomes.filter((outcome) => outcome !== undefined));
    return outcomes.every((outcome) => outcome && outcome.status !== "omitted");
  });
}

function rejectMisuse(request: Request, formats: Format[], sources: Source[]): void {
  const refuser = formats.find((format) => !FORMAT_TABLE[format].takesDictionary);
  if (request.dictionary && refuser) throw new UsageError(`${refuser} cannot have a dictionary; use --format zstd`);
  if (request.window && !formats.some(hasLongWindow)) throw new UsageError("--long is for --format zstd or brotli");
  refuseTerminal(request);
  const joined = sources.filter(({ path }) => request.toStdout || path === "-");
  if (joined.length > 1 && !JOINABLE.includes(formats[0])) {
    throw new UsageError(`${formats[0]} streams cannot be joined; with -c, give one file`);
  }
}

function hasLongWindow(format: Format): boolean {
  return FORMAT_TABLE[format].dictionaryCoding !== undefined;
}

/**
 * An output that fails does not stop the others. A pipe can be read only once, so its formats run at the same time.
 * Those of a file run in turn, which takes less memory; a small file has been read once for all.
 */
async function compressToAll(conversion: Conversion, formats: Format[]): Promise<(Outcome | undefined)[]> {
  const { source, reporter } = conversion;
  const attempt = (source: Source, format: Format) =>
    compressTo({ ...conversion, source }, format).catch((error) => void reporter.failure(source.path, error));
  if (!source.stats && formats.length > 1) {
    const branches = tee(readChunks(source), formats.length);
    return await Promise.all(
      branches.map((chunks, index) =>
        attempt({ ...source, chunks }, formats[index]).finally(() => chunks.cancel().catch(() => {}))
      ),
    );
  }
  const outcomes = [];
  for (const format of formats) outcomes.push(await attempt(source, format));
  return outcomes;
}

async function compressTo(conversion: Conversion, format: Format): Promise<Outcome> {
  const { request, source, dictionary, threads, isAlone } = conversion;
  if (request.onlySmaller && !source.stats) throw new Error("--only-smaller needs a regular file, whose size is known");
  const output = outputName(request, source, () => defaultName(request, source.path, format));
  const { level, maxMemory, window } = request;
  const longest = FORMAT_TABLE[format].maxWindow;
  const windowSize = window && hasLongWindow(format)
    ? Math.min(longest, window === "longest" ? longest : window)
    : undefined;
  const pass = new Pass(conversion);
  const onProgress = (done: number) => pass.reach(done);
  const encoding = { format, level, dictionary, windowSize, maxMemory, threads, onProgress, isAlone };
  const product = (request.onlySmaller ? encodedIfSmaller : encoded)(source, output, encoding);
  const outcome = await deliver(source, product, policyOf(request, source));
  reportOutcome(conversion, outcome, { format, inputBytes: pass.end() });
  return outcome;
}

function defaultName(request: Request, path: string, format: Format): string {
  if (formatOfName(path) !== format || request.force) return path + FORMAT_TABLE[format].extension;
  throw new Error("it is compressed already; use -f to do it again");
}
