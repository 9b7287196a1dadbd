import assert from "node:assert/strict";
import { test } from "node:test";
import zlib from "node:zlib";
import { compress, decompress, DecompressStream, SufflateError } from "../mod.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { bytesOf, concat, prose, seeded, shapes } from "./support/samples.ts";

const text = prose(3000);
const littleEndian = (value, bytes) => Array.from({ length: bytes }, (_, i) => value >>> 8 * i & 255);

/** A gzip member with any of the optional header fields. */
function member(data, { extra, name, comment, headerCrc } = {}) {
  const flags = (headerCrc ? 2 : 0) | (extra ? 4 : 0) | (name ? 8 : 0) | (comment ? 16 : 0);
  const header = concat(
    [0x1f, 0x8b, 8, flags, 1, 2, 3, 4, 0, 3],
    extra ? concat(littleEndian(extra.length, 2), extra) : [],
    ...[name, comment].map((string) => string ? bytesOf(`${string}\0`) : []),
  );
  const trailer = [...littleEndian(zlib.crc32(data), 4), ...littleEndian(data.length, 4)];
  return concat(header, headerCrc ? littleEndian(zlib.crc32(header), 2) : [], zlib.deflateRawSync(data), trailer);
}

function decompressByteByByte(bytes) {
  const source = ReadableStream.from(Array.from(bytes, (byte) => Uint8Array.of(byte)));
  return new Response(source.pipeThrough(new DecompressStream())).bytes();
}

test("it decodes zlib's output at every level and strategy", () => {
  const { Z_DEFAULT_STRATEGY, Z_FIXED, Z_HUFFMAN_ONLY, Z_RLE } = zlib.constants;
  for (const [name, data] of [0, 1, 1000, 200_000].flatMap(shapes)) {
    for (const level of [0, 1, 6, 9]) assertSameBytes(decompress(zlib.gzipSync(data, { level })), data, name);
    for (const strategy of [Z_DEFAULT_STRATEGY, Z_FIXED, Z_HUFFMAN_ONLY, Z_RLE]) {
      assertSameBytes(decompress(zlib.deflateSync(data, { strategy, memLevel: 1 })), data, name);
    }
  }
});

test("it takes the files that gzip takes, whole or a byte at a time", async () => {
  const empty = new Uint8Array();
  const bgzf = (data) =>
    member(data, { extra: [66, 67, 2, 0, ...littleEndian(zlib.deflateRawSync(data).length + 25, 2)] });
  const cases = {
    "every header field": [member(text, { extra: [1, 2, 0, 0], name: "é.txt", comment: "hi", headerCrc: true }), text],
    "several members": [concat(member(text), member(text, { name: "b", headerCrc: true })), concat(text, text)],
    "empty members": [concat(member(empty), member(text), member(empty)), text],
    "zero padding": [concat(member(text), new Uint8Array(700)), text],
    "BGZF": [concat(bgzf(text.subarray(0, 999)), bgzf(text.subarray(999)), bgzf(empty)), text],
  };
  for (const [name, [file, expected]] of Object.entries(cases)) {
    assertSameBytes(decompress(file), expected, name);
    assertSameBytes(await decompressByteByByte(file), expected, name);
  }
  assertSameBytes(decompress(member(text, { name: "n".repeat(200_000), extra: new Uint8Array(65535) })), text);
});

test("every truncation is TRUNCATED", () => {
  const short = text.subarray(0, 400);
  const files = [
    ["gzip", member(short, { extra: [1], name: "a", comment: "b", headerCrc: true })],
    ["gzip", zlib.gzipSync(short, { level: 0 })],
    ["deflate", zlib.deflateSync(short)],
    ["deflate-raw", zlib.deflateRawSync(short)],
  ];
  for (const [format, file] of files) {
    for (let length = 0; length < file.length; length++) {
      const options = format === "deflate-raw" ? { format } : {};
      assert.throws(() => decompress(file.subarray(0, length), options), { code: "TRUNCATED" }, `${format} ${length}`);
    }
  }
  assert.throws(() => decompress(concat(member(text), member(text).subarray(0, 5))), { code: "TRUNCATED" });
});

