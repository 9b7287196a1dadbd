/** Times compressors both ways, and so verifies them. */

import { compress, decompress, type Format } from "../mod.ts";
import type { Bytes, Compressor } from "./compressors.ts";
import { geometricMean, race, requireSame } from "./measure.ts";

/** For each file: the size, and MB/s each way. */
export type Results = Record<string, { sizes: number[]; in: number[]; out: number[] }>;

export const ours = (format: Format, level: number): Compressor => ({
  compress: (text) => compress(text, format, { level, threads: 1 }),
  decompress: (packed) => decompress(packed, { format, threads: 1 }),
});

export async function roundTrips(
  texts: Bytes[],
  compressors: Record<string, Compressor | undefined>,
  rounds = 3,
): Promise<Results> {
  const results: Results = Object.fromEntries(
    Object.keys(compressors).map((name) => [name, { sizes: [], in: [], out: [] }]),
  );
  const entrants = (run: (compressor: Compressor, name: string) => Bytes) =>
    Object.fromEntries(Object.entries(compressors).map(([name, each]) => [name, each && (() => run(each, name))]));
  for (const text of texts) {
    const packed = await race(entrants((each) => each.compress(text)), { check: (bytes: Bytes) => bytes, rounds });
    const restored = await race(entrants((each, name) => each.decompress(packed[name].summary!, text.length)), {
      check: (bytes: Bytes) => requireSame(bytes, text),
      rounds,
    });
    for (const [name, result] of Object.entries(results)) {
      result.sizes.push(packed[name].summary?.length ?? NaN);
      result.in.push(text.length / packed[name].seconds / 1e6);
      result.out.push(text.length / restored[name].seconds / 1e6);
    }
  }
  return results;
}

export const ratios = (speeds: number[], base: number[]): number[] => speeds.map((speed, i) => speed / base[i]);
export const meanRatio = (speeds: number[], base: number[]): number => geometricMean(ratios(speeds, base));
