/** The command `compress`. */

import { type Format, FORMAT_TABLE } from "../../codec/formats.ts";
import { followAttributes } from "../../files/attributes.ts";
import { deliver, type Outcome } from "../../files/deliver.ts";
import { encoded, encodedIfSmaller } from "../../files/encode.ts";
import { isSelected } from "../../files/globs.ts";
import { formatOfName, looksCompressed } from "../../files/names.ts";
import { longestFirst } from "../../files/schedule.ts";
import { nameIn, readChunks, type Source } from "../../files/sources.ts";
import { tee } from "../../files/streams.ts";
import { parseDeltaPath } from "../../http/naming.ts";
import { Release } from "../../precompress/deltas.ts";
import { Upkeep } from "../../precompress/upkeep.ts";
import { type Request, UsageError } from "../arguments.ts";
import { type Conversion, convertAll, expectBytes, Pass, reportOutcome, withoutRepeats } from "../conversion.ts";
import { sourcesOf } from "../jobs.ts";
import { outputName, policyOf, refuseTerminal, writesToStdout } from "../outputs.ts";
import type { Reporter } from "../report.ts";

/** A decoder of these goes on to the next member of a file. Those of the others stop, or fail. */
const JOINABLE: Format[] = ["gzip", "zstd", "sfl"];

/** An output among the files of a version control system breaks the checkout. */
const CHECKOUTS = /(^|\/)\.(git|hg|svn)\//;

export async function compressFiles(request: Request, reporter: Reporter, dictionary?: Uint8Array): Promise<void> {
  const formats = request.formats.length > 0 ? request.formats : [formatOfName(request.output ?? "") ?? "gzip"];
  const listed = withoutRepeats(request, sourcesOf(request, reporter));
  const rootOf = ({ path }: Source) => request.files.find((root) => nameIn(root, path).split("/")[0] !== "..")!;
  const [include, exclude] = ["include", "exclude"].map((kind) =>
    request.fileGlobs.filter(([flag]) => flag === kind).map(([, glob]) => glob)
  );
  const isTaken = (found: Source) =>
    !looksCompressed(found.path) && !CHECKOUTS.test(nameIn(rootOf(found), found.path)) &&
    isSelected(nameIn(rootOf(found), found.path), include, exclude);
  const sources = listed.filter((source) => !source.isFound || isTaken(source));
  rejectMisuse(request, formats, sources);
  const releases = request.previous.map((directory) => new Release(directory));
  const upkeeps = new Map<string, Upkeep>();
  expectBytes(reporter, sources, formats.length);
  const ordered = request.recursive && !writesToStdout(request) ? longestFirst(sources) : sources;
  await convertAll({ request, reporter, dictionary }, ordered, async (conversion) => {
    const outcomes = await compressToAll(conversion, formats);
    if (conversion.source.isFound && !request.toStdout) {
      const root = rootOf(conversion.source);
      if (!upkeeps.has(root)) upkeeps.set(root, new Upkeep(root, listed, releases));
      await keepUp(upkeeps.get(root)!, conversion, formats, outcomes.filter((outcome) => outcome !== undefined));
    }
    return outcomes.every((outcome) => outcome && outcome.status !== "omitted");
  });
  for (const upkeep of upkeeps.values()) upkeep.close();
}

async function keepUp(upkeep: Upkeep, conversion: Conversion, formats: Format[], plain: Outcome[]): Promise<void> {
  const { request, reporter, source, threads } = conversion;
  const tried = formats.map((format) => source.path + FORMAT_TABLE[format].extension);
  const options = { level: request.level, maxMemory: request.maxMemory, threads };
  const { deltas, removed, suspects } = await upkeep.after(source, plain, tried, policyOf(request, source), options);
  for (const delta of deltas) {
    reportOutcome(conversion, delta, { format: parseDeltaPath(delta.path)!.coding, inputBytes: source.stats!.size });
  }
  for (const output of removed) reporter.note({ file: source.path, output, removed: true }, `${output} is removed`);
  for (const path of suspects) {
    reporter.warn(`${path} does not decode to ${source.path}; it stays, as Sufflate cannot prove that it wrote it`);
  }
}

function rejectMisuse(request: Request, formats: Format[], sources: Source[]): void {
  const refuser = formats.find((format) => !FORMAT_TABLE[format].takesDictionary);
  if (request.dictionary && refuser) throw new UsageError(`${refuser} cannot have a dictionary; use --format zstd`);
  if (request.window && !formats.some(hasLongWindow)) throw new UsageError("--long is for --format zstd or brotli");
  if (request.previous.length > 0 && sources.some(({ isFound }) => !isFound)) {
    throw new UsageError("--previous takes directories, not single files");
  }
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
  const { request, source, dictionary, threads } = conversion;
  if (request.onlySmaller && !source.stats) throw new Error("--only-smaller needs a regular file, whose size is known");
  const output = outputName(request, source, () => defaultName(request, source.path, format));
  const { level, maxMemory, window } = request;
  const longest = FORMAT_TABLE[format].maxWindow;
  const windowSize = window && hasLongWindow(format)
    ? Math.min(longest, window === "longest" ? longest : window)
    : undefined;
  const pass = new Pass(conversion);
  const onProgress = (done: number) => pass.reach(done);
  const encoding = { format, level, dictionary, windowSize, maxMemory, threads, onProgress };
  const product = (request.onlySmaller ? encodedIfSmaller : encoded)(source, output, encoding);
  const outcome = await deliver(source, product, policyOf(request, source));
  if (outcome.status === "kept" && request.update) followAttributes(output, source.stats!);
  reportOutcome(conversion, outcome, { format, inputBytes: pass.end() });
  return outcome;
}

function defaultName(request: Request, path: string, format: Format): string {
  if (formatOfName(path) !== format || request.force) return path + FORMAT_TABLE[format].extension;
  throw new Error("it is compressed already; use -f to do it again");
}
