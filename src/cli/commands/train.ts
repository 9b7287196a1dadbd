/** The command `train`. */

import { compress } from "../../api/codec.ts";
import { trainDictionary } from "../../api/train.ts";
import { Dictionary } from "../../dictionary/dictionary.ts";
import { requireTrainingFit } from "../../dictionary/train.ts";
import { engine } from "../../engines/main.ts";
import { deliver } from "../../files/deliver.ts";
import { looksCompressed } from "../../files/names.ts";
import { checkTarget } from "../../files/sinks.ts";
import { type Filter, listSources, readWhole, type Source } from "../../files/sources.ts";
import type { Request } from "../arguments.ts";
import { withEstimate } from "../estimate.ts";
import { warnIfPacked } from "../jobs.ts";
import { refuseTerminal } from "../outputs.ts";
import { catchingSignals } from "../process.ts";
import { formatSize, type Reporter } from "../report.ts";
import { filterOf } from "../search/selection.ts";

/** One file in so many is not trained on, since the saving on the others would flatter the dictionary. */
const HELD_OUT_SHARE = 10;
/** The saving is measured at the level of dynamic responses. */
const TRIAL_LEVEL = 3;

export async function train(request: Request, reporter: Reporter): Promise<void> {
  refuseTerminal(request);
  const output = request.output ?? "-";
  const sources = samplesOf(request, reporter, output);
  checkTarget(output, { overwrite: request.force, durable: false });
  const all = await readAll(request, reporter, sources);
  const isHeldOut = (index: number) => (index + 1) % HELD_OUT_SHARE === 0;
  const samples = all.filter((_, index) => !isHeldOut(index));
  const dictionary = await trainWithBar(request, reporter, samples);

  const policy = { existing: request.force ? "replace" : "refuse" } as const;
  const write = () => deliver({ path: "-", isFound: false }, { path: output, make: () => [dictionary] }, policy);
  await (output === "-" ? write() : catchingSignals(write));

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
function samplesOf(request: Request, reporter: Reporter, output: string): Source[] {
  const isSelected = filterOf(request);
  const filter: Filter = (source, isDirectory) =>
    isSelected(source, isDirectory) && (isDirectory || !source.isFound || !looksCompressed(source.path));
  const sources = listSources(request.files, request.recursive, (path, error) => reporter.failure(path, error), filter);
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
async function readAll(request: Request, reporter: Reporter, sources: Source[]): Promise<Uint8Array[]> {
  reporter.totalBytes = sources.reduce((total, { stats }) => total + (stats?.size ?? 0), 0);
  requireTrainingFit(engine, reporter.totalBytes);
  const all: Uint8Array[] = [];
  for (const source of sources) {
    try {
      const bytes = await readWhole(source, (length) => requireTrainingFit(engine, length));
      warnIfPacked({ request, reporter, source }, bytes);
      reporter.advance(bytes.length);
      if (bytes.length > 0) all.push(bytes);
    } catch (error) {
      reporter.failure(source.path, error);
    }
  }
  return all;
}

/** The estimate comes from training on the start of the samples. */
function trainWithBar({ size, threads }: Request, reporter: Reporter, samples: Uint8Array[]): Promise<Uint8Array> {
  const text = new Uint8Array(totalLength(samples));
  const starts = [0];
  for (const sample of samples) {
    text.set(sample, starts.at(-1));
    starts.push(starts.at(-1)! + sample.length);
  }
  return withEstimate({ reporter }, text, (part) => {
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
