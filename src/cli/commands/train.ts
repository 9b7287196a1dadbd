/** The command `train`. */

import { compress, Dictionary, trainDictionary } from "../../../mod.ts";
import { forTraining } from "../../files/limits.ts";
import { looksCompressed } from "../../files/names.ts";
import { checkTarget } from "../../files/sinks.ts";
import { type Filter, readWhole, type Source } from "../../files/sources.ts";
import { command, type Given, refuse, single, size } from "../command.ts";
import { withEstimate } from "../estimate.ts";
import { checkOutput, filterOf, REPORTING, SELECTING, threads, WRITING } from "../flags.ts";
import { forEachSource, sourcesOf, warnIfPacked, writeParts } from "../jobs.ts";
import { formatSize, type Reporter } from "../report.ts";

/** One file in so many is not trained on, since the saving on the others would flatter the dictionary. */
const HELD_OUT_SHARE = 10;
/** The saving is measured at the level of dynamic responses. */
const TRIAL_LEVEL = 3;

const FLAGS = {
  size: single("SIZE", "the most that the dictionary may have, such as 64K; the default is 110K", size),
  ...WRITING,
  ...SELECTING,
  threads,
  ...REPORTING,
};
type Flags = Given<typeof FLAGS>;

export const train = command({
  summary: "make a dictionary for files like the FILEs",
  remark: "It quotes them, so train a dictionary that clients get on public files only.",
  flags: FLAGS,
  check({ size = 256, ...given }) {
    refuse(
      [given.files.length === 0, "train needs files, or -r and a directory"],
      [given.output === undefined && !given.stdout, "train needs -o FILE, or -c"],
      [size < 256 || size > 2 ** 30, "--size goes from 256 to 1G"],
    );
    // All the samples give one output.
    return checkOutput({ ...given, files: [], recursive: false }, true);
  },
  run: trainOnFiles,
});

async function trainOnFiles(given: Flags, reporter: Reporter): Promise<void> {
  const output = given.output ?? "-";
  const sources = samplesOf(given, reporter, output);
  checkTarget(output, { overwrite: given.force, durable: false });
  const all = await readAll(given, reporter, sources);
  const isHeldOut = (index: number) => (index + 1) % HELD_OUT_SHARE === 0;
  const samples = all.filter((_, index) => !isHeldOut(index));
  const dictionary = await trainWithBar(given, reporter, samples);
  await writeParts(given, { path: "-", isFound: false }, output, [dictionary]);

  const heldOut = trial(all.filter((_, index) => isHeldOut(index)), dictionary);
  const inputBytes = totalLength(samples);
  const saving = heldOut.files === 0
    ? `with fewer than ${HELD_OUT_SHARE} files, none was held out to measure the saving`
    : `${heldOut.files} held out: ${formatSize(heldOut.without)} -> ${formatSize(heldOut.with)} as zstd ` +
      `level ${TRIAL_LEVEL}, a saving of ${(100 * (1 - heldOut.with / heldOut.without)).toFixed(1)}%`;
  reporter.note(
    { output, outputBytes: dictionary.length, files: samples.length, inputBytes, heldOut },
    `${samples.length} files (${formatSize(inputBytes)}) -> ${output} (${formatSize(dictionary.length)}); ${saving}`,
  );
}

/** A site's directory also holds images, precompressed copies and perhaps the last dictionary, which are no samples. */
function samplesOf(given: Flags, reporter: Reporter, output: string): Source[] {
  const isSelected = filterOf(given);
  const filter: Filter = (source, isDirectory) =>
    isSelected(source, isDirectory) && (isDirectory || !source.isFound || !looksCompressed(source.path));
  const sources = sourcesOf(given, reporter, filter);
  return sources.filter((source) => {
    const { path, stats, isFound } = source;
    try {
      if (stats) checkTarget(output, { source, overwrite: true, durable: false });
      return true;
    } catch (error) {
      if (!isFound) throw new Error(`${path}: ${(error as Error).message}`);
      return false;
    }
  });
}

/** A file that cannot be read is reported and left out. Too much in all ends the command. */
async function readAll(given: Flags, reporter: Reporter, sources: Source[]): Promise<Uint8Array[]> {
  reporter.totalBytes = sources.reduce((total, { stats }) => total + (stats?.size ?? 0), 0);
  forTraining(reporter.totalBytes);
  const all: Uint8Array[] = [];
  await forEachSource(given, reporter, async (job) => {
    const bytes = await readWhole(job.source, forTraining);
    warnIfPacked(job, bytes);
    reporter.advance(bytes.length);
    if (bytes.length > 0) all.push(bytes);
  }, sources);
  return all;
}

/** The estimate comes from training on the start of the samples. */
function trainWithBar({ size, threads }: Flags, reporter: Reporter, samples: Uint8Array[]): Promise<Uint8Array> {
  const text = new Uint8Array(totalLength(samples));
  const starts = [0];
  for (const sample of samples) {
    text.set(sample, starts.at(-1));
    starts.push(starts.at(-1)! + sample.length);
  }
  return withEstimate(reporter, text, (part) => {
    const parts = samples.map((_, index) => part.subarray(starts[index], starts[index + 1]));
    // A start that is given twice has something in common, whatever it holds.
    return trainDictionary(part === text ? parts : [...parts, part.subarray(0, 100)], { size, threads });
  });
}

function trial(files: Uint8Array[], bytes: Uint8Array): Record<"files" | "bytes" | "without" | "with", number> {
  using dictionary = new Dictionary(bytes);
  const packed = (dictionary?: Dictionary) =>
    files.reduce((total, file) => total + compress(file, "zstd", { level: TRIAL_LEVEL, dictionary }).length, 0);
  return { files: files.length, bytes: totalLength(files), without: packed(), with: packed(dictionary) };
}

function totalLength(parts: Uint8Array[]): number {
  return parts.reduce((total, part) => total + part.length, 0);
}
