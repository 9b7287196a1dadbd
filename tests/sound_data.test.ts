import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import zlib from "node:zlib";
import { compress, DecompressStream } from "../mod.ts";
import { FORMATS } from "../src/compress/formats.ts";
import { assertSameBytes, pause } from "./support/helpers.ts";
import { concat, noise, prose } from "./support/samples.ts";

const BLOCK = 1 << 16;
const text = concat(prose(1_200_000), noise(300_000));
const junk = new TextEncoder().encode("junk\n");
const packed = Object.fromEntries(
  FORMATS.map((format) => [format, compress(text, format, { level: 1, ...format === "sfl" && { windowSize: BLOCK } })]),
);

/** What comes out of a stream that must fail, and its error. */
async function salvage(bytes, options, pieceBytes = Infinity, write = () => {}) {
  let start = 0;
  const source = new ReadableStream({
    pull: (out) => start < bytes.length ? out.enqueue(bytes.subarray(start, start += pieceBytes)) : out.close(),
  });
  const chunks = [];
  const sink = new WritableStream({ write: (chunk) => (chunks.push(chunk), write()) });
  const error = await source.pipeThrough(new DecompressStream(options)).pipeTo(sink).then(assert.fail, (why) => why);
  return { output: concat(...chunks), code: error.code };
}

test("all the text comes out before junk is reported, in every format, to a quick or a slow reader", async () => {
  for (const format of FORMATS) {
    for (const [pieceBytes, write] of [[Infinity], [Infinity, () => pause(1)], [30_000], [packed[format].length]]) {
      const { output, code } = await salvage(concat(packed[format], junk), { format }, pieceBytes, write);
      assertSameBytes(output, text, `${format} in pieces of ${pieceBytes}`);
      assert.equal(code, "CORRUPT_DATA");
    }
  }
});

test("a reader that comes only after the write has failed still gets the text", async () => {
  for (const format of FORMATS) {
    const stream = new DecompressStream({ format });
    const write = stream.writable.getWriter().write(concat(compress("hello", format), junk));
    await assert.rejects(write, { code: "CORRUPT_DATA" });
    const reader = stream.readable.getReader();
    assert.equal(new TextDecoder().decode((await reader.read()).value), "hello");
    await assert.rejects(reader.read(), { code: "CORRUPT_DATA" });
  }
});

const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH } = zlib.constants;
const hasZstd = spawnSync("zstd", ["--version"]).status === 0;

/** How much other people's decoders get out of a cut file. For sfl it is at least the whole blocks. */
const expectedLength = {
  gzip: (cut) => zlib.gunzipSync(cut, { finishFlush: Z_SYNC_FLUSH }).length,
  deflate: (cut) => zlib.inflateSync(cut, { finishFlush: Z_SYNC_FLUSH }).length,
  "deflate-raw": (cut) => zlib.inflateRawSync(cut, { finishFlush: Z_SYNC_FLUSH }).length,
  brotli: (cut) => zlib.brotliDecompressSync(cut, { finishFlush: BROTLI_OPERATION_FLUSH }).length,
  zstd: (cut) => hasZstd ? spawnSync("zstd", ["-dc"], { input: cut, maxBuffer: 1 << 24 }).stdout.length : 1,
  sfl(cut) {
    const view = new DataView(cut.buffer, cut.byteOffset, cut.length);
    let length = 0;
    for (let at = 16; at + 32 <= cut.length && at + 32 + view.getUint32(at + 16, true) <= cut.length;) {
      length = Math.min(length + BLOCK, text.length);
      at += 32 + view.getUint32(at + 16, true);
    }
    return length;
  },
};

test("a cut file gives as much as other decoders get out of it", async () => {
  for (const format of FORMATS) {
    const { length } = packed[format];
    for (const end of [length >> 2, length - 100_000, length - 1]) {
      const cut = packed[format].subarray(0, end);
      const { output, code } = await salvage(cut, { format });
      const expected = expectedLength[format](cut);
      assert.equal(code, "TRUNCATED");
      assert.ok(expected > 0 && output.length >= expected, `${format} cut at ${end}: ${output.length} of ${expected}`);
      assertSameBytes(output, text.subarray(0, output.length), format);
    }
  }
});

test("a sound member comes out before a damaged one is reported", async () => {
  for (const format of ["gzip", "zstd", "sfl"]) {
    const second = compress(prose(5000, 2), format);
    const { output, code } = await salvage(concat(packed[format], second.with(-1, second.at(-1) ^ 1)));
    assert.equal(code, "CORRUPT_DATA");
    assertSameBytes(output.subarray(0, text.length), text, format);
  }
});
