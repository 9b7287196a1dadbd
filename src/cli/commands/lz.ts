/** The command `lz`. */

import { factorize, type Factors, runLengthBwt } from "../../../mod.ts";
import { engine } from "../../engines/main.ts";
import { requireFactorizeFit } from "../../lz77/factors.ts";
import { withEstimate } from "../estimate.ts";
import { forEachSource, load, warnIfPacked } from "../jobs.ts";
import { LineWriter } from "../line_writer.ts";

export const describeRepeats = forEachSource(async (job) => {
  const { request, reporter, source } = job;
  const { lowMemory, sampleRate, threads } = request;
  const text = await load(job, (length) => requireFactorizeFit(engine, length, lowMemory));
  warnIfPacked(job, text);
  const { factors, bwtRuns } = await withEstimate(job, text, (text) => ({
    factors: factorize(text, { lowMemory, sampleRate, threads }),
    bwtRuns: request.factors ? undefined : runLengthBwt(text).lengths.length,
  }));
  reporter.clearBar();
  if (request.factors) return await list(factors, request.json);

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
});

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
