import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { constants, zstdCompressSync, zstdDecompressSync } from "node:zlib";
import { compress, compressAsync, CompressStream, decompress, DecompressStream } from "../mod.ts";
import * as edge from "../src/edge.ts";
import { assertSameBytes, inTemporaryDirectory, through } from "./support/helpers.ts";
import { concat, edited, noise, prose, seeded, shapes } from "./support/samples.ts";
import { needingTool } from "./support/tools.mjs";

const BLOCK = 128 << 10;
const LEVELS = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const withTool = needingTool("zstd");

function tool(args, input = new Uint8Array(), cwd = undefined) {
  const { status, stdout, stderr } = spawnSync("zstd", ["-q", ...args], { input, cwd, maxBuffer: 1 << 28 });
  assert.equal(status, 0, `zstd ${args.join(" ")}: ${stderr}`);
  return new Uint8Array(stdout);
}

/** Parts of every shape, so that blocks of every kind follow each other. */
const mixed = (length) => concat(...shapes(Math.ceil(length / 7)).map(([, bytes]) => bytes)).subarray(0, length);

test("node:zlib and we decode every level's output", () => {
  const texts = [...[0, 1, 2, 3, 4, 11, 255, 256, 1023, 1024, 20_000].flatMap(shapes), ["mixed", mixed(BLOCK + 1)]];
  for (const [name, text] of texts) {
    for (const level of LEVELS) {
      const packed = compress(text, "zstd", { level });
      assertSameBytes(zstdDecompressSync(packed), text, `${name}, level ${level}`);
      assertSameBytes(decompress(packed), text, `${name}, level ${level}`);
      assert.ok(packed.length <= text.length + 20);
    }
  }
});

test("the zstd tool decodes every level, around the edges of blocks, windows and segments", withTool, () => {
  const sizes = [65_791, 65_792, BLOCK - 1, BLOCK, 2 * BLOCK, 4 * BLOCK, 4 * BLOCK + 1];
  for (const level of LEVELS) {
    const texts = sizes.filter((_, i) => level < 5 || i % 3 === level % 3).map(mixed);
    const windows = [256, 1025, BLOCK - 1, BLOCK, 3 * BLOCK, undefined];
    const frames = texts.map((text, i) => compress(text, "zstd", { level, windowSize: windows[(i + level) % 6] }));
    assertSameBytes(tool(["-d"], concat(...frames)), concat(...texts), `level ${level}`);
    assertSameBytes(decompress(concat(...frames)), concat(...texts), `level ${level}`);
  }
});

test("we decode the zstd tool's levels 1 to 22, whole and in pieces", withTool, async () => {
  const text = concat(mixed(150_000), prose(150_000), noise(300).map((byte) => byte & 15));
  for (let level = 1; level <= 22; level++) {
    const packed = tool(["--ultra", `-${level}`, level % 2 ? "--no-check" : `--stream-size=${text.length}`], text);
    assertSameBytes(decompress(packed), text, `level ${level}`);
    assertSameBytes(await through(new DecompressStream(), packed, 1 + 997 * level), text, `level ${level}`);
  }
});

test("a stream decodes far more than its window, and short frames a byte at a time", async () => {
  const text = concat(...Array.from({ length: 30 }, (_, i) => edited(prose(100_000), 50, i)));
  const packed = zstdCompressSync(text, { params: { [constants.ZSTD_c_windowLog]: 17 } });
  assertSameBytes(await through(new DecompressStream(), packed, 50_000), text);
  const skippable = [0x5a, 0x2a, 0x4d, 0x18, 3, 0, 0, 0, 7, 8, 9];
  const frames = concat(
    skippable,
    zstdCompressSync(prose(900)),
    compress("", "zstd"),
    skippable,
    compress("x", "zstd"),
  );
  assertSameBytes(await through(new DecompressStream(), frames, 1), concat(prose(900), [120]));
});

test("neither the backend, the threads nor the chunking changes a byte", async () => {
  const text = concat(prose(700_000), mixed(500_000));
  for (const level of [1, 3, 7]) {
    const options = { level, windowSize: 200_000, maxMemory: 200e6 };
    const expected = compress(text, "zstd", { ...options, threads: 1 });
    assertSameBytes(edge.compress(text, "zstd", options), expected);
    assertSameBytes(await compressAsync(text, "zstd", { ...options, threads: 3 }), expected);
    const stream = new CompressStream("zstd", { ...options, contentSize: text.length });
    assertSameBytes(await through(stream, text, 33_333), expected);
    assertSameBytes(zstdDecompressSync(await through(new CompressStream("zstd", options), text, 1e6)), text);
  }
  assertSameBytes(await through(new CompressStream("zstd"), prose(9000), 100), compress(prose(9000), "zstd"));
  for (const contentSize of [8999, 9001]) {
    await assert.rejects(through(new CompressStream("zstd", { contentSize }), prose(9000), 100), RangeError);
  }
});

