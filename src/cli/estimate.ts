/**
 * A progress bar for a kernel that blocks this thread and cannot say how far it is. The same work on a sample tells
 * how long it should take, and another thread draws the bar by the clock.
 */

import type { Worker } from "node:worker_threads";
import { BAR_DELAY_MILLISECONDS, formatBar, formatSize, type Reporter, statusLine } from "./report.ts";

/** Less than this takes too little time to need a bar. */
const MIN_BYTES = 4 << 20;
/** The sample costs at most this share of the time. */
const SAMPLE_SHARE = 1 / 32;
const MAX_SAMPLE_BYTES = 4 << 20;
/** Time grows a little faster than length, as less and less fits the caches. */
const GROWTH = 1.1;
/** The bar keeps its pace up to here, and then slows down for ever, since the work may take longer than expected. */
const STEADY_SHARE = 0.8;

/** Source text, so that it needs no file of its own in a bundle or a compiled program. */
const PAINTER = `
  Promise.all([import("node:fs"), import("node:worker_threads")]).then(([fs, { parentPort, workerData }]) => {
    const { frames, isDone } = workerData;
    const start = Date.now();
    parentPort.postMessage("ready");
    for (const [time, line] of frames) {
      if (Atomics.wait(isDone, 0, 0, Math.max(0, start + time - Date.now())) !== "timed-out") break;
      fs.writeSync(2, line);
    }
  });`;

/** Returns `work(text)`, with a bar if it is long and there is a terminal. `work` must have no side effects. */
export async function withEstimate<Result>(
  reporter: Reporter,
  text: Uint8Array,
  work: (text: Uint8Array) => Result,
): Promise<Result> {
  if (text.length < MIN_BYTES || !reporter.showsProgress) return work(text);
  const sample = text.subarray(0, Math.min(MAX_SAMPLE_BYTES, Math.floor(SAMPLE_SHARE * text.length)));
  const start = performance.now();
  work(sample);
  const expected = (performance.now() - start) * (text.length / sample.length) ** GROWTH;
  const line = (share: number) => `${formatBar(share)} of ${formatSize(text.length)}, estimated`;
  const frames = Array.from({ length: 100 }, (_, percent) => percent / 100)
    .map((share) => [Math.max(BAR_DELAY_MILLISECONDS, expected * timeAt(share)), statusLine(line(share))]);

  reporter.showStatus(line(0));
  const isDone = new Int32Array(new SharedArrayBuffer(4));
  const painter = await startPainter({ frames, isDone });
  try {
    return work(text);
  } finally {
    Atomics.store(isDone, 0, 1);
    Atomics.notify(isDone, 0);
    await painter?.terminate();
    reporter.clearBar();
  }
}

/** When the bar shows `share`, in multiples of the expected time. */
function timeAt(share: number): number {
  const rest = 1 - STEADY_SHARE;
  return share <= STEADY_SHARE ? share : STEADY_SHARE + rest * (rest / (1 - share) - 1);
}

/** Without a thread, the work goes on under a bar that stands still. */
async function startPainter(workerData: object): Promise<Worker | undefined> {
  try {
    const { Worker } = await import("node:worker_threads");
    const painter = new Worker(PAINTER, { eval: true, workerData });
    await new Promise((ready, fail) => painter.on("message", ready).on("error", fail));
    return painter;
  } catch {
    return undefined;
  }
}
