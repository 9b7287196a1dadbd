/**
 * The README's table. A row compares Sufflate with one peer on each file of a set, and shows the median and the
 * range, so that no single file makes a headline. To add one, add a line to `ROWS`.
 */

import { brotliCompressSync, gzipSync } from "node:zlib";
import { compress, decompress, type Format, MatchFinder, suffixArray } from "../mod.ts";
import { type Bytes, bzip3, libzstd } from "./compressors.ts";
import { corpus, type Sample } from "./corpus.ts";
import { libbrotli } from "./libbrotli.ts";
import { countMatches, race, requireSame } from "./measure.ts";
import { esaMatchFinder, libdeflate, libsais, zopfli } from "./peers.ts";
import { indexFigures } from "./text_index.ts";

/** Ours over the peer's, on one file. NaN if the peer is absent. */
interface Ratios {
  size?: number;
  speed: number;
}

type Row = [subject: string, peer: string, measure: () => Promise<Ratios[]>];
type Work<Result> = ((text: Bytes) => Result | Promise<Result>) | undefined;

const web = () => corpus("web");
/** Without the Fibonacci word, which is like no real file. */
const large = () => corpus("large").filter(({ name }) => name !== "fibonacci");

const platformGzip = (text: Bytes) =>
  new Response(new Blob([text]).stream().pipeThrough(new CompressionStream("gzip"))).bytes();
const libdeflate12 = libdeflate && ((text: Bytes) => libdeflate!.compress(text, 12));

const ROWS: Row[] = [
  ["brotli 3, web assets", "`brotli -q 5`", compression(web, "brotli", 3, libbrotli(5)?.compress)],
  ["brotli 6, web assets", "`brotli -q 11`", compression(web, "brotli", 6, libbrotli(11)?.compress)],
  ["brotli 9, web assets", "`brotli -q 11`", compression(web, "brotli", 9, libbrotli(11)?.compress)],
  ["gzip 3, web assets", "`CompressionStream`", compression(web, "gzip", 3, platformGzip)],
  ["gzip 6, web assets", "libdeflate -12", compression(web, "gzip", 6, libdeflate12)],
  ["gzip 9, web assets", "zopfli", compression(web, "gzip", 9, zopfli)],
  ["zstd 3, web assets", "`zstd -3`", compression(web, "zstd", 3, libzstd(3)?.compress)],
  ["zstd 6, web assets", "`zstd -19`", compression(web, "zstd", 6, libzstd(19)?.compress)],
  ["zstd 9, web assets", "`zstd -19`", compression(web, "zstd", 9, libzstd(19)?.compress)],
  ["sfl 6, large files", "bzip3", compression(large, "sfl", 6, bzip3?.compress)],
  ["decoding brotli, web assets", "libbrotli", decoding(web, "brotli", brotliCompressSync, libbrotli(0)?.decompress)],
  ["decoding gzip, web assets", "libdeflate", decoding(web, "gzip", gzipSync, libdeflate?.decompress)],
  ["decoding zstd, web assets", "libzstd", decoding(web, "zstd", zstd9, libzstd(0)?.decompress)],
  ["`suffixArray`, large files", "libsais", suffixSorting],
  ["`MatchFinder`, web assets", "esa-matchfinder", matchFinding],
  ["`TextIndex.locate`, large texts", "sdsl-lite", locating],
];

/** Short runs are repeated for about this long, since one of them is easily disturbed. */
const SECONDS_A_FILE = 0.5;
const MIN_ROUNDS = 3;
const MAX_ROUNDS = 200;

/** Times both on one text. `check` verifies each result, and may return its size. */
async function duel<Result>(
  text: Bytes,
  ours: Work<Result>,
  theirs: Work<Result>,
  check: (result: Result, isOurs: boolean) => number | void,
): Promise<Ratios> {
  if (!theirs) return { speed: NaN };
  const entrants = {
    own: async () => [await ours!(text), true] as const,
    peer: async () => [await theirs(text), false] as const,
  };
  const options = { check: ([result, isOurs]: readonly [Result, boolean]) => check(result, isOurs) };
  const first = await race(entrants, { ...options, rounds: MIN_ROUNDS });
  const rounds = Math.min(MAX_ROUNDS, SECONDS_A_FILE / (first.own.seconds + first.peer.seconds));
  const { own, peer } = rounds < 2 * MIN_ROUNDS ? first : await race(entrants, { ...options, rounds });
  return { size: own.summary ? own.summary / peer.summary! : undefined, speed: peer.seconds / own.seconds };
}

