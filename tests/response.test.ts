import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { gunzipSync, zstdDecompressSync } from "node:zlib";
import { compress, compressResponse, decompress, DecompressStream } from "../mod.ts";
import { assertSameBytes, pause } from "./support/helpers.ts";
import { bytesOf, concat, edited, noise, prose } from "./support/samples.ts";

const TEXT = prose(20_000);
const OLD = edited(TEXT, 5);
const digest = (bytes, as) => createHash("sha256").update(bytes).digest(as);
const OFFER = { "accept-encoding": "gzip, zstd, dcz", "available-dictionary": `:${digest(OLD, "base64")}:` };

const ask = (headers = {}, init = {}, path = "/app.2.js") =>
  new Request(`https://example.com${path}`, { headers: { "accept-encoding": "gzip, zstd", ...headers }, ...init });
const answer = (headers = {}, body = TEXT, init = {}) =>
  new Response(body, { headers: { "content-type": "text/plain", ...headers }, ...init });
const bytesIn = async (response) => new Uint8Array(await response.arrayBuffer());
const codingOf = async (...args) => (await compressResponse(...args)).headers.get("content-encoding");

/** A body that the test writes as it goes. */
function source() {
  const state = { cancelled: false };
  state.stream = new ReadableStream({
    start: (out) => void (state.out = out),
    cancel: () => void (state.cancelled = true),
  });
  return state;
}

test("Accept-Encoding decides", async () => {
  const cases = [
    ["gzip, deflate, br, zstd", "zstd"],
    ["GZip", "gzip"],
    ["x-gzip", "gzip"],
    ["zstd;q=0.5, gzip ; Q=0.8", "gzip"],
    ["zstd;q=0, *", "gzip"],
    ["*", "zstd"],
    ["*;q=0", null],
    ["gzip;q=0.000, zstd;q=oops", null],
    ["identity, gzip;q=0.5", null],
    ["br, dcz", null],
    ["", null],
  ];
  for (const [accepted, coding] of cases) {
    const response = await compressResponse(ask({ "accept-encoding": accepted }), answer());
    assert.equal(response.headers.get("content-encoding"), coding, accepted);
    assert.equal(response.headers.get("vary"), "Accept-Encoding");
    const decode = { gzip: gunzipSync, zstd: zstdDecompressSync }[coding] ?? ((bytes) => bytes);
    assertSameBytes(decode(await bytesIn(response)), TEXT);
  }
  assert.equal(await codingOf(Object.assign(ask(), { cf: { clientAcceptEncoding: "gzip" } }), answer()), "gzip");
});

test("headers are corrected, and the rest kept", async () => {
  const original = answer({ etag: '"a"', vary: "Origin", "content-length": "20000" }, TEXT, {
    status: 404,
    statusText: "Lost",
  });
  for (const cookie of ["a=1, 2", "b=2"]) original.headers.append("set-cookie", cookie);
  const response = await compressResponse(ask(), original);
  const { status, statusText, headers } = response;
  assert.deepEqual([status, statusText, headers.get("etag"), headers.get("vary")], [
    404,
    "Lost",
    'W/"a"',
    "Origin, Accept-Encoding",
  ]);
  assert.deepEqual(headers.getSetCookie(), ["a=1, 2", "b=2"]);
  assert.equal(Number(headers.get("content-length")), (await bytesIn(response)).length);
  for (const vary of ["*", "accept-encoding"]) {
    assert.equal((await compressResponse(ask(), answer({ vary, etag: 'W/"a"' }))).headers.get("vary"), vary);
  }
});

