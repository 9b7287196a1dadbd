import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { brotliDecompressSync } from "node:zlib";
import { compress, compressAsync, CompressStream, decompress, DecompressStream } from "../mod.ts";
import * as edge from "../src/edge.ts";
import { english, mixed, tool, withDictionaryTool, withTool } from "./support/brotli.ts";
import { assertSameBytes, inTemporaryDirectory, through } from "./support/helpers.ts";
import { concat, edited, noise, prose, shapes } from "./support/samples.ts";

const LEVELS = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const format = "brotli";

function assertDecodes(packed, text, what) {
  assertSameBytes(brotliDecompressSync(packed), text, what);
  assertSameBytes(decompress(packed, { format }), text, what);
}

function windowBits([byte]) {
  if (byte % 2 === 0) return 16;
  if (byte & 0x0e) return 17 + (byte >> 1 & 7);
  return byte & 0x70 ? 8 + (byte >> 4 & 7) : 17;
}

test("node:zlib and we decode every level's output", () => {
  const texts = [
    ...[0, 1, 2, 3, 4, 17, 255, 1009, 6000].flatMap(shapes),
    ["mixed", mixed(70_000)],
    ["english", english(9000)],
  ];
  for (const [name, text] of texts) {
    for (const level of LEVELS) {
      const packed = compress(text, format, { level });
      assertDecodes(packed, text, `${name}, level ${level}`);
      assert.ok(packed.length <= text.length + 6, `${name}, level ${level}`);
    }
  }
});

test("the brotli tool decodes every level, around the edges of chunks, lengths and windows", withTool, () => {
  const sizes = [16_383, 16_384, 16_385, 65_520, 65_521, 65_536, 65_537, 131_056, 131_057];
  const windows = [undefined, 256, 1008, 1024, 1025, 65_520, 65_536];
  for (const level of LEVELS) {
    for (const [i, size] of sizes.entries()) {
      if (level > 3 && i % 3 !== level % 3) continue;
      const text = concat(english(3000), mixed(size - 6000), english(3000, 2));
      const packed = compress(text, format, { level, windowSize: windows[(i + level) % windows.length] });
      assertSameBytes(tool(["-d"], packed), text, `${size} bytes, level ${level}`);
      assertSameBytes(decompress(packed, { format }), text, `${size} bytes, level ${level}`);
    }
  }
});

test("stored meta-blocks and compressed ones follow each other", () => {
  const repeated = edited(concat(...Array(30).fill(noise(97))), 40);
  const text = concat(repeated, noise(150_000), repeated, noise(90_000, 2), prose(30_000), noise(90_000, 3));
  for (const level of [1, 2, 3, 4]) {
    const packed = compress(text, format, { level });
    assertDecodes(packed, text, `level ${level}`);
    assert.ok(packed.length < text.length - 10_000);
  }
});

test("the window is the smallest that covers the input, and no more than is asked for", () => {
  for (const [size, bits] of [[0, 10], [1008, 10], [1009, 11], [65_520, 16], [65_521, 17], [131_057, 18], [17e6, 24]]) {
    assert.equal(windowBits(compress(new Uint8Array(size), format, { level: 1 })), bits, `${size} bytes`);
  }
  const text = concat(noise(3000), noise(3000));
  for (const level of [1, 3, 6]) {
    assert.equal(windowBits(compress(text, format, { level, windowSize: 4096 })), 12);
    assert.ok(compress(text, format, { level, windowSize: 3000 }).length < 4000);
    assert.ok(compress(text, format, { level, windowSize: 2999 }).length > 6000);
  }
  assert.throws(() => compress(text, format, { windowSize: 2 ** 24 + 1 }), RangeError);
});

test("words of the static dictionary are used from level 2 on", () => {
  const text = "Information about the government of different countries, including international development.";
  const sizes = LEVELS.map((level) => compress(text, format, { level }).length);
  assert.ok(sizes.slice(1).every((size) => size < 0.85 * sizes[0]), `${sizes}`);
});

