import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { SufflateError, TextIndex } from "../mod.ts";
import * as edge from "../src/edge.ts";
import { assertSameBytes, projectPath } from "./support/helpers.ts";
import { naivePositions } from "./support/oracles.ts";
import { bytesOf, concat, prose, seeded, shapes } from "./support/samples.ts";

test("every search and extract equals a plain scan", () => {
  const random = seeded(6);
  for (const [name, text] of [0, 1, 2, 64, 3000, 70_000].flatMap(shapes)) {
    using index = TextIndex.build(text, { sampleRate: [1, 5, 32, 200][random(4)], lowMemory: random(2) === 0 });
    assert.equal(index.length, text.length);
    assertSameBytes(index.extract(), text, name);
    for (let round = 0; round < 6; round++) {
      const start = random(text.length + 1);
      const end = Math.min(text.length, start + random(1 + 3 * round ** 3));
      assertSameBytes(index.extract(start, end), text.subarray(start, end), name);
      assert.equal(index.lineNumber(end), 1 + naivePositions(text.subarray(0, end), [10]).length, name);
      const present = text.subarray(start, Math.min(end, start + 12));
      for (const pattern of [present, concat(present, [random(256)])]) {
        const expected = naivePositions(text, pattern);
        assert.equal(index.count(pattern), expected.length, name);
        assertSameBytes(new Uint8Array(index.locate(pattern).buffer), new Uint8Array(expected.buffer), name);
      }
    }
  }
});

test("hits overlap, byte 0 is a byte, and the empty pattern is everywhere", () => {
  using index = TextIndex.build("aaa\0aa\0");
  assert.deepEqual(["aa", "\0", "a\0a", "b", "aaa\0aa\0a"].map((pattern) => [...index.locate(pattern)]), [
    [0, 1, 4],
    [3, 6],
    [2],
    [],
    [],
  ]);
  assert.deepEqual([...index.locate("")], [0, 1, 2, 3, 4, 5, 6, 7]);
});

test("a limit gives that many true positions, ascending", () => {
  const text = prose(9000);
  using index = TextIndex.build(text);
  const all = naivePositions(text, bytesOf(" a"));
  for (const limit of [0, 1, 7, all.length + 1]) {
    const some = index.locate(" a", { limit });
    assert.equal(some.length, Math.min(limit, all.length));
    assert.deepEqual(some, all.filter((position) => some.includes(position)));
  }
});

test("every way of building gives one file, which opens on every backend", () => {
  const text = prose(200_000);
  const files = [TextIndex.build(text), TextIndex.build(text, { lowMemory: true }), edge.TextIndex.build(text)].map((
    index,
  ) => index.serialize());
  for (const file of files) assertSameBytes(file, files[0]);
  assert.ok(files[0].length < text.length);
  for (const kind of [TextIndex, edge.TextIndex]) {
    const padded = concat([0], files[0]);
    using index = kind.open(padded.subarray(1));
    padded.fill(0);
    assertSameBytes(index.extract(), text);
    assertSameBytes(index.serialize(), files[0]);
  }
});

const stored = new Uint8Array(readFileSync(projectPath("tests/fixtures/v1.sfi")));

test("a file of version 1 opens", () => {
  const text = bytesOf(Array.from({ length: 200 }, (_, i) => `${i} squared is ${i * i}\n`).join(""));
  using index = TextIndex.open(stored);
  assertSameBytes(index.extract(), text);
  assert.deepEqual(index.locate("44"), naivePositions(text, bytesOf("44")));
  assert.equal(index.lineNumber(text.length - 1), 200);
});

test("every truncation and every damaged byte is an error", () => {
  for (let i = 0; i < stored.length; i++) {
    assert.throws(() => TextIndex.open(stored.subarray(0, i)), { code: "TRUNCATED" });
    assert.throws(() => TextIndex.open(stored.with(i, stored[i] ^ 1 << i % 8)), SufflateError);
  }
  assert.throws(() => TextIndex.open(concat(stored, [0])), { code: "CORRUPT_DATA" });
  assert.throws(() => TextIndex.open(stored.with(4, 2)), { code: "UNSUPPORTED_VERSION" });
  assert.throws(() => TextIndex.open("plain text"), { code: "UNKNOWN_FORMAT" });
});

test("wrong arguments, and use after closing, throw", () => {
  const index = TextIndex.build("abc");
  for (const range of [[-1, 2], [2, 1], [0, 4]]) assert.throws(() => index.extract(...range), RangeError);
  assert.throws(() => index.lineNumber(4), RangeError);
  assert.throws(() => index.count(5), TypeError);
  assert.throws(() => TextIndex.build("a", { sampleRate: 4097 }), RangeError);
  index.close();
  for (const use of [() => index.count("a"), () => index.locate("a"), () => index.extract(), () => index.serialize()]) {
    assert.throws(use, /closed/);
  }
});