test("threads that share one segment change no byte", () => {
  const text = concat(mixed(140_000), edited(prose(100_000), 30), prose(100_000));
  for (const level of [5, 8]) {
    const alone = compress(text, "zstd", { level, threads: 1 });
    assertSameBytes(zstdDecompressSync(alone), text);
    for (const threads of [2, 7]) assertSameBytes(compress(text, "zstd", { level, threads }), alone);
  }
});

test("the default window is at most 8 MiB, and a longer one finds what lies beyond", async () => {
  const text = concat(noise(300_000), new Uint8Array(9 << 20), noise(300_000));
  const usual = await through(new CompressStream("zstd", { level: 4 }), text, 1 << 20);
  assert.ok(usual[5] <= 13 << 3 && usual.length > 600_000);
  for (const level of [1, 4]) {
    const packed = compress(text, "zstd", { level, windowSize: 16 << 20 });
    assert.ok(packed.length < 302_000, `${packed.length} bytes`);
    assertSameBytes(zstdDecompressSync(packed), text);
    assert.throws(() => decompress(packed, { maxMemory: 8e6 }), { code: "LIMIT_EXCEEDED", message: /maxMemory/ });
  }
  assert.throws(() => compress("", "zstd", { windowSize: 2 ** 27 + 1 }), RangeError);
});

test("a delta is small, and needs its dictionary", () => {
  const dictionary = concat(noise(200_000), prose(100_000));
  const text = edited(dictionary, 40);
  for (const level of [1, 3, 6, 9]) {
    const delta = compress(text, "zstd", { level, dictionary });
    assert.ok(delta.length < 1000, `${delta.length} bytes`);
    assertSameBytes(decompress(delta, { dictionary }), text);
    for (const wrong of [undefined, dictionary.subarray(1000), noise(300_000, 2), edited(dictionary, 1, 9)]) {
      assert.throws(() => decompress(delta, { dictionary: wrong }), { code: "DICTIONARY_MISMATCH" });
    }
  }
});

test(
  "deltas and trained dictionaries pass both ways between us and the zstd tool",
  withTool,
  () =>
    inTemporaryDirectory((cwd) => {
      const [old, text] = [prose(400_000), edited(prose(400_000), 300)];
      writeFileSync(join(cwd, "old"), old);
      writeFileSync(join(cwd, "new"), text);
      assertSameBytes(decompress(tool(["-c", "--patch-from=old", "new"], "", cwd), { dictionary: old }), text);
      assertSameBytes(tool(["-d", "--patch-from=old"], compress(text, "zstd", { dictionary: old }), cwd), text);

      tool(["--train", "-B1000", "--maxdict=20000", "old", "-o", "trained"], "", cwd);
      const dictionary = readFileSync(join(cwd, "trained"));
      for (const record of [text.subarray(0, 300), text.subarray(0, 200_000)]) {
        assertSameBytes(decompress(tool(["-D", "trained"], record, cwd), { dictionary }), record);
        for (const level of [2, 6]) {
          const packed = compress(record, "zstd", { dictionary, level });
          assertSameBytes(tool(["-d", "-D", "trained"], packed, cwd), record);
          assert.throws(() => decompress(packed, { dictionary: old }), { code: "DICTIONARY_MISMATCH" });
        }
      }
    }),
);

test("damage is an error or harmless, and limits hold exactly", () => {
  const text = mixed(3000);
  const packed = compress(text, "zstd");
  const random = seeded(3);
  for (let i = 0; i < packed.length; i++) {
    assert.throws(() => decompress(packed.subarray(0, i)), { code: "TRUNCATED" });
    let result = text;
    try {
      result = decompress(packed.with(i, packed[i] ^ 1 << random(8)));
    } catch (error) {
      assert.equal(error.name, "SufflateError");
    }
    assertSameBytes(result, text);
  }
  assert.throws(() => decompress(concat(packed, [1, 2, 3])), { code: "CORRUPT_DATA" });
  assert.throws(() => decompress(compress(text, "gzip"), { format: "zstd" }), { code: "CORRUPT_DATA" });
  const unsized = zstdCompressSync(text, { params: { [constants.ZSTD_c_contentSizeFlag]: 0 } });
  for (const frame of [packed, unsized]) {
    assertSameBytes(decompress(frame, { maxOutputSize: 3000 }), text);
    assert.throws(() => decompress(frame, { maxOutputSize: 2999 }), { code: "LIMIT_EXCEEDED" });
  }
});
