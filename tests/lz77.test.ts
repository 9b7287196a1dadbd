import assert from "node:assert/strict";
import { test } from "node:test";
import { factorize, longestPreviousFactors, unfactorize } from "../mod.ts";
import * as edge from "../src/edge.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { naivePreviousLengths } from "./support/oracles.ts";
import { allWords, shapes } from "./support/samples.ts";

const asBytes = (words) => new Uint8Array(words.buffer);

/** The lengths of the greedy parse that follows from the longest previous factors. */
function greedy(previousLengths) {
  const lengths = [];
  for (let position = 0; position < previousLengths.length; position += lengths.at(-1) || 1) {
    lengths.push(previousLengths[position]);
  }
  return Uint32Array.from(lengths);
}

function checkParses(text, previousLengths, name, sampleRate) {
  for (const options of [{}, { lowMemory: true, sampleRate }]) {
    const factors = factorize(text, options);
    assertSameBytes(asBytes(factors.lengths), asBytes(greedy(previousLengths)), name);
    assertSameBytes(unfactorize(factors), text, name);
  }
}

function checkAgainstBruteForce(text, name = `${text}`) {
  const { sources, lengths } = longestPreviousFactors(text);
  assert.deepEqual(lengths, naivePreviousLengths(text), name);
  lengths.forEach((length, position) => {
    const source = sources[position];
    if (length === 0) return assert.equal(source, text[position], name);
    assert.ok(source < position, name);
    assertSameBytes(text.subarray(source, source + length), text.subarray(position, position + length), name);
  });
  checkParses(text, lengths, name, 1 + text.length % 7);
}

test("Ohlebusch and Gog's example", () => {
  assert.deepEqual([...longestPreviousFactors("acaaacatat").lengths], [0, 0, 1, 2, 3, 2, 1, 0, 2, 1]);
  for (const lowMemory of [false, true]) {
    assert.deepEqual([...factorize("acaaacatat", { lowMemory }).lengths], [0, 0, 1, 2, 2, 0, 2]);
  }
});

test("every method equals brute force on all short words, and on every shape", () => {
  for (let length = 0; length <= 8; length++) {
    for (const word of allWords([0, 255], length)) checkAgainstBruteForce(word);
  }
  for (const word of allWords([0, 1, 2], 6)) checkAgainstBruteForce(word);
  for (const [name, text] of [30, 400].flatMap(shapes)) checkAgainstBruteForce(text, name);
});

test("on long texts the methods agree, and so do the backends", () => {
  for (const [name, text] of shapes(300_000)) {
    checkParses(text, longestPreviousFactors(text).lengths, name, 32);
    assertSameBytes(asBytes(factorize(text).sources), asBytes(edge.factorize(text).sources), name);
  }
});

test("10 MB of one byte is two factors", () => {
  const text = new Uint8Array(10_000_000).fill(7);
  const { lengths } = longestPreviousFactors(text);
  assert.ok(lengths.every((length, position) => length === (position && text.length - position)));
  assert.deepEqual(factorize(text), { sources: Uint32Array.of(7, 0), lengths: Uint32Array.of(0, text.length - 1) });
  checkParses(text, lengths, "one byte", 32);
});

test("unfactorize checks its input", () => {
  const restore = (sources, lengths, options) => () =>
    unfactorize({ sources: Uint32Array.from(sources), lengths: Uint32Array.from(lengths) }, options);
  assert.throws(restore([256], [0]), { code: "CORRUPT_DATA", message: /factor 0 .* byte/ });
  assert.throws(restore([0], [1]), { code: "CORRUPT_DATA" });
  assert.throws(restore([97, 1], [0, 5]), { code: "CORRUPT_DATA", message: /factor 1 .* earlier/ });
  assert.throws(restore([97, 0, 0], [0, 2 ** 32 - 1, 2 ** 32 - 1]), { code: "LIMIT_EXCEEDED" });
  assert.throws(restore([97, 0, 0], [0, 2 ** 32 - 1, 9], { maxOutputSize: Infinity }), { code: "LIMIT_EXCEEDED" });
  assert.throws(restore([97, 0], [0, 5], { maxOutputSize: 5 }), { code: "LIMIT_EXCEEDED" });
  assert.throws(restore([97], []), RangeError);
  assert.throws(() => unfactorize({ sources: [97], lengths: [0] }), TypeError);
  assert.throws(() => factorize("a", { sampleRate: 0 }), RangeError);
});
