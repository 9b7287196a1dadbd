/** The command `compress`. */

import type { Format } from "../../../mod.ts";
import { followAttributes } from "../../files/attributes.ts";
import { deliver, type Outcome } from "../../files/deliver.ts";
import { encoded, encodedIfSmaller } from "../../files/encode.ts";
import { isSelected } from "../../files/globs.ts";
import { extensionOf, FORMAT_TABLE, formatOfName, looksCompressed } from "../../files/names.ts";
import { longestFirst } from "../../files/schedule.ts";
import { nameIn, readChunks, type Source } from "../../files/sources.ts";
import { tee } from "../../files/streams.ts";
import { Release } from "../../precompress/deltas.ts";
import { Upkeep } from "../../precompress/upkeep.ts";
import { command, type Given, refuse, toggle } from "../command.ts";
import {
  checkConverting,
  type Conversion as Of,
  convertAll,
  CONVERTING,
  expectBytes,
  Pass,
  policyOf,
  reportOutcome,
  withoutRepeats,
} from "../conversion.ts";
import { CODEC_ADVICE } from "../dialects.ts";
import { formats, GLOBS, level, otherFormatOf, outputName, previous, readsStdin, writesToStdout } from "../flags.ts";
import { sourcesOf } from "../jobs.ts";
import type { Reporter } from "../report.ts";

const FLAGS = {
  format: formats,
  level,
  onlySmaller: toggle("write no output that is not smaller than its source"),
  previous,
  ...GLOBS,
  ...CONVERTING,
};
type Flags = Given<typeof FLAGS>;
type Conversion = Of<Flags>;

/** A decoder of these goes on to the next member of a file. Those of the others stop, or fail. */
const JOINABLE: Format[] = ["gzip", "zstd", "sfl"];

/** An output among the files of a version control system breaks the checkout. */
const CHECKOUTS = /(^|\/)\.(git|hg|svn)\//;

const formatsOf = ({ format, output }: Flags) => format ?? [formatOfName(output ?? "") ?? "gzip"];

export const compress = command({
  summary: "compress each FILE to FILE.gz, or to another format",
  flags: FLAGS,
  advice: CODEC_ADVICE,
  check(given) {
    const isOnStdout = checkConverting(given, true);
    const { output, stdout, previous, long, dictionary } = given;
    const formats = formatsOf(given);
    const [other, refuser] = [otherFormatOf(output), formats.find((format) => !FORMAT_TABLE[format].takesDictionary)];
    refuse(
      [
        other && !given.format,
        `${output} is a name for ${other}; name a file of ours, such as .gz or .zst, or give --format`,
      ],
      [given.onlySmaller && (stdout || readsStdin(given)), "--only-smaller needs a file to read and a file to write"],
      [previous.length > 0 && (!given.recursive || stdout), "--previous needs -r, and not -c"],
      [previous.length > 0 && given.rm, "--rm and --previous cannot both be given"],
      [
        formats.length > 1 && (output !== undefined || isOnStdout),
        "several formats need an output file each, not -o, -c or a pipe",
      ],
      [dictionary && refuser, `${refuser} cannot have a dictionary; use --format zstd`],
      [long && !formats.some(hasLongWindow), "--long is for --format zstd or brotli"],
      [long && long > 2 ** 27 && long < Infinity, "--long must be from 10 to 27"],
    );
    return isOnStdout;
  },
  run: compressFiles,
});

async function compressFiles(given: Flags, reporter: Reporter): Promise<void> {
  const formats = formatsOf(given);
  const listed = withoutRepeats(given, sourcesOf(given, reporter));
  const rootOf = ({ path }: Source) => given.files.find((root) => nameIn(root, path).split("/")[0] !== "..")!;
  const isTaken = (name: string) =>
    !looksCompressed(name) && !CHECKOUTS.test(name) && isSelected(name, given.include, given.exclude);
  const sources = listed.filter((source) => !source.isFound || isTaken(nameIn(rootOf(source), source.path)));
  const joined = sources.filter(({ path }) => given.stdout || path === "-");
  refuse(
    [
      given.previous.length > 0 && sources.some(({ isFound }) => !isFound),
      "--previous takes directories, not single files",
    ],
    [
      joined.length > 1 && !JOINABLE.includes(formats[0]),
      `${formats[0]} streams cannot be joined; with -c, give one file`,
    ],
  );
  const releases = given.previous.map((directory) => new Release(directory));
  const upkeeps = new Map<string, Upkeep>();
  expectBytes(reporter, sources, formats.length);
  const ordered = given.recursive && !writesToStdout(given) ? longestFirst(sources) : sources;
  await convertAll(given, reporter, ordered, async (conversion) => {
    const outcomes = await compressToAll(conversion, formats);
    if (conversion.source.isFound && !given.stdout) {
      const root = rootOf(conversion.source);
      if (!upkeeps.has(root)) upkeeps.set(root, new Upkeep(root, listed, releases));
      await keepUp(upkeeps.get(root)!, conversion, formats, outcomes.filter((outcome) => outcome !== undefined));
    }
    return outcomes.every((outcome) => outcome && outcome.status !== "omitted");
  });
  for (const upkeep of upkeeps.values()) upkeep.close();
}

async function keepUp(upkeep: Upkeep, conversion: Conversion, formats: Format[], plain: Outcome[]): Promise<void> {
  const { given, reporter, source, threads } = conversion;
  const tried = formats.map((format) => source.path + FORMAT_TABLE[format].extension);
  const options = { level: given.level, maxMemory: given.maxMemory, threads };
  const { deltas, removed, suspects } = await upkeep.after(source, plain, tried, policyOf(given, source), options);
  for (const delta of deltas) {
    reportOutcome(conversion, delta, { format: extensionOf(delta.path).slice(1), inputBytes: source.stats!.size });
  }
  for (const output of removed) reporter.note({ file: source.path, output, removed: true }, `${output} is removed`);
  for (const path of suspects) {
    reporter.warn(`${path} does not decode to ${source.path}; it stays, as Sufflate cannot prove that it wrote it`);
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
  const { given, source, threads } = conversion;
  if (given.onlySmaller && !source.stats) throw new Error("--only-smaller needs a regular file, whose size is known");
  const output = outputName(given, source, () => defaultName(given, source.path, format));
  const { level, maxMemory, long, dictionary } = given;
  const windowSize = long && hasLongWindow(format) ? Math.min(FORMAT_TABLE[format].maxWindow, long) : undefined;
  const pass = new Pass(conversion);
  const onProgress = (done: number) => pass.reach(done);
  const encoding = { format, level, dictionary, windowSize, maxMemory, threads, onProgress };
  const product = (given.onlySmaller ? encodedIfSmaller : encoded)(source, output, encoding);
  const outcome = await deliver(source, product, policyOf(given, source));
  if (outcome.status === "kept" && given.update) followAttributes(output, source.stats!);
  reportOutcome(conversion, outcome, { format, inputBytes: pass.end() });
  return outcome;
}

function defaultName(given: Flags, path: string, format: Format): string {
  if (formatOfName(path) !== format || given.force) return path + FORMAT_TABLE[format].extension;
  throw new Error("it is compressed already; use -f to do it again");
}
