import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { brotliCompressSync, brotliDecompressSync, constants } from "node:zlib";
import { compress, decompress, decompressAsync, DecompressStream } from "../mod.ts";
import { english, mixed, packBits, tool, withDictionaryTool, withTool } from "./support/brotli.ts";
import { assertSameBytes, inTemporaryDirectory, through } from "./support/helpers.ts";
import { bytesOf, concat, edited, noise, prose, seeded } from "./support/samples.ts";

const format = "brotli";
const inPieces = (packed, pieceBytes, options) =>
  through(new DecompressStream({ format, ...options }), packed, pieceBytes);
const theirs = (text, quality, window = 22) =>
  brotliCompressSync(text, {
    params: { [constants.BROTLI_PARAM_QUALITY]: quality, [constants.BROTLI_PARAM_LGWIN]: window },
  });

/** Text, and columns of numbers, which get other context modes and distance parameters. */
function varied(length) {
  const random = seeded(3);
  const numbers = Int32Array.from({ length: length / 16 }, (_, i) => i % 2 ? random(40) - 20 : 1000 * random(9));
  return concat(english(length / 4), new Uint8Array(numbers.buffer), mixed(length / 4), prose(length / 4));
}

test("we decode the brotli tool's qualities 0 to 11 and windows 10 to 24, whole and in pieces", withTool, async () => {
  const text = varied(80_000);
  for (let run = 0; run < 30; run++) {
    const [quality, window] = [run % 12, 10 + run % 15];
    const packed = tool(["-q", `${quality}`, "-w", `${window}`], text);
    assertSameBytes(decompress(packed, { format }), text, `-q ${quality} -w ${window}`);
    assertSameBytes(await inPieces(packed, 101 + 97 * run), text, `-q ${quality} -w ${window}`);
  }
});

test("we decode what brotli -D writes, also once the window is full", withDictionaryTool, () => {
  return inTemporaryDirectory(async (directory) => {
    const dictionary = prose(30_000);
    const text = concat(edited(dictionary, 60), english(2000), dictionary.subarray(-40), dictionary.subarray(0, 900));
    writeFileSync(join(directory, "old"), dictionary);
    for (const [quality, window] of [[5, 10], [9, 22], [11, 12], [11, 18]]) {
      const packed = tool(["-q", `${quality}`, "-w", `${window}`, "-D", join(directory, "old")], text);
      assert.ok(packed.length < 4000);
      assertSameBytes(decompress(packed, { format, dictionary }), text);
      assertSameBytes(await inPieces(packed, 7, { dictionary }), text);
    }
  });
});

test("a stream decodes a byte at a time, and far more than its window", async () => {
  assertSameBytes(await inPieces(theirs(varied(8000), 11), 1), varied(8000));
  const text = concat(...Array.from({ length: 30 }, (_, i) => edited(concat(english(900, i), prose(99_000)), 50, i)));
  assertSameBytes(await inPieces(theirs(text, 5, 17), 5000), text);
  assertSameBytes(await decompressAsync(theirs(text, 2, 20), { format }), text);
});

const WINDOW = [0, 1];
const END = [3, 2];
const bytesAsFields = (text) => [...bytesOf(text)].map((byte) => [byte, 8]);
const stored = (text) => [[0, 3], [text.length - 1, 16], [1, 1], [0, "pad"], ...bytesAsFields(text)];
const metadata = (text, isLast = false) => [
  isLast ? [1, 2] : [0, 1],
  [3, 3],
  ...text ? [[1, 2], [text.length - 1, 8]] : [[0, 2]],
  [0, "pad"],
  ...bytesAsFields(text),
];

/** A meta-block of `length` bytes with one copy of 2 to 9 bytes, from a distance or by a short code. */
function copying(length, copyLength, { distance, shortCode }) {
  const extraBits = distance ? 30 - Math.clz32(distance + 3) : 0;
  const symbol = shortCode ?? 12 + 2 * extraBits + (distance + 3 >> extraBits);
  const codes = [[1, 4], [0, 8], [1, 4], [126 + copyLength, 10], [1, 4], [symbol, 6]];
  return [[0, 3], [length - 1, 16], [0, 14], ...codes, [distance + 3, extraBits]];
}

test("metadata is passed over", async () => {
  const fields = [WINDOW, ...metadata("a note"), ...stored("one"), ...metadata(""), ...stored(" two")];
  for (const packed of [packBits([...fields, END]), packBits([...fields, ...metadata("the end", true)])]) {
    assertSameBytes(decompress(packed, { format }), bytesOf("one two"));
    assertSameBytes(await inPieces(packed, 1), bytesOf("one two"));
  }
});

test("each of the 121 transforms gives what node:zlib gives", () => {
  // Words of 9 bytes have 10 bits of index. The later ones are in other scripts.
  for (let transform = 0; transform < 121; transform++) {
    for (const index of [3, 1000]) {
      const streamOf = (length) =>
        packBits([WINDOW, ...copying(length, 9, { distance: 1 + (transform << 10) + index }), END]);
      const accepted = [];
      for (let length = 1; length <= 22; length++) {
        try {
          accepted.push([streamOf(length), decompress(streamOf(length), { format })]);
        } catch (error) {
          assert.equal(error.name, "SufflateError");
        }
      }
      // Two transforms drop all 9 bytes, and a meta-block cannot be empty.
      if (transform !== 54 && transform !== 64) assertSameBytes(accepted[0][1], brotliDecompressSync(accepted[0][0]));
    }
  }
});

