import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { inflateRawSync } from "node:zlib";
import { findParameterized, prevEncode, WordArchive } from "../mod.ts";
import { assertSameBytes, projectPath } from "./support/helpers.ts";
import { bytesOf, concat, prose, seeded, shapes } from "./support/samples.ts";
import { naiveFind, naiveParameterized } from "./support/word_oracles.ts";

/** The hits, once the archive and the plain text agree on them. */
function bothWays(text, patterns, options) {
  using archive = WordArchive.build(text);
  const hits = findParameterized(text, patterns, options);
  assert.deepEqual(archive.findParameterized(patterns, options), hits);
  return hits;
}

const offsetsOf = (hits) => hits.map(({ offset }) => offset);
const drawn = (random, symbols, count) => Array.from({ length: count }, () => symbols[random(symbols.length)]).join("");

test("the file holds the paper's vocabulary and codes", () => {
  using archive = WordArchive.build("AATT CCGG GATA CGAC AATT GATA GATA ACAC");
  const file = Buffer.from(archive.serialize());
  const codesStart = 40 + file.readUInt32LE(36);
  assert.equal(inflateRawSync(file.subarray(40, codesStart)).toString(), "\x09".repeat(5) + "GATAAATTCCGGCGACACAC");
  const bits = [...file.readBigUInt64LE(codesStart).toString(2)].reverse().join("");
  assert.equal(bits, "10 0001 01 0010 10 01 01 1101".replaceAll(" ", ""));
});

test("the paper's examples", () => {
  assert.deepEqual(bothWays("ABAA BABAA BCDD ACBB DEDEBB", ["ABAA", "BABAA", "BBAAB"]), [
    { pattern: 0, offset: 0, length: 4 },
    { pattern: 1, offset: 5, length: 5 },
    { pattern: 0, offset: 6, length: 4 },
  ]);
  assert.deepEqual(prevEncode("aabac"), [0, 1, 0, 2, 0]);
  assert.deepEqual(prevEncode("aabac", { fixed: ["b"] }), [0, 1, "b", 2, 0]);
  for (const word of ["BCDD", "ACBB", "DEBB", "é𝒳жж"]) assert.deepEqual(prevEncode(word), [0, 0, 0, 1]);
});

test("two parameters never map to one, nor one to a fixed symbol", () => {
  assert.deepEqual(offsetsOf(bothWays("eebb acbb", "wxyy")), [5]);
  assert.deepEqual(offsetsOf(bothWays("a + a; a + b", "x + y", { rename: "words" })), [7]);
  assert.deepEqual(offsetsOf(bothWays("if (a) f (a)", "g (x)", { rename: "words", fixed: ["if"] })), [7]);
  assert.deepEqual(offsetsOf(bothWays("ab cd", "xy", { fixed: "b" })), [3]);
});

test("renamed letters agree with brute force", () => {
  const random = seeded(6);
  for (let round = 0; round < 60; round++) {
    const letters = [...["ab", "abc_", "aé", "aж𝒳\u0301", "abcdefghijklmnopqrstuvwxyz"][round % 5]];
    const symbols = [...Array(1 + random(12)).fill(letters).flat(), " ", round % 2 ? "—" : "."];
    const text = drawn(random, symbols, round < 10 ? 9000 : random(300));
    const words = text.match(/[^ .—]+/gu) ?? ["a"];
    const patterns = Array.from(
      { length: 1 + random(round % 3 ? 3 : 20) },
      () => [...words[random(words.length)]].slice(0, 1 + random(40)).join(""),
    );
    const options = { fixed: letters.slice(0, random(3)) };
    assert.deepEqual(bothWays(text, patterns, options), naiveParameterized(text, patterns, options), `round ${round}`);
  }
});

test("phrases, exact or renamed, agree with brute force", () => {
  const random = seeded(7);
  const symbols = ["a", "b", "if", "é", " ", " ", " ", "\n", "\u00a0", "(", ")", "+", "→"];
  for (let round = 0; round < 200; round++) {
    const text = drawn(random, symbols, random(round < 5 ? 5000 : 200));
    const phrases = Array.from({ length: 1 + random(6) }, () => {
      const start = random(text.length);
      return text.slice(start, start + 1 + random(12)) || "a";
    });
    using archive = WordArchive.build(text);
    assert.deepEqual(archive.find(phrases), naiveFind(text, phrases), `round ${round}`);
    const snippets = phrases.filter((phrase) => phrase.trim());
    const options = { rename: "words", fixed: ["if", "b"].slice(0, random(3)) };
    assert.deepEqual(bothWays(text, snippets, options), naiveParameterized(text, snippets, options), `round ${round}`);
  }
});