test("a wrong checksum, size or tail is CORRUPT_DATA, with its offset", () => {
  const file = member(text, { headerCrc: true });
  const damaged = (index) => file.with(index, file.at(index) ^ 1);
  assert.throws(() => decompress(damaged(-8)), {
    code: "CORRUPT_DATA",
    message: new RegExp(`${file.length - 8}.*checksum`),
  });
  assert.throws(() => decompress(damaged(-1)), { code: "CORRUPT_DATA", message: /size/ });
  assert.throws(() => decompress(damaged(5)), { code: "CORRUPT_DATA", message: /header/ });
  assert.throws(() => decompress(concat(file, bytesOf("tail"))), { code: "CORRUPT_DATA", message: /follow/ });
  assert.throws(() => decompress(concat(zlib.deflateSync(text), [0])), { code: "CORRUPT_DATA" });
  assert.throws(() => decompress(file, { format: "deflate" }), { code: "CORRUPT_DATA" });
  assert.throws(() => decompress("plain text"), { code: "UNKNOWN_FORMAT" });
});

test("a member cannot reach into the one before", () => {
  const borrowing = compress(text, "deflate-raw", { dictionary: text });
  const file = concat(member(text), member(text).subarray(0, 10), borrowing, member(text).subarray(-8));
  assert.throws(() => decompress(file), { code: "CORRUPT_DATA", message: /before the start/ });
});

test("on damaged raw streams it agrees with zlib", () => {
  const random = seeded(4);
  const file = new Uint8Array(zlib.deflateRawSync(text));
  let accepted = 0;
  for (let round = 0; round < 1500; round++) {
    const damaged = file.with(random(round % 2 ? 80 : file.length), random(256));
    let theirs;
    try {
      theirs = zlib.inflateRawSync(damaged);
    } catch {
      assert.throws(() => decompress(damaged, { format: "deflate-raw" }), SufflateError);
      continue;
    }
    try {
      assertSameBytes(decompress(damaged, { format: "deflate-raw" }), theirs);
      accepted++;
    } catch (error) {
      // zlib ignores what follows a stream that now ends early.
      assert.match(error.message, /other bytes follow/);
    }
  }
  assert.ok(accepted > 100);
});

test("it stops at maxOutputSize exactly, whatever size is stated", () => {
  const bomb = zlib.gzipSync(new Uint8Array(5_000_000));
  assert.equal(decompress(bomb, { maxOutputSize: 5_000_000 }).length, 5_000_000);
  for (const maxOutputSize of [0, 4_999_999]) {
    assert.throws(() => decompress(bomb, { maxOutputSize }), { code: "LIMIT_EXCEEDED", message: /maxOutputSize/ });
  }
  assert.equal(decompress(zlib.gzipSync(""), { maxOutputSize: 0 }).length, 0);
  for (const lie of [0, 7, 2 ** 32 - 1]) {
    assert.throws(() => decompress(concat(bomb.subarray(0, -4), littleEndian(lie, 4))), { code: "CORRUPT_DATA" });
  }
});

test("a member of over 4 GiB streams through", async () => {
  // One flushed piece, repeated. The trailer was computed by zlib over the same zeros.
  const piece = zlib.deflateRawSync(new Uint8Array(2 ** 24), { finishFlush: zlib.constants.Z_FULL_FLUSH });
  const trailer = [...littleEndian(0x44af3ba2, 4), ...littleEndian(2 ** 24, 4)];
  const chunks = [member(text).subarray(0, 10), ...Array(257).fill(piece), Uint8Array.of(3, 0, ...trailer)];
  let total = 0;
  for await (const chunk of ReadableStream.from(chunks).pipeThrough(new DecompressStream())) total += chunk.length;
  assert.equal(total, 257 * 2 ** 24);
});
