import assert from "node:assert/strict";
import { test } from "node:test";
import { compress, decompress } from "../mod.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { seeded } from "./support/samples.ts";

const random = seeded(17);
const sparse = new Uint8Array(200_000);
for (let i = 0; i < 200; i++) sparse[random(sparse.length)] = 1 + random(255);
const counter = new Uint8Array(Uint32Array.from({ length: 20_000 }, (_, i) => i).buffer);
const row = (i: number) => `${2000 + (i >> 8)}-${i % 12},${1400 + random(99)}.${random(1e6)}`;
const table = new TextEncoder().encode(Array.from({ length: 3000 }, (_, i) => row(i)).join("\n"));

test("on tables of numbers and on sparse data, no level is 1% larger than the one below", () => {
  for (const [name, text] of Object.entries({ sparse, counter, table })) {
    for (const format of ["zstd", "gzip", "brotli"] as const) {
      const files = [1, 2, 3, 4, 5, 6].map((level) => compress(text, format, { level }));
      for (const file of files) assertSameBytes(decompress(file, { format }), text);
      const sizes = files.map(({ length }) => length);
      assert.ok(sizes.every((size, i) => i === 0 || size <= 1.01 * sizes[i - 1]), `${name}, ${format}: ${sizes}`);
    }
  }
});
