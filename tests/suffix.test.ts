import assert from "node:assert/strict";
import { test } from "node:test";
import * as edge from "../src/edge.ts";
import { lcpArray, permutedLcpArray, suffixArray, suffixArrayOfSymbols } from "../mod.ts";
import { naiveLcpArray, naiveSuffixArray } from "./support/oracles.ts";
import { bytesOf, prose, seeded, shapes } from "./support/samples.ts";
import { assertSameBytes } from "./support/helpers.ts";

const asBytes = (words) => new Uint8Array(words.buffer);

test("suffix and LCP arrays equal the naive ones", () => {
  for (const [name, text] of [0, 1, 2, 3, 65, 1500].flatMap(shapes)) {
    const sa = naiveSuffixArray(text);
    const lcp = naiveLcpArray(text, sa);
    assert.deepEqual(suffixArray(text), sa, name);
    assert.deepEqual(lcpArray(text, sa), lcp, name);
    const plcp = permutedLcpArray(text, sa);
    assert.deepEqual(sa.map((position) => plcp[position]), lcp, name);
  }
});

test("a long text sorts as the naive way does", () => {
  const text = prose(200_000);
  assertSameBytes(asBytes(suffixArray(text)), asBytes(naiveSuffixArray(text)));
});

test("neither threads nor the backend change the arrays of a long text", () => {
  for (const [name, text] of shapes(2_200_000)) {
    const sa = edge.suffixArray(text);
    assertSameBytes(asBytes(suffixArray(text, { threads: 3 })), asBytes(sa), name);
    assertSameBytes(asBytes(lcpArray(text, sa, { threads: 3 })), asBytes(edge.lcpArray(text, sa)), name);
  }
});

test("wide symbols may have any values", () => {
  const random = seeded(1);
  for (const [kind, most] of [[Uint16Array, 2 ** 16 - 1], [Uint32Array, 2 ** 32 - 1], [Uint32Array, 300]]) {
    for (const distinct of [1, 3, 500]) {
      const values = [most, 0, ...Array.from({ length: distinct }, () => random(most))];
      const symbols = kind.from({ length: 2000 }, () => values[random(distinct)]);
      assert.deepEqual(suffixArrayOfSymbols(symbols), naiveSuffixArray(symbols));
      assert.deepEqual(suffixArrayOfSymbols(symbols.subarray(7, 7)), new Uint32Array());
    }
  }
});

test("every kind of input stands for the bytes it covers", () => {
  const expected = naiveSuffixArray(bytesOf("bañana!"));
  const padded = bytesOf("zzbañana!zz");
  const shared = new Uint8Array(new SharedArrayBuffer(8));
  shared.set(bytesOf("bañana!"));
  const inputs = [
    "bañana!",
    bytesOf("bañana!").buffer,
    padded.subarray(2, 10),
    new DataView(padded.buffer, 2, 8),
    new Uint16Array(padded.buffer, 2, 4),
    shared,
  ];
  for (const input of inputs) assert.deepEqual(suffixArray(input), expected);
  assert.deepEqual(lcpArray("aba", Uint32Array.of(9, 2, 0, 1, 9).subarray(1, 4)), Uint32Array.of(0, 1, 0));
});

test("an array that is not the text's suffix array is refused", () => {
  for (const find of [lcpArray, permutedLcpArray]) {
    for (const wrong of [[2, 0, 2 ** 32 - 1], [0, 0, 0], [0, 2, 1]]) {
      assert.throws(() => find("aba", Uint32Array.from(wrong)), { name: "SufflateError", code: "CORRUPT_DATA" });
    }
    assert.throws(() => find("aba", Uint32Array.of(2, 0)), RangeError);
    assert.throws(() => find("aba", [2, 0, 1]), TypeError);
  }
});

test("wrong arguments are type and range errors", () => {
  for (const wrong of [undefined, null, 5, [1, 2], {}]) assert.throws(() => suffixArray(wrong), TypeError);
  for (const threads of [0, 1.5, NaN]) assert.throws(() => suffixArray("a", { threads }), RangeError);
  assert.throws(() => suffixArray("a", 2), TypeError);
  assert.throws(() => suffixArrayOfSymbols(new Int32Array(2)), TypeError);
});

test("a text that is too long is refused", () => {
  // These pages are never touched, so they take no memory.
  assert.throws(() => suffixArray(new Uint8Array(2 ** 31)), { code: "LIMIT_EXCEEDED" });
  assert.throws(() => edge.suffixArray(new Uint8Array(2 ** 30)), { code: "LIMIT_EXCEEDED", message: /wasm/ });
});
