import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { findRepeats, generalizedSuffixArray, lcpArrayOfSymbols, suffixArrayOfSymbols } from "../mod.ts";
import { naiveLcpArray } from "./support/oracles.ts";
import { bytesOf, concat, edited, noise, prose, seeded, shapes } from "./support/samples.ts";

const EVERY_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => byte);

/** Lists of texts: cut from one buffer, copied, equal, empty, and with every byte value. */
function collections() {
  const random = seeded(3);
  const cut = (text, count) => {
    const cuts = [0, ...Array.from({ length: count - 1 }, () => random(text.length + 1)), text.length];
    return cuts.sort((a, b) => a - b).slice(1).map((end, i) => text.subarray(cuts[i], end));
  };
  const texts = [1, 40, 600].flatMap(shapes).map(([, text]) => text);
  return [
    [],
    [bytesOf(""), bytesOf("")],
    ...texts.flatMap((text) => [[text], cut(text, 4), [text, bytesOf(""), text.slice(), text.subarray(1)]]),
    ...texts.map((text) => cut(concat(text, EVERY_BYTE, text), 300)),
  ];
}

function naiveGeneralized(texts) {
  const suffixes = texts.flatMap((text, index) => Array.from(text, (_, offset) => [index, offset]));
  const bytesAt = ([index, offset]) => texts[index].subarray(offset);
  suffixes.sort((a, b) => Buffer.compare(bytesAt(a), bytesAt(b)) || a[0] - b[0]);
  return { texts: Uint32Array.from(suffixes, ([index]) => index), offsets: Uint32Array.from(suffixes, ([, at]) => at) };
}

/** Covers each window that a map of the earlier ones holds, then reads off the covered ranges. */
function naiveRepeats(texts, minLength) {
  const firsts = new Map();
  const found = { texts: [], offsets: [], lengths: [], sourceTexts: [], sourceOffsets: [] };
  texts.forEach((bytes, index) => {
    const text = Buffer.from(bytes).toString("latin1");
    const covered = new Uint8Array(text.length + 1);
    for (let offset = 0; offset + minLength <= text.length; offset++) {
      const window = text.slice(offset, offset + minLength);
      if (firsts.has(window)) covered.fill(1, offset, offset + minLength);
      else firsts.set(window, [index, offset]);
    }
    for (let start = covered.indexOf(1), end; start >= 0; start = covered.indexOf(1, end)) {
      end = covered.indexOf(0, start);
      const row = [index, start, end - start, ...firsts.get(text.slice(start, start + minLength))];
      Object.values(found).forEach((column, i) => column.push(row[i]));
    }
  });
  return Object.fromEntries(Object.entries(found).map(([name, column]) => [name, Uint32Array.from(column)]));
}

test("the generalized suffix array equals a naive sort", () => {
  for (const texts of collections()) assert.deepEqual(generalizedSuffixArray(texts), naiveGeneralized(texts));
});

test("more than 65,536 equal texts are ordered by text", () => {
  const count = 70_000;
  const { texts, offsets } = generalizedSuffixArray(new Array(count).fill("\0a"));
  assert.equal(texts.length, 2 * count);
  assert.ok(texts.every((text, row) => text === row % count && offsets[row] === Math.floor(row / count)));
});

test("repeats equal the naive ones", () => {
  for (const texts of collections()) {
    for (const minLength of [1, 3, 50]) {
      assert.deepEqual(findRepeats(texts, { minLength }), naiveRepeats(texts, minLength));
    }
  }
});

test("long texts give the naive repeats on any number of threads", () => {
  const [words, random] = [prose(90_000), noise(40_000)];
  const texts = [words, random, edited(words, 200), concat(random, random)];
  const expected = naiveRepeats(texts, 50);
  assert.ok(expected.texts.length > 10);
  for (const threads of [1, 2, 5]) assert.deepEqual(findRepeats(texts, { threads }), expected);
});

test("a repeat stays within its text, and so does its source", () => {
  const lengthsOf = (texts) => [...findRepeats(texts, { minLength: 4 }).lengths];
  assert.deepEqual(lengthsOf(["ab", "cd", "abcd"]), []);
  assert.deepEqual(lengthsOf(["abcd", "ab", "cd"]), []);
  assert.deepEqual(lengthsOf(["abcd", "ef", "abcdef"]), [4]);
  assert.deepEqual(lengthsOf("abcd-wxyz+abcdwxyz"), [8]);
  assert.deepEqual(lengthsOf(bytesOf("aaaaaa")), [5]);
  assert.deepEqual([...findRepeats("aaaa", { minLength: Infinity }).lengths], []);
});

test("the LCP array of symbols equals direct comparison", () => {
  for (const [, text] of [0, 1, 2, 700].flatMap(shapes)) {
    for (const [Symbols, factor] of [[Uint16Array, 257], [Uint32Array, 2 ** 24], [Uint32Array, 1]]) {
      const symbols = Symbols.from(text, (byte) => byte * factor);
      const sa = suffixArrayOfSymbols(symbols);
      assert.deepEqual(lcpArrayOfSymbols(symbols, sa), naiveLcpArray(text, sa));
    }
  }
});

test("wrong arguments are named", () => {
  const symbols = Uint16Array.of(5, 300, 5);
  for (const sa of [[0, 2, 1], [2, 2, 1], [2, 0, 3]]) {
    assert.throws(() => lcpArrayOfSymbols(symbols, Uint32Array.from(sa)), { code: "CORRUPT_DATA" });
  }
  assert.throws(() => lcpArrayOfSymbols(symbols, Uint32Array.of(0)), /RangeError.*3 symbols/);
  assert.throws(() => lcpArrayOfSymbols("abc", Uint32Array.of(0, 1, 2)), /TypeError: symbols/);
  for (const texts of ["banana", bytesOf("banana"), null]) {
    assert.throws(() => generalizedSuffixArray(texts), /TypeError: texts must be a list/);
  }
  assert.throws(() => findRepeats(["a", 5]), /TypeError: texts\[1\]/);
  assert.throws(() => findRepeats("a", { minLength: 0 }), /RangeError: minLength/);
  assert.throws(() => findRepeats(new Array(2048).fill(new Uint8Array(2 ** 20))), { code: "LIMIT_EXCEEDED" });
});
