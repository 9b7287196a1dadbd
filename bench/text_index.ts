/** The text index against sdsl-lite. */

import { TextIndex } from "../mod.ts";
import { corpus, generator, projectPath, type Sample } from "./corpus.ts";
import { decimal, race, table } from "./measure.ts";

const PATTERN_COUNT = 10_000;
const PATTERN_BYTES = 16;
/** A few patterns, such as runs of spaces, would otherwise be nearly all of the hits. */
const MAX_HITS = 100;

/** Ours, and then sdsl-lite's, which is NaN if that is absent. */
type Pair = [number, number];

export interface IndexFigures {
  name: string;
  bytesPerByte: Pair;
  countMicroseconds: Pair;
  locateMicroseconds: Pair;
}

function loadSdsl() {
  const path = projectPath(".cache/sdsl.so");
  const flags = ["-O3", "-march=native", "-DNDEBUG", "-shared", "-fPIC"];
  const args = [...flags, projectPath("bench/sdsl.cpp"), "-o", path, "-lsdsl", "-ldivsufsort", "-ldivsufsort64"];
  try {
    if (!new Deno.Command("g++", { args }).outputSync().success) throw new Error();
  } catch {
    return void console.log("Absent peer: sdsl-lite: install g++ and libsdsl-dev");
  }
  return Deno.dlopen(path, {
    build: { parameters: ["buffer", "usize"], result: "pointer" },
    size: { parameters: ["pointer"], result: "f64" },
    search: { parameters: ["pointer", "buffer", "usize", "usize", "bool"], result: "f64" },
  }).symbols;
}

async function measure({ name, bytes }: Sample, sdsl: ReturnType<typeof loadSdsl>): Promise<IndexFigures> {
  using index = TextIndex.build(bytes);
  const peer = sdsl?.build(bytes, BigInt(bytes.length));

  const random = generator();
  const joined = new Uint8Array(PATTERN_COUNT * PATTERN_BYTES);
  const patterns = Array.from({ length: PATTERN_COUNT }, (_, i) => {
    const pattern = joined.subarray(i * PATTERN_BYTES, (i + 1) * PATTERN_BYTES);
    do {
      const start = random() % (bytes.length - PATTERN_BYTES);
      pattern.set(bytes.subarray(start, start + PATTERN_BYTES));
    } while (index.count(pattern) > MAX_HITS);
    return pattern;
  });

  async function microseconds(locates: boolean): Promise<Pair> {
    const one = (pattern: Uint8Array) =>
      locates ? index.locate(pattern).reduce((sum, position) => sum + position, 0) : index.count(pattern);
    const { ours, theirs } = await race({
      ours: () => patterns.reduce((sum, pattern) => sum + one(pattern), 0),
      theirs: sdsl && (() => sdsl.search(peer!, joined, BigInt(PATTERN_COUNT), BigInt(PATTERN_BYTES), locates)),
    }, { check: (sum: number) => sum, rounds: 5 });
    if (sdsl && ours.summary !== theirs.summary) throw new Error("The two indexes disagree");
    return [1e6 * ours.seconds / PATTERN_COUNT, 1e6 * theirs.seconds / PATTERN_COUNT];
  }

  return {
    name,
    bytesPerByte: [index.serialize().length / bytes.length, (sdsl?.size(peer!) ?? NaN) / bytes.length],
    countMicroseconds: await microseconds(false),
    locateMicroseconds: await microseconds(true),
  };
}

/** One file of each kind of text. sdsl-lite cannot index the executable, which has bytes of 0. */
export async function indexFigures(): Promise<IndexFigures[]> {
  const sdsl = loadSdsl();
  const figures: IndexFigures[] = [];
  for (const file of corpus("large")) {
    if (["english", "source", "dna", "proteins"].includes(file.name)) figures.push(await measure(file, sdsl));
  }
  return figures;
}

export async function searching(): Promise<string> {
  const speed = ([ours, theirs]: Pair) => [ours, theirs / ours];
  return table(
    ["`TextIndex`", "bytes a byte", "sdsl-lite's", "`count`, µs", "/ sdsl-lite", "`locate`, µs", "/ sdsl-lite"],
    (await indexFigures()).map(({ name, bytesPerByte, countMicroseconds, locateMicroseconds }) => [
      name,
      ...[...bytesPerByte, ...speed(countMicroseconds), ...speed(locateMicroseconds)].map(decimal),
    ]),
  );
}
