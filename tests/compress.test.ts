import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import zlib from "node:zlib";
import { backend, compress, decompress } from "../mod.ts";
import * as edge from "../src/edge.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { concat, noise, prose, seeded, shapes } from "./support/samples.ts";
import { needingTool } from "./support/tools.mjs";

const LEVELS = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const MIB = 1 << 20;
const onNative = { skip: backend().name === "wasm" && "it would compare wasm with itself" };
const mixed = concat(prose(60_000), noise(20_000), new Uint8Array(9000), prose(30_000, 2));

test("DecompressionStream and we decode every format at every level", async () => {
  for (const [name, text] of [...[0, 1, 4, 300, 9000].flatMap(shapes), ["mixed", mixed]]) {
    for (const level of LEVELS) {
      const format = ["gzip", "deflate", "deflate-raw"][(level + text.length) % 3];
      const packed = compress(text, format, { level });
      const decoded = new Blob([packed]).stream().pipeThrough(new DecompressionStream(format));
      assertSameBytes(await new Response(decoded).bytes(), text, `${name} as ${format} ${level}`);
      assertSameBytes(decompress(packed, { format }), text, `${name} as ${format} ${level}`);
    }
  }
});

test("gzip -t accepts every level", needingTool("gzip"), () => {
  for (const level of LEVELS) {
    const { status, stderr } = spawnSync("gzip", ["-t"], { input: compress(mixed, "gzip", { level }) });
    assert.equal(status, 0, `level ${level}: ${stderr}`);
  }
});

test("native and wasm give the same bytes", onNative, () => {
  for (const level of LEVELS) {
    assertSameBytes(compress(mixed, "gzip", { level }), edge.compress(mixed, "gzip", { level }), `level ${level}`);
  }
});

test("they also give the same bytes on repeats about as long as the longest match", onNative, () => {
  const base = prose(3000);
  for (let seed = 1; seed <= 16; seed++) {
    const random = seeded(seed);
    const text = concat(
      ...Array.from({ length: 300 }, () => base.subarray(random(2000)).subarray(0, 250 + random(100))),
    );
    for (const format of ["gzip", "zstd"]) {
      assertSameBytes(compress(text, format, { level: 4 }), edge.compress(text, format, { level: 4 }), `seed ${seed}`);
    }
  }
});

test("threads and segment edges change nothing", () => {
  const text = prose(2 * MIB + 1);
  for (const [length, level] of [[MIB - 1, 1], [MIB, 2], [MIB + 1, 3], [2 * MIB, 1], [2 * MIB + 1, 4]]) {
    const part = text.subarray(0, length);
    const packed = compress(part, "deflate", { level, threads: 3 });
    if (!onNative.skip) assertSameBytes(packed, edge.compress(part, "deflate", { level }), `${length} bytes`);
    assertSameBytes(zlib.inflateSync(packed), part);
  }
});

test("higher levels are smaller, and the optimal ones beat zlib's best", () => {
  const text = prose(150_000);
  const sizes = [1, 2, 3, 4, 6, 9].map((level) => compress(text, "gzip", { level }).length);
  assert.deepEqual(sizes, sizes.toSorted((a, b) => b - a));
  assert.ok(sizes[3] < zlib.gzipSync(text, { level: 9 }).length);
});

test("noise grows by under 0.1% and the header", () => {
  for (const level of [1, 3, 6]) {
    for (const length of [100, 65_536, MIB + 5000]) {
      assert.ok(compress(noise(length), "gzip", { level }).length <= length * 1.001 + 23);
    }
  }
});

test("windowSize bounds the distances", () => {
  const text = concat(noise(600), noise(600));
  for (const level of [1, 3, 6]) {
    assert.ok(compress(text, "deflate", { level, windowSize: 600 }).length < 700);
    const narrow = compress(text, "deflate", { level, windowSize: 512 });
    assert.ok(narrow.length > 1200);
    assertSameBytes(zlib.inflateSync(narrow, { windowBits: 9 }), text);
  }
});

test("a dictionary works both ways with zlib, and a wrong one is an error", () => {
  const dictionary = noise(50_000);
  const text = dictionary.subarray(40_000, 45_000);
  for (const level of [1, 6]) {
    const packed = compress(text, "deflate", { level, dictionary });
    assert.ok(packed.length < 100);
    assertSameBytes(zlib.inflateSync(packed, { dictionary }), text);
    assertSameBytes(decompress(packed, { dictionary }), text);
    assert.throws(() => decompress(packed), { code: "DICTIONARY_MISMATCH" });
    assert.throws(() => decompress(packed, { dictionary: "other" }), { code: "DICTIONARY_MISMATCH" });
  }
  assertSameBytes(decompress(zlib.deflateSync(text, { dictionary }), { dictionary }), text);
  const raw = compress(text, "deflate-raw", { dictionary });
  assertSameBytes(decompress(raw, { format: "deflate-raw", dictionary }), text);
  assert.throws(() => decompress(raw, { format: "deflate-raw" }), { code: "CORRUPT_DATA" });
  assert.throws(() => compress(text, "gzip", { dictionary }), TypeError);
});

test("a small maxMemory still works, and one too small is refused", () => {
  const text = prose(400_000);
  assertSameBytes(zlib.gunzipSync(compress(text, "gzip", { maxMemory: 8 * MIB })), text);
  assert.throws(() => compress(text, "gzip", { maxMemory: 1000 }), { code: "LIMIT_EXCEEDED", message: /maxMemory/ });
});

test("a view is compressed from its offset, and a result owns its buffer", () => {
  const packed = compress(new DataView(mixed.buffer, 1001, 5000), "gzip");
  assert.equal(packed.buffer.byteLength, packed.length);
  const padded = concat([1, 2, 3], packed, [4]);
  const restored = decompress(padded.subarray(3, -1));
  assert.equal(restored.buffer.byteLength, 5000);
  assertSameBytes(restored, mixed.subarray(1001, 6001));
});

test("wrong arguments are type and range errors", () => {
  for (const format of [undefined, "rar", "GZIP"]) assert.throws(() => compress("a", format), TypeError);
  for (const level of [0, 10, 2.5]) assert.throws(() => compress("a", "gzip", { level }), RangeError);
  assert.throws(() => compress("a", "gzip", { level: "6" }), TypeError);
  assert.throws(() => compress("a", "gzip", { windowSize: 65536 }), RangeError);
  assert.throws(() => compress(42, "gzip"), TypeError);
  assert.throws(() => decompress(compress("a", "gzip"), "gzip"), TypeError);
  assert.throws(() => decompress("a", { maxOutputSize: -1 }), RangeError);
});
