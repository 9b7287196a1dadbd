import assert from "node:assert/strict";
import { test } from "node:test";
import { backend, compress, compressAsync, decompressAsync, Dictionary } from "../mod.ts";
import * as edge from "../src/edge.ts";
import { Pool } from "../src/compress/pool.ts";
import { assertSameBytes, pause } from "./support/helpers.ts";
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

test("the pool serves in order within its threads, keeps one for short work, and outlives a failure", async () => {
  const [pool, started] = [new Pool(2), []];
  const held = { all: 0, long: 0 };
  const most = { ...held };
  const results = await Promise.allSettled(
    [true, true, true, false, false, true].map((isLong, index) =>
      pool.run({ threads: 8, isLong }, async (threads) => {
        const change = (by) => (held.all += by, held.long += isLong ? by : 0);
        started.push(index);
        change(threads);
        for (const kind in most) most[kind] = Math.max(most[kind], held[kind]);
        await pause(isLong ? 40 : 1);
        change(-threads);
        if (index === 1) throw new Error();
      })
    ),
  );
  assert.deepEqual([most, started.slice(0, 3), started.filter((index) => index < 3 || index === 5)], [
    { all: 3, long: 2 },
    [0, 1, 3],
    [0, 1, 2, 5],
  ]);
  assert.deepEqual([results.filter(({ status }) => status === "rejected").length, pool.isIdle], [1, true]);
  assert.equal(await pool.run({ threads: 8, isLong: true }, (threads) => Promise.resolve(threads)), 2);
});

test("many calls at once give their bytes, leave turns, and outlive their dictionary's close", async () => {
  const dictionary = new Dictionary(text.subarray(0, 20_000));
  const cases = Array.from({ length: 90 }, (_, index) => {
    const [level, length] = [[1, 200_000], [6, 3000], [3, 500_000]][index % 3];
    return [text.subarray(index, index + length), "zstd", { level, dictionary }];
  });
  const expected = cases.map((args) => compress(...args));
  const calls = cases.map((args) => compressAsync(...args));
  dictionary.close();
  assert.ok(await turnsDuring(() => Promise.all(calls)) >= 5);
  for (const [index, call] of calls.entries()) assertSameBytes(await call, expected[index]);
});

test("an abort rejects calls that wait and calls that run before any timer, and later calls work", async () => {
  const stop = new AbortController();
  const calls = ["sfl", "brotli", "zstd", "gzip"].map((format) => compressAsync(text, format, { signal: stop.signal }));
  const outcomes = Promise.allSettled(calls);
  await pause(1);
  stop.abort();
  assert.equal(await turnsDuring(() => outcomes), 0);
  assert.equal((await outcomes).at(-1).reason.name, "AbortError");
  assertSameBytes(await decompressAsync(await compressAsync(text.subarray(0, 9e4), "sfl")), text.subarray(0, 9e4));
});

test("a failure of onProgress rejects the call", async () => {
  await assert.rejects(compressAsync(text, "sfl", { onProgress: () => assert.fail() }), { name: "AssertionError" });
});

const canPause = "Suspending" in WebAssembly;
const inBackground = { skip: backend().name === "wasm" && !canPause && "this runtime cannot pause WebAssembly" };

test("one long sfl block reports its progress all along, both ways", inBackground, async () => {
  const shares = [[], []];
  const options = (way) => ({ level: 7, onProgress: (done, total) => shares[way].push(done / total) });
  await decompressAsync(await compressAsync(text, "sfl", options(0)), { onProgress: options(1).onProgress });
  for (const list of shares) assert.ok(list.some((share) => share > 0.2 && share < 0.85), String(list));
});

test(
  "WebAssembly runs that pause for each other, and for other calls, give the same bytes",
  { skip: !canPause },
  async () => {
    const cases = [[400_000, "brotli"], [90_000, "zstd"], [50_000, "sfl"], [150_000, "gzip"], [70_000, "brotli"]];
    const timer = setInterval(() => edge.compress(text.subarray(0, 2000), "brotli"), 3);
    const calls = cases.map(([length, format]) => edge.compressAsync(text.subarray(0, length), format));
    const results = await Promise.all(calls).finally(() => clearInterval(timer));
    for (const [index, [length, format]] of cases.entries()) {
      assertSameBytes(
        results[index],
        edge.compress(text.subarray(0, length), format),
      );
    }
  },
);