async function onEach(files: Sample[], measure: (text: Bytes) => Promise<Ratios>): Promise<Ratios[]> {
  const results: Ratios[] = [];
  for (const { bytes } of files) results.push(await measure(bytes));
  return results;
}

/** Our results are decoded and compared. The full benchmark does that for the peers' too. */
function compression(files: () => Sample[], format: Format, level: number, peer: Work<Uint8Array>): Row[2] {
  return () =>
    onEach(
      files(),
      (text) =>
        duel(text, () => compress(text, format, { level, threads: 1 }), peer, (packed, isOurs) => {
          if (isOurs) requireSame(decompress(packed, { format }), text);
          return packed.length;
        }),
    );
}

function zstd9(text: Bytes): Uint8Array {
  const peer = libzstd(9);
  return peer ? peer.compress(text) : compress(text, "zstd");
}

/** Both decode what `pack` made. */
function decoding(
  files: () => Sample[],
  format: Format,
  pack: (text: Bytes) => Uint8Array,
  peer: ((packed: Bytes, length: number) => Uint8Array) | undefined,
): Row[2] {
  return () =>
    onEach(files(), (text) => {
      const ours = (packed: Bytes) => decompress(packed, { format, threads: 1 });
      const theirs = peer && ((packed: Bytes) => peer(packed, text.length));
      return duel<Uint8Array>(new Uint8Array(pack(text)), ours, theirs, (result) => requireSame(result, text));
    });
}

function suffixSorting(): Promise<Ratios[]> {
  return onEach(large(), (text) => {
    const expected = suffixArray(text);
    const theirs = libsais && (() => libsais!.suffixArray(text, 1));
    return duel(text, () => suffixArray(text, { threads: 1 }), theirs, (sa) => {
      requireSame(sa, expected);
      sa.buffer.transfer(0);
    });
  });
}

/** Both finders are reused, as a compressor would reuse them from block to block. */
async function matchFinding(): Promise<Ratios[]> {
  const files = web();
  using finder = new MatchFinder("", { threads: 1 });
  using peer = esaMatchFinder?.(Math.max(...files.map(({ bytes }) => bytes.length)), 1);
  return await onEach(files, (text) => {
    const ours = () => (finder.reset(text), countMatches(finder, text.length));
    const expected = ours();
    return duel(text, ours, peer?.countMatches, (matches, isOurs) => {
      // The peer reports no match whose source is position 0.
      if (isOurs ? matches !== expected : matches > expected) throw new Error("A count of matches is wrong");
    });
  });
}

async function locating(): Promise<Ratios[]> {
  return (await indexFigures()).map(({ bytesPerByte, locateMicroseconds }) => ({
    size: bytesPerByte[0] / bytesPerByte[1],
    speed: locateMicroseconds[1] / locateMicroseconds[0],
  }));
}

/** Such as "1.4× (1.2 to 1.7)". */
function medianAndRange(values: number[], show: (value: number) => string, unit: string): string {
  const sorted = values.toSorted((a, b) => a - b);
  const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  return `${show(median)}${unit} (${show(sorted[0])} to ${show(sorted.at(-1)!)})`;
}

function cells(results: Ratios[]): string[] {
  if (results.some(({ speed }) => Number.isNaN(speed))) return ["", "absent"];
  const change = (ratio: number) => `${ratio > 1 ? "+" : "-"}${Math.abs(100 * (ratio - 1)).toFixed(1)}`;
  const times = (ratio: number) => ratio.toFixed(ratio < 2 ? 2 : ratio < 20 ? 1 : 0);
  const sizes = results.flatMap(({ size }) => size ?? []);
  const speeds = results.map(({ speed }) => speed);
  return [sizes.length > 0 ? medianAndRange(sizes, change, "%") : "", medianAndRange(speeds, times, "×")];
}

/** The rows whose subject holds one of `words`, or all. Each is printed as soon as it is measured. */
export async function headlines(words: string[]): Promise<string> {
  const chosen = ROWS.filter(([subject]) => words.length === 0 || words.some((word) => subject.includes(word)));
  if (chosen.length === 0) throw new Error(`The rows are: ${ROWS.map(([subject]) => subject).join("; ")}`);
  const lines = ["| Sufflate | against | size | speed |", "| --- | --- | --- | --- |"];
  console.log(`\n${lines.join("\n")}`);
  for (const [subject, peer, measure] of chosen) {
    lines.push(`| ${[subject, peer, ...cells(await measure())].join(" | ")} |`);
    console.log(lines.at(-1));
  }
  return lines.join("\n");
}
