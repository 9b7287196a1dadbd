import assert from "node:assert/strict";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import { compress, decompress, TextIndex, WordArchive } from "../mod.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { concat, prose } from "./support/samples.ts";

const WORD_BYTES = 2 ** 20 - 1;

/** A valid archive of one long word, `count` times with spaces between. It is made without its text. */
function repeatedWord(count) {
  using once = WordArchive.build("a".repeat(WORD_BYTES));
  // The only code is the pair 01, and the stream is padded to 8 bytes.
  const codes = new Uint8Array(count / 4).fill(0b10101010);
  const file = concat(once.serialize().subarray(0, -8), codes);
  const header = new DataView(file.buffer);
  header.setUint32(12, count * (WORD_BYTES + 1) - 1, true);
  header.setUint32(16, count, true);
  header.setUint32(8, crc32(file.subarray(12)), true);
  return file;
}

test("a tiny archive of a 2 GiB text opens, and is read, in a few MB", () => {
  const file = repeatedWord(2048);
  assert.ok(file.length < 2000);
  using archive = WordArchive.open(file, { maxMemory: 3e6 });
  assert.equal(archive.length, 2 ** 31 - 1);
  assert.equal(archive.lineNumber(archive.length), 1);
  const [first, second] = archive.pieces();
  for (const piece of [first, second]) assertSameBytes(piece, new Uint8Array(2 ** 20).fill(97).fill(32, -1));
  assert.equal(archive.find("a".repeat(WORD_BYTES)).length, 2048);
  assert.throws(() => archive.findParameterized("xx"), { code: "LIMIT_EXCEEDED", message: /too many hits/ });
});

test("the hits of a long separator are counted before they are listed", () => {
  using archive = WordArchive.open(repeatedWord(32));
  assert.equal(archive.find(" ").length, 31);
  using commas = WordArchive.build(`x${",".repeat(2 ** 12)}`.repeat(2 ** 8));
  assert.equal(commas.find(",,x").length, 2 ** 8 - 1);
  assert.throws(() => commas.find(new Array(200).fill(",")), { code: "LIMIT_EXCEEDED" });
});

test("opening refuses what needs more than maxMemory", () => {
  using index = TextIndex.build(prose(100_000));
  for (const [Stored, file] of [[WordArchive, repeatedWord(32)], [TextIndex, index.serialize()]]) {
    assert.throws(() => Stored.open(file, { maxMemory: 50_000 }), { code: "LIMIT_EXCEEDED", message: /maxMemory/ });
    assert.throws(() => Stored.open(file, { maxMemory: 0 }), RangeError);
    assert.throws(() => Stored.open(file.subarray(0, 1000), { maxMemory: 50_000 }), { code: "TRUNCATED" });
  }
});

test("the pieces of an index or an archive are its text", () => {
  for (const text of [prose(0), prose(2 ** 20 + 5)]) {
    for (const Stored of [WordArchive, TextIndex]) {
      using stored = Stored.build(text);
      assertSameBytes(concat(...stored.pieces()), text);
    }
  }
});

test("a tiny sfl file of a long block is refused by either limit", () => {
  const file = compress(new Uint8Array(2 ** 23), "sfl", { level: 1 });
  assert.ok(file.length < 200);
  for (const options of [{ maxMemory: 2 ** 24 }, { maxOutputSize: 2 ** 20 }]) {
    assert.throws(() => decompress(file, options), { code: "LIMIT_EXCEEDED" });
  }
});