test("each kind of invalid stream is refused, by name", () => {
  const cases = [
    [[[0x11, 8], [30, 6], END], "UNSUPPORTED_VERSION", /large-window/],
    [[WINDOW, END, [1, "pad"]], "CORRUPT_DATA", /bits to spare/],
    [[WINDOW, END, [0, "pad"], [0, 8]], "CORRUPT_DATA", /other bytes follow/],
    [[WINDOW, [0, 1], [1, 2], [5, 20], [1, 1], [0, 64]], "CORRUPT_DATA", /meta-block header/],
    [[WINDOW, [0, 1], [7, 3], [0, 64]], "CORRUPT_DATA", /meta-block header/],
    [[WINDOW, [0, 3], [0, 16], [1, 1], [1, "pad"], [65, 8], END], "CORRUPT_DATA", /meta-block header/],
    [[WINDOW, [0, 3], [0, 16], [0, 14], [5, 4], [7, 8], [7, 8], [0, 64]], "CORRUPT_DATA", /prefix code/],
    [[WINDOW, ...stored("abcd"), ...copying(3, 4, { distance: 4 }), END], "CORRUPT_DATA", /more than it states/],
    [[WINDOW, ...copying(3, 3, { distance: 1 }), END], "DICTIONARY_MISMATCH", /before the start/],
    [[WINDOW, ...copying(9, 9, { distance: 1 + (121 << 10) }), END], "DICTIONARY_MISMATCH", /before the start/],
    [
      [WINDOW, ...stored("abcd"), ...copying(2, 2, { distance: 1 }), ...copying(2, 2, { shortCode: 4 }), END],
      "CORRUPT_DATA",
      /not positive/,
    ],
    [[WINDOW, ...stored("abcd")], "TRUNCATED", /ends inside/],
    [[], "TRUNCATED", /ends inside/],
  ];
  for (const [fields, code, message] of cases) {
    assert.throws(() => decompress(packBits(fields), { format }), { code, message });
  }
  const pastTheEnd = packBits([WINDOW, ...copying(4, 4, { distance: 3 }), END]);
  assert.throws(() => decompress(pastTheEnd, { format, dictionary: "abcdef" }), { code: "DICTIONARY_MISMATCH" });
  assert.throws(() => decompress(compress("hello", format)), { code: "UNKNOWN_FORMAT", message: /brotli/ });
});

test("a damaged stream is refused, or gives what node:zlib gives", () => {
  const random = seeded(7);
  const sound = [theirs(varied(3200), 11), theirs(english(3000), 5)];
  let accepted = 0;
  for (let run = 0; run < 1500; run++) {
    const packed = Uint8Array.from(sound[run % 2]);
    packed[random(1 + random(packed.length))] ^= 1 << random(8);
    let text;
    try {
      text = decompress(packed, { format, maxOutputSize: 1e6 });
    } catch (error) {
      assert.equal(error.name, "SufflateError");
      continue;
    }
    assertSameBytes(text, brotliDecompressSync(packed), `run ${run}`);
    accepted++;
  }
  assert.ok(accepted > 0);
});

test("every cut of a stream is refused as truncated", () => {
  const packed = theirs(varied(1600), 11);
  for (let length = 0; length < packed.length; length++) {
    assert.throws(() => decompress(packed.subarray(0, length), { format }), { code: "TRUNCATED" }, `${length} bytes`);
  }
});

test("the limits hold, and a large window costs nothing while the data is short", async () => {
  const text = concat(english(3000), noise(100));
  const packed = theirs(text, 5, 24);
  assertSameBytes(decompress(packed, { format, maxOutputSize: text.length, maxMemory: 2 << 20 }), text);
  for (const maxOutputSize of [0, 1, 1500, text.length - 1]) {
    assert.throws(() => decompress(packed, { format, maxOutputSize }), { code: "LIMIT_EXCEEDED" });
    await assert.rejects(inPieces(packed, 99, { maxOutputSize }), { code: "LIMIT_EXCEEDED" });
  }
  const zeros = new Uint8Array(9e6);
  const options = { maxMemory: 4 << 20 };
  await assert.rejects(inPieces(theirs(zeros, 2, 24), 99, options), { code: "LIMIT_EXCEEDED", message: /window/ });
  assertSameBytes(await inPieces(theirs(zeros, 2, 20), 99, options), zeros);
});

test("a dcb body is decoded with its header, which names its dictionary", async () => {
  const [dictionary, text] = [prose(3000), edited(prose(3000), 5)];
  const hash = createHash("sha256").update(dictionary).digest();
  const body = concat([0xff, 0x44, 0x43, 0x42], hash, compress(text, format, { level: 3, dictionary }));
  assertSameBytes(decompress(body, { format, dictionary }), text);
  assertSameBytes(await inPieces(body, 1, { dictionary }), text);
  assert.throws(() => decompress(body, { format, dictionary: text }), {
    code: "DICTIONARY_MISMATCH",
    message: /another/,
  });
});
