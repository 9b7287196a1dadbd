/** The command `lz`. */

import { factorize, type Factors, runLengthBwt } from "../../../mod.ts";
import { forFactors } from "../../files/limits.ts";
import { command, type Given, refuse, toggle } from "../command.ts";
import { withEstimate } from "../estimate.ts";
import { lowMemory, REPORTING, sampleRate, threads } from "../flags.ts";
import { forEachSource, type Job, load, warnIfPacked } from "../jobs.ts";
import { LineWriter } from "../../files/line_writer.ts";

const FLAGS = {
  factors: toggle("list the factors, separated by tabs or as lines of JSON"),
  lowMemory,
  sampleRate,
  threads,
  ...REPORTING,
};

export const lz = command({
  summary: "tell how repetitive each FILE is",
  flags: FLAGS,
  check: ({ factors, files }) => refuse([factors && files.length > 1, "--factors takes a single file"]),
  run: (given, reporter) => forEachSource(given, reporter, describeRepeats),
});

async function describeRepeats(job: Job<Given<typeof FLAGS>>): Promise<void> {
  const { given, reporter, source } = job;
  const { lowMemory, sampleRate, threads } = given;
  const text = await load(job, forFactors(lowMemory));
  warnIfPacked(job, text);
  const { factors, bwtRuns } = await withEstimate(reporter, text, (text) => ({
    factors: factorize(text, { lowMemory, sampleRate, threads }),
    bwtRuns: given.factors ? undefined : runLengthBwt(text).lengths.length,
  }));
  reporter.clearBar();
  if (given.factors) return await list(factors, given.json);

  let longest: { position: number; length: number; source: number } | null = null;
  let newBytes = 0;
  for (const factor of each(factors)) {
    if (factor.length === 0) newBytes++;
    if (factor.length > (longest?.length ?? 0)) longest = factor;
  }
  const count = factors.lengths.length;
  const meanRepeat = longest ? (text.length - newBytes) / (count - newBytes) : 0;
  reporter.answer({
    file: source.path,
    bytes: text.length,
    factors: count,
    meanRepeat,
    longestRepeat: longest,
    bwtRuns,
  }, [
    `${source.path}: ${text.length} bytes`,
    `  factors:        ${count}`,
    `  mean repeat:    ${meanRepeat.toFixed(1)} bytes`,
    `  longest repeat: ${longest ? `${longest.length} bytes at ${longest.position}, from ${longest.source}` : "none"}`,
    `  BWT runs:       ${bwtRuns}`,
  ]);
}

function* each({ sources, lengths }: Factors) {
  for (let i = 0, position = 0; i < lengths.length; position += Math.max(lengths[i++], 1)) {
    yield { position, length: lengths[i], source: sources[i] };
  }
}

async function list(factors: Factors, asJson: boolean): Promise<void> {
  const out = new LineWriter();
  if (!asJson) out.add("position\tlength\tsource");
  for (const factor of each(factors)) {
    if (out.add(asJson ? JSON.stringify(factor) : Object.values(factor).join("\t"))) await out.flush();
  }
  await out.flush();
}
