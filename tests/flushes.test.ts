import assert from "node:assert/strict";
import { test } from "node:test";
import zlib from "node:zlib";
import { compress, CompressStream, decompress } from "../mod.ts";
import { events, flushed, flushedByZlib } from "../bench/events.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { concat, edited, prose } from "./support/samples.ts";

test("with a flush after each small event, level 3 is no larger than node:zlib", async () => {
  const all = events(prose(30_000), 1500);
  for (const [format, unpack] of [["gzip", zlib.gunzipSync], ["brotli", zlib.brotliDecompressSync]]) {
    const [ours, theirs] = [await flushed(all, format, { level: 3 }), await flushedByZlib(all, format)];
    assertSameBytes(unpack(ours), concat(...all));
    assert.ok(ours.length <= theirs.length, `${format}: ${ours.length} against ${theirs.length}`);
  }
});

test("flushes of any sizes give the same bytes on any threads, while history is dropped", async () => {
  const text = prose(30_000);
  const all = [70, 30_000, 5, 2_300_000, 70, 1 << 20, 300, 100_000, 70, 70].map((length, seed) =>
    edited(concat(...Array(Math.ceil(length / text.length)).fill(text)).subarray(0, length), length >> 8, seed + 1)
  );
  for (const format of ["gzip", "brotli", "zstd"]) {
    for (const options of [{ level: 1 }, { level: 3, windowSize: 1 << 15 }, { level: 3, dictionary: text }]) {
      if (options.dictionary && format === "gzip") continue;
      const alone = await flushed(all, format, { ...options, threads: 1 });
      assertSameBytes(decompress(alone, { format, dictionary: options.dictionary }), concat(...all));
      assertSameBytes(await flushed(all, format, { ...options, threads: 3 }), alone);
    }
  }
});

test("writes of any size from one reused buffer give the bytes of one call", async () => {
  const text = prose(100_000);
  for (const format of ["gzip", "brotli", "zstd"]) {
    for (const size of [1, 100, 8192, 8193]) {
      const input = text.subarray(0, Math.min(text.length, 9000 * size));
      const stream = new CompressStream(format, { level: 3, contentSize: input.length });
      const [packed, writer] = [new Response(stream.readable).arrayBuffer(), stream.writable.getWriter()];
      const buffer = new Uint8Array(size);
      for (let start = 0; start < input.length; start += size) {
        const piece = input.subarray(start, start + size);
        buffer.set(piece);
        await writer.write(buffer.subarray(0, piece.length));
      }
      await writer.close();
      assertSameBytes(new Uint8Array(await packed), compress(input, format, { level: 3 }));
    }
  }
});

test("a small write beyond contentSize fails both sides of the stream", async () => {
  const stream = new CompressStream("gzip", { level: 3, contentSize: 3 });
  const reading = assert.rejects(stream.readable.getReader().read(), RangeError);
  await assert.rejects(stream.writable.getWriter().write("four"), RangeError);
  await reading;
});