test("thousands of patterns, and codes of over 32 bits", () => {
  const words = Array.from({ length: 140_000 }, (_, i) => `w${i}`);
  const text = words.join(" ");
  using archive = WordArchive.build(text);
  const sought = words.filter((_, i) => i % 31 === 0);
  const found = archive.find(sought).map(({ pattern, offset, length }) => [pattern, text.substr(offset, length)]);
  assert.deepEqual(found, [...sought.entries()]);
  assert.deepEqual(archive.find("w139998 w139999"), [{ pattern: 0, offset: text.length - 15, length: 15 }]);
  assert.equal(archive.find([text]).length, 1);
});

test("word characters are those of Unicode", () => {
  const points = Array.from({ length: 0x2000 }, (_, i) => String.fromCodePoint(i < 0x800 ? i : i * 23));
  const text = points.filter((point) => /[^\p{Cn}\p{Cs}]/u.test(point)).join(" ");
  assert.deepEqual(bothWays(text, "x"), naiveParameterized(text, ["x"]));
});

test("any bytes come back, whole and in parts, with their line numbers", () => {
  const random = seeded(8);
  const spaces = [" ", " a", "a ", " a b  c ", "a\xffb"].map((text) => [text, Buffer.from(text, "latin1")]);
  for (const [name, text] of [...spaces, ...[0, 1, 64, 2048, 2049, 70_000].flatMap(shapes)]) {
    using built = WordArchive.build(text);
    using archive = WordArchive.open(built.serialize());
    assertSameBytes(archive.extract(), text, name);
    for (let i = 0; i < 10; i++) {
      const start = random(text.length + 1);
      const end = start + random(text.length + 1 - start);
      assertSameBytes(archive.extract(start, end), text.subarray(start, end), name);
      assert.equal(archive.lineNumber(start), 1 + text.subarray(0, start).filter((byte) => byte === 10).length, name);
    }
  }
});

test("bytes that are not UTF-8 part words, and can be found", () => {
  const text = Buffer.from("caf\xe9 caf\xc3\xa9 \xc3 \xed\xa0\x80x", "latin1");
  using archive = WordArchive.build(text);
  assert.deepEqual(offsetsOf(archive.find(["caf", "café", Uint8Array.of(0xc3), "x"])), [0, 5, 11, 16]);
});

test("every cut and every flipped byte is an error", () => {
  using archive = WordArchive.build(prose(600));
  const file = archive.serialize();
  for (let i = 0; i < file.length; i++) {
    assert.throws(() => WordArchive.open(file.subarray(0, i)), { code: i === 0 ? "UNKNOWN_FORMAT" : "TRUNCATED" });
    assert.throws(() => WordArchive.open(file.with(i, file[i] ^ 4)), { name: "SufflateError" });
  }
  assert.throws(() => WordArchive.open(file.with(4, 2)), { code: "UNSUPPORTED_VERSION" });
  assert.throws(() => WordArchive.open(concat(file, [0])), { code: "CORRUPT_DATA" });
});

test("wrong arguments, and use after close", () => {
  const archive = WordArchive.build("some text");
  assert.deepEqual(archive.find([]), []);
  assert.throws(() => archive.find([""]), RangeError);
  assert.throws(() => archive.find(5), TypeError);
  assert.throws(() => archive.findParameterized("a b"), /not one word/);
  assert.throws(() => archive.findParameterized(" \n", { rename: "words" }), RangeError);
  assert.throws(() => archive.findParameterized("a", { rename: "all" }), TypeError);
  assert.throws(() => archive.findParameterized("a", { fixed: [1] }), TypeError);
  assert.throws(() => archive.extract(3, 99), RangeError);
  archive.close();
  assert.throws(() => archive.find("some"), /closed/);
});

test("a version 1 file opens", () => {
  using archive = WordArchive.open(readFileSync(projectPath("tests/fixtures/v1.sfw")));
  assertSameBytes(archive.extract(), concat(bytesOf("Ünïcode, too\n"), [0xff], prose(1500)));
  assert.deepEqual(archive.find("Ünïcode"), [{ pattern: 0, offset: 0, length: 9 }]);
});
