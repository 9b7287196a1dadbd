import assert from "node:assert/strict";
import { test } from "node:test";
import { compress, compressResponse, CompressStream, DecompressStream } from "../mod.ts";
import { compressResponse as compressOnWasm } from "../src/http.ts";
import { assertSameBytes, pause } from "./support/helpers.ts";
import { answer, ask, bytesIn, codingOf, decoded, OLD, source, TEXT } from "./support/http.ts";
import { prose } from "./support/samples.ts";

const SHARED = { "cache-control": "max-age=60" };
const zstd = (text, level) => compress(text, "zstd", { level });

function memoryCache() {
  const stored = new Map();
  const cache = {
    stored,
    puts: 0,
    match: ({ url }) => Promise.resolve(stored.has(url) ? new Response(stored.get(url)) : undefined),
    put: async ({ url }, response) => (cache.puts++, stored.set(url, await bytesIn(response))),
  };
  return cache;
}

function background() {
  const jobs = [];
  return { jobs, waitUntil: (job) => jobs.push(job), settled: () => Promise.all(jobs) };
}

test("a cacheable body is compressed once, at a high level, and a private one is never stored", async () => {
  const cache = memoryCache();
  for (const text of [TEXT, TEXT, OLD]) {
    const response = await compressResponse(ask(), answer(SHARED, text), { cache });
    assertSameBytes(await bytesIn(response), compress(text, "zstd", { level: 7 }));
  }
  assert.equal(cache.puts, 2);
  const secret = prose(9000, 5);
  const cases = [
    [{}, { "cache-control": "private, max-age=60" }],
    [{}, { "cache-control": "no-store", etag: '"a"' }],
    [{}, { ...SHARED, "set-cookie": "a=1" }],
    [{}, { ...SHARED, vary: "Cookie" }],
    [{ authorization: "x" }, SHARED],
    [{}, {}],
  ];
  for (const [asked, answered] of cases) {
    assert.equal(await codingOf(ask(asked), answer(answered, secret), { cache }), "zstd");
  }
  assert.equal(cache.puts, 2);
  const broken = { match: () => Promise.reject(new Error()), put: () => Promise.reject(new Error()) };
  assert.equal(await codingOf(ask(), answer(SHARED), { cache: broken }), "zstd");
});

test("cacheLevel is the level in the cache, and by default no lower than level", async () => {
  for (const [options, level] of [[{ cacheLevel: 2 }, 2], [{ level: 8 }, 8], [{ level: 8, cacheLevel: 4 }, 4]]) {
    const response = await compressResponse(ask(), answer(SHARED), { cache: memoryCache(), ...options });
    assertSameBytes(await bytesIn(response), zstd(TEXT, level));
  }
});

test("concurrent requests share one compression, and fill each of their caches", async () => {
  const [cache, other] = [memoryCache(), memoryCache()];
  const responses = await Promise.all(
    Array.from({ length: 50 }, (_, i) => compressResponse(ask(), answer(SHARED), { cache: i === 25 ? other : cache })),
  );
  assert.deepEqual([cache.puts, other.puts], [1, 1]);
  const expected = zstd(TEXT, 7);
  for (const response of responses) assertSameBytes(await bytesIn(response), expected);
});

test("with waitUntil, a miss is answered at the fast level, and the cache is filled afterwards", async () => {
  const [cache, { jobs, waitUntil, settled }] = [memoryCache(), background()];
  const gate = Promise.withResolvers();
  const options = { cache: { ...cache, put: (...args) => gate.promise.then(() => cache.put(...args)) }, waitUntil };
  const get = async () => await bytesIn(await compressResponse(ask(), answer(SHARED), options));
  for (const body of [...await Promise.all([get(), get(), get()]), await get()]) assertSameBytes(body, zstd(TEXT, 3));
  gate.resolve();
  await settled();
  assertSameBytes(await get(), zstd(TEXT, 7));
  assert.deepEqual([cache.puts, jobs.length], [1, 1]);
});

test("a waitUntil that has lost its object is explained", async () => {
  let job;
  const waitUntil = (work) => {
    job = work;
    throw new TypeError("Illegal invocation");
  };
  await assert.rejects(
    compressResponse(ask(), answer(SHARED), { cache: memoryCache(), waitUntil }),
    /Illegal invocation; pass a method with its object/,
  );
  await job;
});

test("the bodies that wait for the cache are bounded", async () => {
  const [{ jobs, waitUntil, settled }, gate] = [background(), Promise.withResolvers()];
  const options = { cache: { ...memoryCache(), put: () => gate.promise }, waitUntil, level: 1, cacheLevel: 1 };
  for (let byte = 0; byte < 4; byte++) {
    assert.equal(await codingOf(ask(), answer(SHARED, new Uint8Array(6 << 20).fill(byte)), options), "zstd");
  }
  assert.equal(jobs.length, 2);
  gate.resolve();
  await settled();
});

test("a slow body is answered before it ends, and never with another's that has the same tag", async () => {
  const [cache, { waitUntil, settled }] = [memoryCache(), background()];
  for (const [key, text] of [["alice", TEXT], ["bob", OLD], ["alice", TEXT]]) {
    const body = source();
    body.out.enqueue(text.subarray(0, 9000));
    const given = answer({ ...SHARED, etag: '"1"', vary: "x-api-key" }, body.stream);
    const late = setTimeout(() => body.out.error(new Error("the headers were held back")), 1500);
    const response = await compressResponse(ask({ "x-api-key": key }), given, { cache, waitUntil });
    clearTimeout(late);
    body.out.enqueue(text.subarray(9000));
    body.out.close();
    assertSameBytes(await decoded(response), text);
    await settled();
  }
  assert.equal(cache.puts, 0);
});

/** Gives `bytes` through one buffer, which it fills again as soon as it is asked for more. */
function reusing(bytes, highWaterMark) {
  const buffer = new Uint8Array(1000);
  let start = 0;
  return new ReadableStream({
    async pull(out) {
      if (highWaterMark > 0) await pause();
      const part = bytes.subarray(start, start += buffer.length);
      buffer.set(part);
      if (part.length > 0) out.enqueue(buffer.subarray(0, part.length));
      else out.close();
    },
  }, { highWaterMark });
}

test("a source may reuse its buffer between chunks", async () => {
  for (const highWaterMark of [0, 1]) {
    for (const options of [{}, { level: 6 }, { cache: memoryCache() }, { minSize: 1e6 }]) {
      assertSameBytes(
        await decoded(await compressResponse(ask(), answer(SHARED, reusing(TEXT, highWaterMark)), options)),
        TEXT,
      );
    }
    const packed = await bytesIn(new Response(reusing(TEXT, highWaterMark).pipeThrough(new CompressStream("gzip"))));
    assertSameBytes(
      await bytesIn(new Response(reusing(packed, highWaterMark).pipeThrough(new DecompressStream()))),
      TEXT,
    );
  }
});

test("on wasm, a long body leaves turns for the event loop and for short bodies", async () => {
  const text = prose(1 << 20);
  const options = { cache: memoryCache(), cacheLevel: 5 };
  let isDone = false;
  const long = compressOnWasm(ask(), answer(SHARED, text), options).finally(() => isDone = true);
  await pause(5);
  assertSameBytes(await decoded(await compressOnWasm(ask(), answer(SHARED), options)), TEXT);
  assert.ok(!isDone);
  assertSameBytes(await decoded(await long), text);
});
