import assert from "node:assert/strict";
import { test } from "node:test";
import zlib from "node:zlib";
import { compress, decompress } from "../mod.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { concat, edited, noise, seeded } from "./support/samples.ts";

const random = seeded(17);
const sparse = new Uint8Array(200_000);
for (let i = 0; i < 200; i++) sparse[random(sparse.length)] = 1 + random(255);
const counter = new Uint8Array(Uint32Array.from({ length: 20_000 }, (_, i) => i).buffer);
const row = (i: number) => `${2000 + (i >> 8)}-${i % 12},${1400 + random(99)}.${random(1e6)}`;
const table = new TextEncoder().encode(Array.from({ length: 3000 }, (_, i) => row(i)).join("\n"));
const tenths = new Uint8Array(Float64Array.from({ length: 30_000 }, (_, i) => i / 10).buffer);

test("on tables of numbers and on sparse data, no level is 1% larger than the one below", () => {
  for (const [name, text] of Object.entries({ sparse, counter, table, tenths })) {
    for (const format of ["zstd", "gzip", "brotli"] as const) {
      const files = [1, 2, 3, 4, 5, 6].map((level) => compress(text, format, { level }));
      for (const file of files) assertSameBytes(decompress(file, { format }), text);
      const sizes = files.map(({ length }) => length);
      assert.ok(sizes.every((size, i) => i === 0 || size <= 1.01 * sizes[i - 1]), `${name}, ${format}: ${sizes}`);
    }
  }
});

const withReferences = { skip: "Bun" in globalThis && "Bun's node:zlib has codecs of its own" };

test("on regular data, level 3 is at most 5% larger than zlib 6 and libbrotli 5", withReferences, () => {
  const gradient = Uint8Array.from({ length: 90_000 }, (_, i) => [(i / 3) % 300 * 0.85, i / 900, 128][i % 3]);
  const counting = new TextEncoder().encode(Array.from({ length: 30_000 }, (_, i) => `${i}\n`).join(""));
  const params = { [zlib.constants.BROTLI_PARAM_QUALITY]: 5 };
  for (const [name, text] of Object.entries({ counter, table, gradient, counting })) {
    const peers = { gzip: zlib.gzipSync(text), brotli: zlib.brotliCompressSync(text, { params }) };
    for (const [format, peer] of Object.entries(peers)) {
      const { length } = compress(text, format, { level: 3 });
      assert.ok(length <= 1.05 * peer.length, `${name}, ${format}: ${length} against ${peer.length}`);
    }
  }
});

test("brotli's level 3 finds a repeat from megabytes back", () => {
  const first = noise(1_500_000);
  assert.ok(compress(concat(first, edited(first, 50)), "brotli", { level: 3 }).length < 1.01 * first.length);
});

test("a brotli delta stays small beyond the window, with a dictionary of up to 64 MiB", () => {
  const most = noise(64 << 20);
  for (const [length, levels] of [[20e6, [3, 6]], [most.length, [3]]]) {
    const dictionary = most.subarray(0, length);
    const text = concat(dictionary.subarray(0, 17e6), [1, 2, 3], dictionary.subarray(17e6), table.subarray(0, 20_000));
    for (const level of levels) {
      const delta = compress(text, "brotli", { level, dictionary, maxMemory: 1 << 30 });
      assert.ok(delta.length < 10_000, `${length}, level ${level}: ${delta.length}`);
      assertSameBytes(decompress(delta, { format: "brotli", dictionary, maxMemory: 1 << 30 }), text);
    }
  }
});
