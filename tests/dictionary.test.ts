import assert from "node:assert/strict";
import { test } from "node:test";
import { inflateSync } from "node:zlib";
import * as main from "../mod.ts";
import * as edge from "../src/edge.ts";
import { assertSameBytes, through } from "./support/helpers.ts";
import { concat, edited, noise, prose } from "./support/samples.ts";
import { pages, records } from "./support/site.ts";

const { compress, compressAsync, CompressStream, decompress, decompressAsync, DecompressStream, Dictionary } = main;
const FORMATS = ["zstd", "brotli", "deflate", "deflate-raw"];

const bytes = concat(prose(40_000, 7), ...records(30), ...pages(2));
const texts = [new Uint8Array(), bytes.subarray(-3), records(1, 5)[0], pages(1, 8)[0], prose(5000, 8)];

test("a Dictionary gives what its bytes give, in every format, on every backend, call after call", () => {
  using dictionary = new Dictionary(bytes);
  for (const format of FORMATS) {
    for (const level of [1, 2, 3, 4, 6]) {
      for (const text of texts) {
        const what = `${format} ${level}, ${text.length} bytes`;
        const expected = compress(text, format, { level, dictionary: bytes });
        for (const api of [main, edge]) {
          assertSameBytes(api.compress(text, format, { level, dictionary }), expected, what);
          assertSameBytes(api.decompress(expected, { format, dictionary }), text, what);
        }
        if (format === "deflate") assertSameBytes(inflateSync(expected, { dictionary: bytes }), text, what);
      }
    }
  }
});

test("it is sound after an input that pushes it out of the window", () => {
  using dictionary = new Dictionary(bytes);
  for (const format of FORMATS) {
    for (const text of [edited(concat(bytes, bytes), 50), texts[3]]) {
      const options = { level: 3, windowSize: 32_768 };
      const expected = compress(text, format, { ...options, dictionary: bytes });
      assertSameBytes(compress(text, format, { ...options, dictionary }), expected, format);
    }
  }
});

test("calls on several threads share one, and outlive its closing", async () => {
  const dictionary = new Dictionary(bytes);
  const jobs = FORMATS.flatMap((format) => [3, 6, 6].map((level, i) => [format, level, prose(20_000, 20 + i)]));
  const running = jobs.map(([format, level, text]) => compressAsync(text, format, { level, dictionary }));
  const decoding = decompressAsync(compress(texts[3], "zstd", { dictionary }), { dictionary });
  const streams = [new CompressStream("zstd", { dictionary }), new DecompressStream({ dictionary })];
  dictionary.close();
  dictionary.close();
  // Memory that was freed too early would be used again here.
  for (const seed of [1, 2, 3]) compress(texts[4], "zstd", { dictionary: noise(bytes.length, seed) });

  for (const [i, [format, level, text]] of jobs.entries()) {
    assertSameBytes(await running[i], compress(text, format, { level, dictionary: bytes }), `${format} ${level}`);
  }
  assertSameBytes(await decoding, texts[3]);
  assertSameBytes(await through(streams[1], await through(streams[0], texts[3], 500), 50), texts[3]);
  assert.throws(() => compress("more", "zstd", { dictionary }), /TypeError: Cannot use the dictionary: it is closed/);
  await assert.rejects(decompressAsync(await running[0], { dictionary }), /closed/);
});

test("it keeps its own bytes, and is checked as they are", () => {
  const source = bytes.slice();
  using dictionary = new Dictionary(source);
  source.fill(0);
  assertSameBytes(dictionary.bytes, bytes);
  assert.throws(() => compress("text", "gzip", { dictionary }), /cannot have a dictionary/);
  assert.throws(() => new Dictionary(5), TypeError);
  const packed = compress(texts[3], "zstd", { dictionary });
  using other = new Dictionary(noise(bytes.length));
  assert.throws(() => decompress(packed, { dictionary: other }), { code: "DICTIONARY_MISMATCH" });
  using empty = new Dictionary("");
  assertSameBytes(compress(texts[3], "zstd", { dictionary: empty }), compress(texts[3], "zstd"));
});

test("each kind of index finds a short input in a dictionary, up to its last byte and after flushes", async () => {
  const source = noise(30_000, 3);
  const text = concat(source.subarray(29_900), source.subarray(0, 200), source.subarray(15_000, 15_012));
  using dictionary = new Dictionary(source);
  for (const format of FORMATS) {
    for (const level of [1, 2, 3, 4, 6, 9]) {
      const packed = compress(text, format, { level, dictionary });
      assertSameBytes(decompress(packed, { format, dictionary }), text, `${format} ${level}`);
      assert.ok(packed.length < 50, `${format} ${level}: ${packed.length} bytes`);

      const stream = new CompressStream(format, { level, dictionary });
      const flushed = new Response(stream.readable).arrayBuffer();
      const writer = stream.writable.getWriter();
      for (const part of [text, source.subarray(5000, 6000), text]) {
        await writer.write(part);
        await stream.flush();
      }
      await writer.close();
      const whole = concat(text, source.subarray(5000, 6000), text);
      assertSameBytes(decompress(await flushed, { format, dictionary }), whole, `${format} ${level}`);
      assert.ok((await flushed).byteLength < 120, `${format} ${level}: ${(await flushed).byteLength} bytes`);
    }
  }
});
