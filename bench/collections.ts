/** The generalized suffix array and the LCP array of symbols against libsais, and repeats against our own sorter. */

import { Buffer } from "node:buffer";
import {
  findRepeats,
  generalizedSuffixArray,
  lcpArray,
  lcpArrayOfSymbols,
  suffixArray,
  suffixArrayOfSymbols,
} from "../mod.ts";
import type { Bytes } from "./compressors.ts";
import { corpus, pages } from "./corpus.ts";
import { count, decimal, race, requireSame, sum, table } from "./measure.ts";
import { peakOf } from "./memory.ts";
import { load, succeeded } from "./peers.ts";

type Words = Uint32Array<ArrayBuffer>;

const sais = load(Deno.env.get("SUFFLATE_LIBSAIS"), "libsais_gsa: set SUFFLATE_LIBSAIS to version 2.10 or later", {
  libsais_gsa_omp: { parameters: ["buffer", "buffer", "i32", "i32", "pointer", "i32"], result: "i32" },
  libsais_plcp_int: { parameters: ["buffer", "buffer", "buffer", "i32"], result: "i32" },
  libsais_lcp: { parameters: ["buffer", "buffer", "buffer", "i32"], result: "i32" },
});

const large = (name: string) => corpus("large").find((file) => file.name === name)!;
const joined = (parts: Uint8Array[]): Bytes => new Uint8Array(Buffer.concat(parts));

function linesOf(text: Bytes): Bytes[] {
  const lines: Bytes[] = [];
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf(10, start);
    lines.push(text.subarray(start, end < 0 ? end = text.length : end));
  }
  return lines;
}

/** The peer gets its input ready, with a 0 after each text, and gives positions in that. It takes no empty text. */
async function sortBoth(name: string, texts: Bytes[]): Promise<string[]> {
  const separated = joined(texts.flatMap((text) => [text, Uint8Array.of(0)]));
  let end = 0;
  const starts = texts.map(({ length }) => (end += length + 1) - length - 1);
  const positionsOf = ({ texts, offsets }: { texts: Words; offsets: Words }) =>
    offsets.map((offset, row) => starts[texts[row]] + offset);
  const expected = positionsOf(generalizedSuffixArray(texts));
  const ours = (threads: number) => () => generalizedSuffixArray(texts, { threads });
  const theirs = (threads: number) =>
    sais && (() => {
      const sa = new Uint32Array(separated.length);
      succeeded(sais.libsais_gsa_omp(separated, sa, separated.length, 0, null, threads));
      return sa;
    });
  const { one, peer, two, peerTwo } = await race({ one: ours(1), peer: theirs(1), two: ours(2), peerTwo: theirs(2) }, {
    check(result: Words | { texts: Words; offsets: Words }) {
      requireSame("texts" in result ? positionsOf(result) : result.subarray(texts.length), expected);
      for (const array of "texts" in result ? Object.values(result) : [result]) array.buffer.transfer(0);
    },
  });
  const figures = [expected.length / one.seconds / 1e6, peer.seconds / one.seconds, peerTwo.seconds / two.seconds];
  return [name, count(texts.length), ...figures.map(decimal)];
}

export async function generalized(): Promise<string> {
  const lines = linesOf(large("proteins").bytes).filter(({ length }) => length > 0);
  return table(["`generalizedSuffixArray`", "texts", "MB/s", "/ libsais_gsa", "2 threads each"], [
    await sortBoth("pages/", pages().map(({ bytes }) => bytes)),
    await sortBoth("the lines of proteins", lines),
  ]);
}

/** The symbols are a text's words and separators, numbered as they first occur. */
export async function symbolPrefixes(): Promise<string> {
  const rows: string[][] = [];
  for (const name of ["english", "source"]) {
    const ids = new Map<string, number>();
    const tokens = Buffer.from(large(name).bytes).toString("latin1").match(/\w+|\W+/g)!;
    const symbols = Uint32Array.from(tokens, (token) => ids.get(token) ?? ids.set(token, ids.size).size - 1);
    const sa = suffixArrayOfSymbols(symbols);
    const expected = lcpArrayOfSymbols(symbols, sa);
    const { ours, peer } = await race({
      ours: () => lcpArrayOfSymbols(symbols, sa, { threads: 1 }),
      peer: sais && (() => {
        const [plcp, lcp] = [new Uint32Array(sa.length), new Uint32Array(sa.length)];
        succeeded(sais.libsais_plcp_int(symbols, sa, plcp, sa.length));
        succeeded(sais.libsais_lcp(plcp, sa, lcp, sa.length));
        return lcp;
      }),
    }, { check: (lcp: Words) => requireSame(lcp, expected) });
    rows.push([name, count(sa.length), ...[sa.length / ours.seconds / 1e6, peer.seconds / ours.seconds].map(decimal)]);
  }
  return table(["`lcpArrayOfSymbols`", "symbols", "millions a second", "/ libsais"], rows);
}

const MIN_LENGTH = 50;

/** Which bytes repeat, by the usual method: in each group of suffixes with one long prefix, all but the first. */
function coveredBySorting(text: Bytes, texts: Bytes[]): Uint8Array {
  const fits = new Uint8Array(text.length);
  let start = 0;
  for (const { length } of texts) fits.fill(1, start, Math.max(start, (start += length) - MIN_LENGTH + 1));
  const sa = suffixArray(text);
  const lcp = lcpArray(text, sa);
  const isLater = new Uint8Array(text.length);
  for (let row = 0, first = -1; row < sa.length; row++) {
    if (lcp[row] < MIN_LENGTH) first = -1;
    if (!fits[sa[row]]) continue;
    if (first >= 0) isLater[Math.max(first, sa[row])] = 1;
    first = first < 0 ? sa[row] : Math.min(first, sa[row]);
  }
  let end = 0;
  return isLater.map((is, position) => Number(position < (is ? end = position + MIN_LENGTH : end)));
}

async function findBoth(name: string, texts: Bytes[], peak: number): Promise<string[]> {
  const text = joined(texts);
  const expected = coveredBySorting(text, texts);
  let end = 0;
  const starts = texts.map(({ length }) => (end += length) - length);
  const { one, two, sort } = await race({
    one: () => findRepeats(texts, { threads: 1 }),
    two: () => findRepeats(texts, { threads: 2 }),
    sort: () => void suffixArray(text, { threads: 1 }).buffer.transfer(0),
  }, {
    check(found: ReturnType<typeof findRepeats> | undefined) {
      if (!found) return;
      const covered = new Uint8Array(text.length);
      found.lengths.forEach((length, i) =>
        covered.subarray(starts[found.texts[i]] + found.offsets[i]).fill(1, 0, length)
      );
      requireSame(covered, expected);
      return sum([...found.lengths]) / text.length;
    },
  });
  const speed = text.length / one.seconds / 1e6;
  const figures = [
    100 * one.summary!,
    speed,
    one.seconds / sort.seconds,
    one.seconds / two.seconds,
    peak / text.length,
  ];
  return [name, ...figures.map(decimal)];
}

export async function repeats(): Promise<string> {
  const site = pages();
  const rows = [
    await findBoth("pages/", site.map(({ bytes }) => bytes), await peakOf("findRepeatsInPages", site[0].path)),
  ];
  for (const { name, path, bytes } of ["versions", "proteins", "binary"].map(large)) {
    rows.push(await findBoth(name, [bytes], await peakOf("findRepeats", path)));
  }
  return table(
    ["`findRepeats`", "% repeated", "MB/s", "time / `suffixArray`'s", "2 threads / 1", "bytes a byte"],
    rows,
  );
}
