import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { compress, trainDictionary } from "../mod.ts";
import * as edge from "../src/edge.ts";
import { cliTest } from "./support/cli.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { concat, noise, prose } from "./support/samples.ts";
import { FOOT, HEAD, pages, records, SIDEBAR } from "./support/site.ts";

function occurrences(dictionary, piece) {
  const found = [];
  for (let at = -1; (at = Buffer.from(dictionary).indexOf(piece, at + 1)) >= 0;) found.push(at);
  return found;
}

const packedBytes = (files, dictionary) =>
  files.reduce((total, file) => total + compress(file, "zstd", { level: 3, dictionary }).length, 0);

test("a dictionary holds what the samples share, once, and the most common last", () => {
  const [always, often] = [noise(600, 1), noise(600, 2)];
  const samples = Array.from({ length: 40 }, (_, i) => i % 5 ? concat(noise(300, 10 + i), always) : often);
  const dictionary = trainDictionary(samples);
  const [late, early] = [always, often].map((piece) => occurrences(dictionary, piece));
  assert.deepEqual([late.length, early.length], [1, 1]);
  assert.ok(early[0] < late[0]);
  assert.ok(dictionary.length < 2000, `${dictionary.length} bytes`);
});

test("a piece counts by the samples that hold it, not by its occurrences", () => {
  const [shared, local] = [noise(256, 1), noise(256, 2)];
  const many = concat(...Array(100).fill(local));
  const samples = [many, many, ...[3, 4, 5, 6].map((seed) => concat(noise(50, seed), shared))];
  assert.equal(occurrences(trainDictionary(samples, { size: 256 }), shared.subarray(10, -10)).length, 1);
});

test("all of a long sample is read", () => {
  const end = noise(500, 9);
  assert.equal(occurrences(trainDictionary([1, 2, 3].map((seed) => concat(noise(140_000, seed), end))), end).length, 1);
});

test("it saves bytes on files that it has not seen, at any size", () => {
  for (const [samples, unseen] of [[pages(40), pages(8, 40)], [records(300), records(20, 2)]]) {
    let before = packedBytes(unseen);
    for (const size of [256, 4096]) {
      const dictionary = trainDictionary(samples, { size });
      assert.ok(dictionary.length <= size && dictionary.buffer.byteLength === dictionary.length);
      const after = packedBytes(unseen, dictionary);
      assert.ok(after < before, `${size}: ${after} bytes after ${before}`);
      before = after;
    }
  }
});

test("samples that are all alike fill the size", () => {
  const text = noise(50_000);
  const dictionary = trainDictionary([text, text, "", text], { size: 1000 });
  assert.equal(dictionary.length, 1000);
  assert.equal(occurrences(text, dictionary).length, 1);
});

test("the result is the same for any backend, threads and kind of list", () => {
  const samples = [...pages(30), prose(70_000, 1), prose(70_000, 2)];
  const expected = trainDictionary(samples, { size: 8000, threads: 1 });
  assertSameBytes(trainDictionary(samples.values(), { size: 8000, threads: 3 }), expected);
  assertSameBytes(edge.trainDictionary(new Set(samples), { size: 8000 }), expected);
});

test("it never starts with zstd's magic number", () => {
  const sample = concat(Uint8Array.of(0x37, 0xa4, 0x30, 0xec), noise(300));
  assertSameBytes(trainDictionary([sample, sample]), sample.subarray(1));
});

test("too few or too small samples, and wrong arguments, are refused", () => {
  for (const samples of [[], [prose(5000)]]) assert.throws(() => trainDictionary(samples), /RangeError.*at least 2/);
  for (const samples of [["", ""], ["abc", "abc"], [noise(999, 1), noise(999, 2)]]) {
    assert.throws(() => trainDictionary(samples), /RangeError.*nothing in common/);
  }
  for (const samples of ["text", HEAD, undefined, [1, 2]]) {
    assert.throws(() => trainDictionary(samples), /TypeError: samples/);
  }
  for (const size of [255, 1000.5]) assert.throws(() => trainDictionary(pages(2), { size }), /RangeError: size/);
});

const site = Object.fromEntries(pages(20).map((page, i) => [`site/${String(i).padStart(2, "0")}.html`, page]));

cliTest("train reports the saving on files that it held out", { ...site, "site/a.png": SIDEBAR }, ({ run, read }) => {
  const [samples, heldOut] = [false, true].map((isOut) => pages(20).filter((_, i) => (i % 10 === 9) === isOut));
  const report = JSON.parse(run("train -r site -o site/site.dict --size 2K --json").text);
  const dictionary = trainDictionary(samples, { size: 2048 });
  assertSameBytes(read("site/site.dict"), dictionary);
  assert.equal(report.files, 18);
  assert.deepEqual([report.heldOut.without, report.heldOut.with], [
    packedBytes(heldOut),
    packedBytes(heldOut, dictionary),
  ]);

  assert.match(run("train -r site -o site/site.dict", { status: 1 }).stderr, /already exists/);
  assert.match(run("train -rf site -o site/site.dict --size 2K").stderr, /^18 files .* 2 held out: .* saving of \d+/);
  assertSameBytes(run("train -r site --include *.html --size 2K -c").stdout, dictionary);
});

cliTest("train refuses what it cannot use, and writes nothing", { a: FOOT, b: FOOT }, ({ run, list, read }) => {
  assert.match(run("train a b", { status: 2 }).stderr, /needs -o/);
  assert.match(run("train a b -o d --size 9", { status: 2 }).stderr, /--size/);
  assert.match(run("train a -o d", { status: 1 }).stderr, /at least 2 samples/);
  assert.match(run("train a b -f -o b", { status: 1 }).stderr, /b is the input/);
  assert.deepEqual(list(), ["a", "b"]);
  assert.match(run("train a missing b -o d", { status: 1 }).stderr, /missing: no such file[^]*none was held out/);
  assertSameBytes(read("d"), FOOT);
});
