/** Prints how far one kernel raises this process's peak memory, once its input is loaded. */

import {
  bwt,
  compress,
  decompress,
  factorize,
  findRepeats,
  lcpArray,
  MatchFinder,
  runLengthBwt,
  suffixArray,
  trainDictionary,
} from "../mod.ts";
import { pages, records, type Sample, split } from "./corpus.ts";
import { peakBytes } from "./memory.ts";

const [kernel, path] = Deno.args;
const text = Deno.readFileSync(path);
const sa = kernel === "lcpArray" ? suffixArray(text) : new Uint32Array();
const SETS: Record<string, (() => Sample[]) | undefined> = {
  findRepeatsInPages: pages,
  trainOnPages: () => split(pages()).training,
  trainOnRecords: () => split(records()).training,
};
const texts = SETS[kernel]?.().map(({ bytes }) => bytes) ?? [];
/** What is not counted. */
let resultBytes = 0;
const kernels: Record<string, () => unknown> = {
  suffixArray: () => suffixArray(text),
  lcpArray: () => lcpArray(text, sa),
  MatchFinder: () => new MatchFinder(text).advance(text.length),
  bwt: () => bwt(text),
  lowMemory: () => bwt(text, { lowMemory: true }),
  runLengthBwt: () => runLengthBwt(text),
  compressSfl: () => compress(text, "sfl", { threads: 1 }),
  decompress: () => decompress(text, { threads: 1 }),
  findRepeats: () => findRepeats(text),
  findRepeatsInPages: () => findRepeats(texts),
  trainOnPages: () => trainDictionary(texts),
  trainOnRecords: () => trainDictionary(texts),
  factorize: () => resultBytes = 8 * factorize(text).lengths.length,
  factorizeLowMemory: () => resultBytes = 8 * factorize(text, { lowMemory: true }).lengths.length,
};

// This resets the peak to what is resident now.
Deno.writeTextFileSync("/proc/self/clear_refs", "5");
const before = peakBytes("self");
kernels[kernel]();
console.log(String(peakBytes("self") - before - resultBytes));
