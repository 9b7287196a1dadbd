/** Timing and tables. */

import { Buffer } from "node:buffer";
import type { MatchFinder } from "../mod.ts";

export interface Timed<Summary> {
  seconds: number;
  summary: Summary;
}

export interface RaceOptions<Result, Summary> {
  /** Verifies every result, off the clock, and returns what is worth keeping of it. */
  check(result: Result): Summary;
  rounds?: number;
}

/** Runs the entrants in turn, round after round, and keeps each one's best time. Absent ones are NaN. */
export async function race<Name extends string, Result, Summary>(
  entrants: Record<Name, (() => Result | Promise<Result>) | undefined>,
  { check, rounds = 3 }: RaceOptions<Result, Summary>,
): Promise<Record<Name, Timed<Summary | undefined>>> {
  const names = Object.keys(entrants) as Name[];
  const results = Object.fromEntries(names.map((name) => [name, { seconds: NaN }])) as Record<Name, Timed<Summary>>;
  for (let round = 0; round < rounds; round++) {
    for (const name of names) {
      const run = entrants[name];
      if (!run) continue;
      const start = performance.now();
      const result = await run();
      const seconds = (performance.now() - start) / 1000;
      results[name] = { seconds: Math.min(seconds, results[name].seconds || Infinity), summary: check(result) };
    }
  }
  return results;
}

/** Runs a peer that is a program, and returns what it prints. */
export function shell(command: string): string {
  const { success, stdout, stderr } = new Deno.Command("sh", { args: ["-c", command] }).outputSync();
  if (!success) throw new Error(`${command} failed: ${new TextDecoder().decode(stderr)}`);
  return new TextDecoder().decode(stdout);
}

export const BATCH_POSITIONS = 4096;

export function countMatches(finder: MatchFinder, length: number): number {
  let matches = 0;
  const batch = finder.findBatch(0);
  while (finder.position < length) matches += finder.findBatch(BATCH_POSITIONS, batch).lengths.length;
  return matches;
}

/** In pieces, since a Buffer cannot be as long as a typed array. */
export function requireSame(actual: ArrayBufferView, expected: ArrayBufferView): void {
  if (actual.byteLength !== expected.byteLength) throw new Error("A result has the wrong length");
  for (let start = 0; start < actual.byteLength; start += 2 ** 30) {
    const length = Math.min(2 ** 30, actual.byteLength - start);
    const [a, b] = [actual, expected].map((view) => Buffer.from(view.buffer, view.byteOffset + start, length));
    if (!a.equals(b)) throw new Error("A result is wrong");
  }
}

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
export const geometricMean = (values: number[]): number => Math.exp(sum(values.map(Math.log)) / values.length);

export const count = (value: number): string => Number.isNaN(value) ? "absent" : value.toLocaleString("en-US");
export const decimal = (value: number): string =>
  Number.isNaN(value) ? "absent" : value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0);

export function table(head: string[], rows: string[][]): string {
  const lines = [head, head.map((_, column) => column === 0 ? "---" : "--:"), ...rows];
  return lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** A table of speeds and ratios by file, with a last row of geometric means. */
export function tableWithMeans(head: string[], rows: [string, ...number[]][]): string {
  const means = head.slice(1).map((_, column) => geometricMean(rows.map((row) => row[column + 1] as number)));
  return table(head, [
    ...rows.map(([name, ...values]) => [name, ...values.map(decimal)]),
    ["**geometric mean**", ...means.map((mean) => `**${decimal(mean)}**`)],
  ]);
}
