import assert from "node:assert/strict";
import { test } from "node:test";
import zlib from "node:zlib";
import { compress, CompressStream, DecompressStream } from "../mod.ts";
import { assertSameBytes, pause } from "./support/helpers.ts";
import { concat, noise, prose, seeded } from "./support/samples.ts";

function inPieces(bytes, maxPiece) {
  const random = seeded(maxPiece);
  const pieces = [];
  for (let start = 0; start < bytes.length; start += pieces.at(-1).length) {
    pieces.push(bytes.subarray(start, start + random(maxPiece + 1)));
  }
  return ReadableStream.from(pieces);
}

const collect = async (readable) => concat(...await Array.fromAsync(readable));

test("chunking changes no byte", async () => {
  const long = prose(3 << 20);
  for (
    const [length, level, maxPiece] of [[0, 6, 1], [3000, 9, 3], [long.length, 1, 70_000], [1_300_000, 4, 2 ** 21]]
  ) {
    const text = long.subarray(0, length);
    const packed = await collect(inPieces(text, maxPiece).pipeThrough(new CompressStream("gzip", { level })));
    assertSameBytes(packed, compress(text, "gzip", { level }));
    assertSameBytes(await collect(inPieces(packed, maxPiece).pipeThrough(new DecompressStream())), text);
  }
});

test("a flush puts out exactly the writes before it, awaited or not", async () => {
  for (const level of [1, 6]) {
    const stream = new CompressStream("gzip", { level });
    const writer = stream.writable.getWriter();
    const reader = stream.readable.getReader();
    const received = [];
    const decodeNext = async () => {
      received.push((await reader.read()).value);
      return zlib.gunzipSync(concat(...received), { finishFlush: zlib.constants.Z_SYNC_FLUSH }).toString();
    };
    await writer.write("one ");
    await stream.flush();
    assert.equal(await decodeNext(), "one ");

    const pending = [writer.write("two "), writer.write("one "), stream.flush(), writer.write("three")];
    assert.equal(await decodeNext(), "one two one ");
    await Promise.all([...pending, stream.flush(), stream.flush(), writer.close()]);
    await stream.flush();
    reader.releaseLock();
    assert.equal(zlib.gunzipSync(concat(...received, await collect(stream.readable))).toString(), "one two one three");
  }
});

test("flushed data comes out of a DecompressStream at once", async () => {
  const stream = new CompressStream("deflate");
  const reader = stream.readable.pipeThrough(new DecompressStream()).getReader();
  const writer = stream.writable.getWriter();
  await writer.write("event");
  await stream.flush();
  assert.equal(new TextDecoder().decode((await reader.read()).value), "event");
  await writer.close();
  assert.ok((await reader.read()).done);
});

test("an unread stream holds its writer back, and cancelling releases it", async () => {
  const cases = [
    [new CompressStream("gzip", { level: 1, threads: 1 }), noise(6 << 20)],
    [new DecompressStream(), zlib.gzipSync(new Uint8Array(30_000_000))],
  ];
  for (const [stream, chunk] of cases) {
    let isSettled = false;
    const writer = stream.writable.getWriter();
    const write = assert.rejects(writer.write(chunk).finally(() => isSettled = true), /enough/);
    await pause(300);
    assert.equal(isSettled, false);
    await stream.readable.cancel(new Error("enough"));
    await write;
    await assert.rejects(writer.closed, /enough/);
    await assert.rejects(stream.flush(), /enough/);
  }
});

test("aborting the writer fails the reader, even in the middle of a write", async () => {
  const stream = new CompressStream("gzip", { threads: 1 });
  const writer = stream.writable.getWriter();
  const write = assert.rejects(writer.write(noise(3 << 20)), /gone/);
  await pause(1);
  await writer.abort(new Error("gone")).catch(() => {});
  await write;
  await assert.rejects(collect(stream.readable), /gone/);
});

test("bad data and bad chunks fail the stream", async () => {
  const packed = compress(prose(5000), "gzip");
  const decode = (bytes, options) => collect(inPieces(bytes, 100).pipeThrough(new DecompressStream(options)));
  await assert.rejects(decode(packed.subarray(0, -1)), { code: "TRUNCATED" });
  await assert.rejects(decode(packed.with(-6, packed.at(-6) ^ 1)), {
    message: new RegExp(`byte ${packed.length - 8}`),
  });
  await assert.rejects(decode(packed, { maxOutputSize: 4999 }), { code: "LIMIT_EXCEEDED" });
  await assert.rejects(collect(ReadableStream.from([42]).pipeThrough(new CompressStream("gzip"))), TypeError);
  assert.throws(() => new CompressStream("gzip", { level: 0 }), RangeError);
});
