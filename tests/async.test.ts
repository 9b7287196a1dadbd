import assert from "node:assert/strict";
import { test } from "node:test";
import { compress, compressAsync, decompressAsync } from "../mod.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { prose } from "./support/samples.ts";

const text = prose(2_500_000);

/** Counts the turns that the event loop gets during `work`. */
async function turnsDuring(work) {
  let turns = 0;
  const timer = setInterval(() => turns++, 0);
  await work().finally(() => clearInterval(timer));
  return turns;
}

test("the async forms give the same bytes, several at once", async () => {
  await Promise.all([[1, text], [4, text], [9, text.subarray(0, 9000)], [6, ""]].map(async ([level, data]) => {
    const packed = await compressAsync(data, "gzip", { level });
    assertSameBytes(packed, compress(data, "gzip", { level }));
    assertSameBytes(await decompressAsync(packed), data || new Uint8Array());
  }));
});

test("timers run meanwhile", async () => {
  assert.ok(await turnsDuring(() => compressAsync(text, "gzip", { level: 4, threads: 1 })) >= 2);
  const packed = compress(new Uint8Array(60_000_000), "gzip", { level: 1 });
  assert.ok(await turnsDuring(() => decompressAsync(packed)) >= 2);
});

test("progress rises to the total", async () => {
  const packed = compress(text, "gzip", { level: 1 });
  for (
    const [input, run] of [
      [text, (options) => compressAsync(text, "gzip", { level: 1, threads: 1, ...options })],
      [packed, (options) => decompressAsync(packed, options)],
    ]
  ) {
    const calls = [];
    await run({ onProgress: (done, total) => calls.push([done, total]) });
    assert.ok(calls.length >= 3);
    assert.ok(calls.every(([done, total], i) => total === input.length && (i === 0 || done > calls[i - 1][0])));
    assert.equal(calls.at(-1)[0], input.length);
  }
});

test("an abort rejects with its reason, before or during the work", async () => {
  const reason = new Error("enough");
  await assert.rejects(compressAsync("a", "gzip", { signal: AbortSignal.abort(reason) }), reason);

  const controller = new AbortController();
  let reached = 0;
  const work = compressAsync(text, "gzip", { signal: controller.signal, onProgress: (done) => reached = done });
  setTimeout(() => controller.abort(reason), 1);
  await assert.rejects(work, reason);
  assert.ok(reached < text.length);
});

test("errors are rejections", async () => {
  await assert.rejects(compressAsync("a", "nonsense"), TypeError);
  await assert.rejects(compressAsync("a", "gzip", { onProgress: 1 }), TypeError);
  await assert.rejects(decompressAsync(compress("abc", "gzip").subarray(0, 15)), { code: "TRUNCATED" });
  await assert.rejects(decompressAsync(compress("abc", "gzip"), { maxOutputSize: 2 }), { code: "LIMIT_EXCEEDED" });
});

test("an input that is transferred meanwhile is an error, not a short result", async () => {
  const data = text.slice();
  const onProgress = () => structuredClone(data.buffer, { transfer: [data.buffer] });
  await assert.rejects(compressAsync(data, "gzip", { level: 1, threads: 1, onProgress }), /transferred/);
});
