/** LZ77 against libsais's suffix sort. */

import { factorize, type Factors, longestPreviousFactors, suffixArray, TextIndex, unfactorize } from "../mod.ts";
import { corpus } from "./corpus.ts";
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
