/** LZ77 against libsais's suffix sort, and the text index against sdsl-lite. */

import { factorize, type Factors, longestPreviousFactors, suffixArray, TextIndex, unfactorize } from "../mod.ts";
import { corpus, generator, projectPath } from "./corpus.ts";
import { decimal, race, requireSame, table, tableWithMeans } from "./measure.ts";
import { peakOf } from "./memory.ts";
import { libsais } from "./peers.ts";

const restores = (text: Uint8Array, lengths: Uint32Array) => (factors: Factors) => {
  requireSame(factors.lengths, lengths);
  requireSame(unfactorize(factors), text);
};

/** The factors that the greedy parse takes from those of every position. */
function greedy({ sources, lengths }: Factors): Factors {
  const starts: number[] = [];
  for (let position = 0; position < lengths.length; position += lengths[position] || 1) starts.push(position);
  const pick = (values: Uint32Array) => Uint32Array.from(starts, (start) => values[start]);
  return { sources: pick(sources), lengths: pick(lengths) };
}

export async function factorization(): Promise<string> {
  const rows: [string, ...number[]][] = [];
  for (const { name, path, bytes } of corpus("large")) {
    const sa = suffixArray(bytes);
    const { lengths } = factorize(bytes);
    const { parse, previous, sort, sais, saisLcp } = await race({
      parse: () => factorize(bytes, { threads: 1 }),
      previous: () => longestPreviousFactors(bytes, { threads: 1 }),
      sort: () => suffixArray(bytes, { threads: 1 }),
      sais: libsais && (() => libsais!.suffixArray(bytes, 1)),
      saisLcp: libsais && (() => libsais!.lcpArray(bytes, sa)),
    }, {
      check(result: Factors | Uint32Array<ArrayBuffer>) {
        if ("sources" in result) {
          restores(bytes, lengths)(result.lengths.length === bytes.length ? greedy(result) : result);
        }
        for (const array of "sources" in result ? Object.values(result) : [result]) array.buffer.transfer(0);
      },
    });
    rows.push([
      name,
      bytes.length / parse.seconds / 1e6,
      parse.seconds / sais.seconds,
      await peakOf("factorize", path) / bytes.length,
      (previous.seconds - sort.seconds) / saisLcp.seconds,
    ]);
  }
  const head = [
    "MB/s",
    "time / libsais's sort",
    "bytes a byte",
    "`longestPreviousFactors` after the sort, time / libsais's LCP",
  ];
  return tableWithMeans(["`factorize`", ...head], rows);
}

export async function factorizationInLittleMemory(): Promise<string> {
  const rows: string[][] = [];
  for (const { name, path, bytes } of corpus("large").filter(({ name }) => ["english", "genomes"].includes(name))) {
    const { fast, lean } = await race({
      fast: () => factorize(bytes, { threads: 1 }),
      lean: () => factorize(bytes, { lowMemory: true }),
    }, { check: restores(bytes, factorize(bytes).lengths) });
    // The index of the reversed text, and a mark for each row in a 64-way tree.
    using index = TextIndex.build(bytes.toReversed());
    const structures = index.serialize().length / bytes.length + 1 / 8 * 64 / 63;
    const peak = await peakOf("factorizeLowMemory", path) / bytes.length;
    rows.push([name, ...[peak, structures, lean.seconds / fast.seconds].map(decimal)]);
  }
  return table([
    "`factorize` with `lowMemory`",
    "peak, bytes a byte",
    "structures, bytes a byte",
    "time / the fast path's",
  ], rows);
}

function loadSdsl() {
  const path = projectPath(".cache/sdsl.so");
  const args = ["-O3", "-march=native", "-DNDEBUG", "-shared", "-fPIC", projectPath("bench/sdsl.cpp"), "-o", path];
  try {
    if (
      !new Deno.Command("g++", { args: [...args, "-lsdsl", "-ldivsufsort", "-ldivsufsort64"] }).outputSync().success
    ) throw new Error();
  } catch {
    return void console.log("Absent peer: sdsl-lite: install g++ and libsdsl-dev");
  }
  return Deno.dlopen(path, {
    build: { parameters: ["buffer", "usize"], result: "pointer" },
    size: { parameters: ["pointer"], result: "f64" },
    search: { parameters: ["pointer", "buffer", "usize", "usize", "bool"], result: "f64" },
  }).symbols;
}

const PATTERN_COUNT = 10_000;
const PATTERN_BYTES = 16;
/** A few patterns, such as runs of spaces, would otherwise be nearly all of the hits. */
const MAX_HITS = 100;

export async function searching(): Promise<string> {
  const { bytes } = corpus("large")[0];
  using index = TextIndex.build(bytes);
  const sdsl = loadSdsl();
  const peer = sdsl?.build(bytes, BigInt(bytes.length));

  const random = generator();
  const joined = new Uint8Array(PATTERN_COUNT * PATTERN_BYTES);
  const patterns = Array.from({ length: PATTERN_COUNT }, (_, i) => {
    const pattern = joined.subarray(i * PATTERN_BYTES, (i + 1) * PATTERN_BYTES);
    do pattern.set(bytes.subarray(random() % (bytes.length - PATTERN_BYTES)).subarray(0, PATTERN_BYTES)); while (
      index.count(pattern) > MAX_HITS
    );
    return pattern;
  });

  const size = index.serialize().length;
  const peerSize = sdsl?.size(peer!) ?? NaN;
  const rows = [["bytes a byte", ...[size / bytes.length, peerSize / bytes.length, size / peerSize].map(decimal)]];
  for (const locates of [false, true]) {
    const one = (pattern: Uint8Array) =>
      locates ? index.locate(pattern).reduce((sum, position) => sum + position, 0) : index.count(pattern);
    const { ours, theirs } = await race({
      ours: () => patterns.reduce((sum, pattern) => sum + one(pattern), 0),
      theirs: sdsl && (() => sdsl.search(peer!, joined, BigInt(PATTERN_COUNT), BigInt(PATTERN_BYTES), locates)),
    }, { check: (sum: number) => sum, rounds: 7 });
    if (sdsl && ours.summary !== theirs.summary) throw new Error("The two indexes disagree");
    const microseconds = [ours, theirs].map(({ seconds }) => decimal(1e6 * seconds / PATTERN_COUNT));
    rows.push([
      `\`${locates ? "locate" : "count"}\`, µs a pattern`,
      ...microseconds,
      `${decimal(theirs.seconds / ours.seconds)} × as fast`,
    ]);
  }
  return table(["index of english", "`TextIndex`", "sdsl-lite", "ratio"], rows);
}