test("what must not or need not be compressed is left alone", async () => {
  const untouched = [
    answer({}, null, { status: 204 }),
    answer({}, null, { status: 304 }),
    answer({}, TEXT, { status: 206 }),
    answer({ "content-range": "bytes 0-19999/20000" }),
    answer({ "cache-control": "public, No-Transform" }),
    answer({ "content-encoding": "br" }),
    answer({ "content-type": "image/png" }),
    answer({ "content-length": "5" }, "short"),
    Response.redirect("https://example.com/"),
  ];
  for (const response of untouched) assert.equal(await compressResponse(ask(), response), response);
  assert.equal(await codingOf(ask({}, { method: "HEAD" }), answer()), null);
  for (const body of [bytesOf("a".repeat(255)), noise(5000)]) {
    const response = await compressResponse(ask(), answer({ etag: '"a"' }, body));
    assert.deepEqual([response.headers.get("content-encoding"), response.headers.get("etag")], [null, '"a"']);
    assertSameBytes(await bytesIn(response), body);
  }
  assert.equal(await codingOf(ask(), answer({}, "a".repeat(255)), { minSize: 100 }), "zstd");
});

test("a long body is streamed", async () => {
  const text = prose(3_000_000);
  for (const [coding, decode] of [["gzip", gunzipSync], ["zstd", zstdDecompressSync]]) {
    const response = await compressResponse(
      ask({ "accept-encoding": coding }),
      answer({ "content-length": "3000000" }, text),
    );
    assert.equal(response.headers.get("content-length"), null);
    assertSameBytes(decode(await bytesIn(response)), text);
  }
});

test("each part of a slow body arrives before the next is written", async () => {
  for (const type of ["text/event-stream", "application/x-ndjson"]) {
    for (const coding of ["gzip", "zstd"]) {
      const body = source();
      const response = await compressResponse(
        ask({ "accept-encoding": coding }),
        answer({ "content-type": type }, body.stream),
      );
      const reader = response.body.pipeThrough(new DecompressStream()).getReader();
      for (const event of ["data: 1\n\n", "data: 2\n\n"].map(bytesOf)) {
        body.out.enqueue(event);
        assertSameBytes((await reader.read()).value, event);
      }
      body.out.close();
      assert.ok((await reader.read()).done);
    }
  }
});

test("a client that goes away cancels the body, and a body that fails fails the response", async () => {
  const options = { dictionaries: [{ bytes: OLD }] };
  for (const way of ["cancel", "abort", "fail"]) {
    for (const headers of [{}, OFFER]) {
      const [body, client] = [source(), new AbortController()];
      const response = await compressResponse(
        ask(headers, { signal: client.signal }),
        answer({}, body.stream),
        options,
      );
      if (way === "cancel") await response.body.cancel();
      else if (way === "abort") client.abort(new Error("gone"));
      else body.out.error(new Error("gone"));
      if (way !== "cancel") await assert.rejects(response.arrayBuffer(), /gone/);
      while (way !== "fail" && !body.cancelled) await pause(1);
    }
  }
});

test("a cacheable body is compressed once, at a high level, and a private one is never stored", async () => {
  const stored = new Map();
  let puts = 0;
  const cache = {
    match: ({ url }) => Promise.resolve(stored.has(url) ? new Response(stored.get(url)) : undefined),
    put: async ({ url }, response) => (puts++, stored.set(url, await bytesIn(response))),
  };
  const shared = { "cache-control": "max-age=60" };
  for (const text of [TEXT, TEXT, OLD]) {
    const response = await compressResponse(ask(), answer(shared, text), { cache });
    assertSameBytes(await bytesIn(response), compress(text, "zstd", { level: 7 }));
  }
  assert.equal(puts, 2);
  const secret = prose(9000, 5);
  const cases = [
    [{}, { "cache-control": "private, max-age=60" }],
    [{}, { "cache-control": "no-store", etag: '"a"' }],
    [{}, { ...shared, "set-cookie": "a=1" }],
    [{}, { ...shared, vary: "Cookie" }],
    [{ authorization: "x" }, shared],
    [{}, {}],
  ];
  for (const [asked, answered] of cases) {
    assert.equal(await codingOf(ask(asked), answer(answered, secret), { cache }), "zstd");
  }
  assert.equal(puts, 2);
  const broken = { match: () => Promise.reject(new Error()), put: () => Promise.reject(new Error()) };
  assert.equal(await codingOf(ask(), answer(shared), { cache: broken }), "zstd");
});

