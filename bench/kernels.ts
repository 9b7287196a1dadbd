/** The suffix sorter, the LCP array and the match finder against the fastest C libraries. */

import { lcpArray, MatchFinder, suffixArray } from "../mod.ts";
import * as edge from "../src/edge.ts";
import { locate } from "../scripts/tools.mjs";
import { corpus, projectPath } from "./corpus.ts";
import { countMatches, race, requireSame, tableWithMeans } from "./measure.ts";
import { divsufsort, esaMatchFinder, libsais } from "./peers.ts";
import { longestMatchShare } from "./matches.ts";

type Row = [string, ...number[]];
type Words = Uint32Array<ArrayBuffer>;

/** Compares a result, then frees it, so that the next entrant does not meet the garbage collector. */
const equalTo = (expected: Words) => (result: Words) => {
  requireSame(result, expected);
  result.buffer.transfer(0);
};

export async function suffixSorting(): Promise<string> {
  const rows: Row[] = [];
  for (const { name, bytes } of corpus("large")) {
    const sa = suffixArray(bytes);
    // This also proves that `sa` is right, should every peer be absent.
    const lcp = lcpArray(bytes, sa);
    const { one, sais, divsuf, two, saisTwo, wasm } = await race({
      one: () => suffixArray(bytes, { threads: 1 }),
      sais: libsais && (() => libsais!.suffixArray(bytes, 1)),
      divsuf: divsufsort && (() => divsufsort!(bytes)),
      two: () => suffixArray(bytes, { threads: 2 }),
      saisTwo: libsais && (() => libsais!.suffixArray(bytes, 2)),
      wasm: () => edge.suffixArray(bytes),
    }, { check: equalTo(sa) });
    const prefixes = await race({
      ours: () => lcpArray(bytes, sa, { threads: 1 }),
      sais: libsais && (() => libsais!.lcpArray(bytes, sa)),
    }, { check: equalTo(lcp) });
    rows.push([
      name,
      bytes.length / one.seconds / 1e6,
      divsuf.seconds / one.seconds,
      sais.seconds / one.seconds,
      saisTwo.seconds / two.seconds,
      one.seconds / wasm.seconds,
      bytes.length / prefixes.ours.seconds / 1e6,
      prefixes.sais.seconds / prefixes.ours.seconds,
    ]);
  }
  const head = [
    "MB/s",
    "/ libdivsufsort",
    "/ libsais",
    "2 threads each",
    "wasm / native",
    "`lcpArray` MB/s",
    "/ libsais",
  ];
  return tableWithMeans(["`suffixArray`", ...head], rows);
}

const exactly = (expected: number) => (matches: number) => {
  if (matches !== expected) throw new Error(`${matches} matches, not ${expected}`);
};

function findAll(Finder: typeof MatchFinder, bytes: Uint8Array, threads: number): number {
  using finder = new Finder(bytes, { threads });
  return countMatches(finder, bytes.length);
}

export async function matchFinding(): Promise<string> {
  const rows: Row[] = [];
  for (const { name, bytes } of corpus("large")) {
    const { share, matches, fromStart } = longestMatchShare(bytes);
    const ours = (threads: number) => () => findAll(MatchFinder, bytes, threads);
    const theirs = (threads: number) =>
      esaMatchFinder && (() => {
        using finder = esaMatchFinder!(bytes.length, threads);
        return finder.countMatches(bytes) + fromStart;
      });
    const check = exactly(matches);
    const { one, esa } = await race({ one: ours(1), esa: theirs(1) }, { check });
    const { two, esaTwo } = await race({ two: ours(2), esaTwo: theirs(2) }, { check, rounds: 1 });
    const speed = bytes.length / one.seconds / 1e6;
    rows.push([name, speed, esa.seconds / one.seconds, esaTwo.seconds / two.seconds, 100 * share]);
  }
  return tableWithMeans(["`MatchFinder`", "MB/s", "/ esa-matchfinder", "2 threads each", "optimal, %"], rows);
}

export async function matchFindingOnWasm(): Promise<string> {
  const tables = [];
  for (const [set, rounds] of [["large", 3], ["web", 25]] as const) {
    const rows: Row[] = [];
    for (const { name, bytes } of corpus(set)) {
      const { native, wasm } = await race({
        native: () => findAll(MatchFinder, bytes, 1),
        wasm: () => findAll(edge.MatchFinder, bytes, 1),
      }, { check: (matches: number) => matches, rounds });
      exactly(native.summary!)(wasm.summary!);
      rows.push([name, bytes.length / wasm.seconds / 1e6, native.seconds / wasm.seconds]);
    }
    tables.push(tableWithMeans([`\`MatchFinder\` in wasm, ${set}/`, "MB/s", "/ native"], rows));
  }
  return tables.join("\n\n");
}

export async function matchFindingReused(): Promise<string> {
  const files = corpus("web");
  using finder = new MatchFinder("", { threads: 1 });
  using peer = esaMatchFinder?.(Math.max(...files.map(({ bytes }) => bytes.length)), 1);
  const rows: Row[] = [];
  for (const { name, bytes } of files) {
    const { share, matches, fromStart } = longestMatchShare(bytes);
    const { ours, esa } = await race({
      ours: () => (finder.reset(bytes), countMatches(finder, bytes.length)),
      esa: peer && (() => peer.countMatches(bytes) + fromStart),
    }, { check: exactly(matches), rounds: 25 });
    rows.push([name, bytes.length / ours.seconds / 1e6, esa.seconds / ours.seconds, 100 * share]);
  }
  return tableWithMeans(["`MatchFinder`, reused", "MB/s", "/ esa-matchfinder", "optimal, %"], rows);
}

export function wasmOnBun(): string {
  return tableWithMeans(
    ["wasm / native, on Bun", "`suffixArray`", "`MatchFinder`"],
    corpus("large").filter(({ bytes }) => bytes.length < 12e6).map(({ name, path }): Row => {
      const args = [projectPath("bench/wasm_probe.ts"), path];
      const { stdout } = new Deno.Command(locate("bun"), { args, stderr: "inherit" }).outputSync();
      return [name, ...JSON.parse(new TextDecoder().decode(stdout))];
    }),
  );
}