/** `[name, dictionary, text, options]`. The text ends with words, whose distances depend on the dictionary. */
function deltas() {
  const old = prose(20_000);
  const long = prose(700_000, 2);
  return [
    ["edited", old, edited(old, 20)],
    ["longer than the window", old, edited(old, 20), { windowSize: 1024 }],
    ["a short text", long, long.subarray(0, 3000)],
    ["one byte", old.subarray(0, 1), old.subarray(0, 3000)],
    // A parser finds one match from the dictionary's end on into the text, which the format does not allow.
    ...[1, 2, 30].flatMap((inside) =>
      [1, 2, 30].map((outside) => {
        const [dictionary, start] = [noise(500), noise(100, 2)];
        const text = concat(start, dictionary.subarray(-inside), start.subarray(0, outside), noise(50, 3));
        return [`${inside} and ${outside} bytes across the end`, dictionary, text];
      })
    ),
  ].map(([name, dictionary, text, options]) => [name, dictionary, concat(text, english(400)), options]);
}

test("a dictionary serves every level, and brotli -D decodes the result", withDictionaryTool, () => {
  return inTemporaryDirectory((directory) => {
    const path = join(directory, "dictionary");
    for (const [name, dictionary, text, options] of deltas()) {
      writeFileSync(path, dictionary);
      for (const level of [1, 2, 3, 4, dictionary.length > 1e5 ? 5 : 9]) {
        const packed = compress(text, format, { level, dictionary, ...options });
        assertSameBytes(tool(["-d", "-D", path], packed), text, `${name}, level ${level}`);
        assertSameBytes(decompress(packed, { format, dictionary }), text, `${name}, level ${level}`);
      }
    }
  });
});

test("a delta is small at every level, even from the far end of a long dictionary", () => {
  for (const dictionary of [prose(20_000), noise(700_000)]) {
    const text = edited(dictionary.subarray(0, 20_000), 20);
    for (const level of [1, 2, 3, 4, 6]) {
      const packed = compress(text, format, { level, dictionary });
      assert.ok(packed.length < 400, `level ${level}: ${packed.length} bytes`);
      assertSameBytes(decompress(packed, { format, dictionary }), text);
      assert.throws(() => decompress(packed, { format }), { code: "DICTIONARY_MISMATCH" });
    }
  }
});

test("neither the backend, the threads nor the chunking changes a byte", async () => {
  const long = concat(...Array.from({ length: 9 }, (_, i) => edited(concat(english(5000), prose(995_000)), 900, i)));
  const varied = (length) => concat(english(9000), mixed(length));
  for (const [level, text] of [[1, long], [2, mixed(300_000)], [3, long], [6, varied(300_000)], [9, varied(70_000)]]) {
    const options = { level, maxMemory: 48 << 20, threads: 1 };
    const packed = compress(text, format, options);
    assertDecodes(packed, text, `level ${level}`);
    assertSameBytes(edge.compress(text, format, options), packed, `wasm, level ${level}`);
    assertSameBytes(await compressAsync(text, format, { ...options, threads: 3 }), packed, `threads, level ${level}`);
    const stream = new CompressStream(format, { ...options, threads: 2, contentSize: text.length });
    assertSameBytes(await through(stream, text, 77_777), packed, `stream, level ${level}`);
  }
});

test("after each flush, all that was written can be decoded", async () => {
  const dictionary = prose(2000, 5);
  const pieces = [[], [65], [66], english(700), [], noise(900), dictionary, english(700), prose(40_000), [67]];
  for (const options of [{ level: 1 }, { level: 3 }, { level: 3, dictionary, windowSize: 2048 }, { dictionary }]) {
    const compressing = new CompressStream(format, options);
    const [writer, sent] = [compressing.writable.getWriter(), []];
    const recording = new TransformStream({ transform: (chunk, out) => (sent.push(chunk), out.enqueue(chunk)) });
    const decompressing = new DecompressStream({ format, dictionary: options.dictionary });
    const reader = compressing.readable.pipeThrough(recording).pipeThrough(decompressing).getReader();
    for (const piece of pieces) {
      const flushed = writer.write(Uint8Array.from(piece)).then(() => compressing.flush());
      let received = new Uint8Array();
      while (received.length < piece.length) received = concat(received, (await reader.read()).value);
      assertSameBytes(received, Uint8Array.from(piece));
      await flushed;
    }
    const [end] = await Promise.all([reader.read(), writer.close()]);
    assert.ok(end.done);
    if (!options.dictionary) assertDecodes(Buffer.concat(sent), concat(...pieces), `level ${options.level}`);
  }
});
