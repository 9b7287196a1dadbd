/** Whether time stays linear: on long texts, and on those that break other sorters. */

import { lcpArray, MatchFinder, suffixArray } from "../mod.ts";
import { fibonacci, generator, toolchainBytes } from "./corpus.ts";
import { countMatches, decimal, race, sum, table } from "./measure.ts";

const SHORT = 40e6;
const LONG = 400e6;

function generate(length: number, byteAt: (index: number, bytes: Uint8Array) => number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let i = 0; i < length; i++) bytes[i] = byteAt(i, bytes);
  return bytes;
}

function noise(length: number): Uint8Array {
  const random = generator();
  return generate(length, () => random() >>> 24);
}

/** Nanoseconds a byte for `suffixArray`, and for `MatchFinder` with all matches read. */
async function timesPerByte(text: Uint8Array, rounds: number): Promise<number[]> {
  // `lcpArray` throws unless it is given the suffix array.
  const check = (sa: Uint32Array<ArrayBuffer>) => [lcpArray(text, sa), sa].forEach(({ buffer }) => buffer.transfer(0));
  const { sort } = await race({ sort: () => suffixArray(text, { threads: 1 }) }, { check, rounds });
  const { find } = await race({
    find() {
      using finder = new MatchFinder(text, { threads: 1 });
      return countMatches(finder, text.length);
    },
  }, { check: (matches) => matches, rounds });
  return [sort, find].map(({ seconds }) => seconds * 1e9 / text.length);
}

export async function scaling(): Promise<string> {
  const real = toolchainBytes(LONG);
  const parts: number[][] = [];
  for (let start = 0; start < LONG; start += SHORT) {
    parts.push(await timesPerByte(real.subarray(start, start + SHORT), 2));
  }
  const rows: [string, number[]][] = [
    [
      "real data, mean of ten parts of 40 MB",
      [0, 1].map((column) => sum(parts.map((part) => part[column])) / parts.length),
    ],
    ["the same 400 MB at once", await timesPerByte(real, 2)],
  ];
  const period = noise(1000);
  const shapes = {
    "Fibonacci": fibonacci(SHORT),
    "Thue-Morse": generate(SHORT, (i, bytes) => i === 0 ? 0 : bytes[i >> 1] ^ i & 1),
    "all equal": new Uint8Array(SHORT).fill(97),
    "period 2": generate(SHORT, (i) => i % 2),
    "period 1000": generate(SHORT, (i) => period[i % 1000]),
    "random": noise(SHORT),
  };
  for (const [name, text] of Object.entries(shapes)) rows.push([`${name}, 40 MB`, await timesPerByte(text, 2)]);
  return table(
    ["ns a byte", "`suffixArray`", "`MatchFinder`"],
    rows.map(([name, times]) => [name, ...times.map(decimal)]),
  );
}

/** The longest text that the sorter takes, and the longest block that the finder does. Needs 12 GB. */
export function limits(): string {
  const real = toolchainBytes(LONG);
  const text = new Uint8Array(2 ** 31 - 1);
  for (let start = 0; start < text.length; start += LONG) text.set(real.subarray(0, text.length - start), start);
  real.buffer.transfer(0);
  const rows: string[][] = [];
  const time = <Result>(name: string, work: () => Result): Result => {
    const start = performance.now();
    const result = work();
    rows.push([name, decimal((performance.now() - start) / 1000)]);
    return result;
  };

  const sa = time("`suffixArray` of 2^31 - 1 bytes", () => suffixArray(text));
  requireSuffixArray(text, sa);
  sa.buffer.transfer(0);

  const block = text.subarray(0, 2 ** 29);
  using finder = time("`MatchFinder` built on 2^29 bytes", () => new MatchFinder(block));
  // The block ends in a copy of its start, so each of these positions has a match of full length.
  finder.advance(block.length - 100_000);
  while (finder.position < block.length - 64) {
    const { position } = finder;
    const source = position - finder.findBest()!.distance;
    if (block.subarray(position, position + 64).some((byte, i) => byte !== block[source + i])) {
      throw new Error("Wrong match");
    }
  }
  return table(["verified, on all threads", "seconds"], rows);
}

/** Going through the array in order, the suffixes one byte longer must fill their buckets in order. */
function requireSuffixArray(text: Uint8Array, sa: Uint32Array): void {
  const next = new Float64Array(257);
  for (let i = 0; i < text.length; i++) next[text[i] + 1]++;
  for (let byte = 1; byte < 256; byte++) next[byte] += next[byte - 1];
  for (let row = -1; row < sa.length; row++) {
    const longer = (row < 0 ? text.length : sa[row]) - 1;
    if (longer >= 0 && sa[next[text[longer]]++] !== longer) throw new Error(`The suffix array is wrong at row ${row}`);
  }
}