test("a dictionary is announced, and a delta has its header", async () => {
  const family = { match: "/:name.*.js", destinations: ["script"] };
  for (const held of [{ bytes: OLD }, { load: (sha256) => sha256 === digest(OLD, "hex") ? OLD : undefined }]) {
    const response = await compressResponse(ask(OFFER), answer(), { dictionaries: [{ ...family, ...held }] });
    assert.equal(response.headers.get("use-as-dictionary"), 'match="/:name.*.js", match-dest=("script")');
    assert.equal(response.headers.get("vary"), "Accept-Encoding, Available-Dictionary");
    assert.equal(response.headers.get("content-encoding"), "dcz");
    const body = await bytesIn(response);
    assertSameBytes(body.subarray(0, 40), concat([0x5e, 0x2a, 0x4d, 0x18, 0x20, 0, 0, 0], digest(OLD)));
    assertSameBytes(decompress(body, { dictionary: OLD }), TEXT);
    assert.ok(body.length < 200);
  }
  const other = await compressResponse(ask({}, {}, "/a/b.2.js"), answer(), { dictionaries: [family] });
  assert.equal(other.headers.get("use-as-dictionary"), null);
});

test("a streamed delta keeps to the window that the client must take", async () => {
  const old = noise(9 << 20);
  const offer = { ...OFFER, "available-dictionary": `:${digest(old, "base64")}:` };
  const body = await bytesIn(
    await compressResponse(ask(offer), answer({}, edited(old, 9)), { dictionaries: [{ bytes: old }] }),
  );
  const window = (8 + body[45] % 8) << 7 + (body[45] >> 3);
  assert.ok(window > old.length && window <= 1.25 * old.length && body.length < 20_000, `${window}, ${body.length}`);
  assertSameBytes(decompress(body, { dictionary: old }), edited(old, 9));
});

test("no delta is sent for another dictionary, or to a page that may not read it", async () => {
  const dictionaries = [{ bytes: OLD }];
  const crossSite = { ...OFFER, "sec-fetch-site": "cross-site", "sec-fetch-mode": "cors", origin: "https://a.example" };
  const cases = [
    [crossSite, {}, "zstd"],
    [crossSite, { "access-control-allow-origin": "https://b.example" }, "zstd"],
    [crossSite, { "access-control-allow-origin": "https://a.example" }, "dcz"],
    [crossSite, { "access-control-allow-origin": "*" }, "dcz"],
    [{ ...crossSite, "sec-fetch-mode": "no-cors" }, { "access-control-allow-origin": "*" }, "zstd"],
    [{ ...crossSite, "sec-fetch-mode": "navigate" }, {}, "dcz"],
    [{ ...OFFER, "available-dictionary": `:${digest(TEXT, "base64")}:` }, {}, "zstd"],
    [{ ...OFFER, "accept-encoding": "*" }, {}, "zstd"],
  ];
  for (const [asked, answered, coding] of cases) {
    assert.equal(
      await codingOf(ask(asked), answer(answered), { dictionaries }),
      coding,
      JSON.stringify([asked, answered]),
    );
  }
  assert.equal(await codingOf(ask(OFFER), answer(), { dictionaries: [{ load: () => TEXT }] }), "zstd");
});

test("wrong arguments are refused", async () => {
  for (const options of [{ cache: {} }, { dictionaries: [OLD] }, { dictionaries: [{ match: "/(a+)" }] }]) {
    await assert.rejects(compressResponse(ask(), answer(), options), TypeError);
  }
  await assert.rejects(compressResponse(ask(), answer(), { level: 0 }), RangeError);
  await assert.rejects(compressResponse(answer(), ask()), TypeError);
});
