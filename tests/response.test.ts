import assert from "node:assert/strict";
import { test } from "node:test";
import { brotliCompressSync, deflateSync, gzipSync, zstdCompressSync } from "node:zlib";
import { compression, compressResponse, DecompressStream } from "../mod.ts";
import { assertSameBytes, pause } from "./support/helpers.ts";
import {
  answer,
  ask,
  bytesIn,
  codingOf,
  decoded,
  FORMATS,
  headersOf,
  holding,
  OLD,
  source,
  TEXT,
} from "./support/http.ts";
import { bytesOf, concat, noise, prose } from "./support/samples.ts";

test("Accept-Encoding decides", async () => {
  const cases = [
    ["gzip, deflate, br, zstd", "br"],
    ["gzip, deflate, zstd", "zstd"],
    ["GZip", "gzip"],
    ["x-gzip", "gzip"],
    ["zstd;q=0.5, gzip ; Q=0.8", "gzip"],
    ["br;q=0, zstd;q=0, *", "gzip"],
    ["*", "br"],
    ["*;q=0", null],
    ["gzip;q=0.000, zstd;q=oops", null],
    ["identity, gzip;q=0.5", null],
    ["deflate, dcb, dcz", null],
    ["", null],
  ];
  for (const [accepted, coding] of cases) {
    const response = await compressResponse(ask({ "accept-encoding": accepted }), answer());
    assert.equal(response.headers.get("content-encoding"), coding, accepted);
    assert.equal(response.headers.get("vary"), "Accept-Encoding");
    assertSameBytes(await decoded(response), TEXT);
  }
  assert.equal(await codingOf(Object.assign(ask(), { cf: { clientAcceptEncoding: "gzip" } }), answer()), "gzip");
});

test("encodings says what is on offer, and breaks the client's ties", async () => {
  const cases = [
    [["gzip", "zstd"], "zstd, gzip", "gzip"],
    [["gzip", "zstd"], "zstd, gzip;q=0.9", "zstd"],
    [new Set(["gzip"]), "*", "gzip"],
    [["gzip"], "zstd", null],
    [[], "gzip", null],
  ];
  for (const [encodings, accepted, coding] of cases) {
    assert.equal(await codingOf(ask({ "accept-encoding": accepted }), answer(), { encodings }), coding, accepted);
  }
  const options = { encodings: ["gzip"], dictionaries: [{ match: "/*", bytes: OLD }] };
  const response = await compressResponse(ask(holding(OLD)), answer(), options);
  assert.deepEqual(headersOf(response, "content-encoding", "use-as-dictionary"), ["gzip", null]);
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

test("what described the plain bytes does not stay on an encoded body", async () => {
  const plain = { "transfer-encoding": "chunked", "accept-ranges": "bytes" };
  for (const body of [TEXT, prose(1_100_000)]) {
    const response = await compressResponse(ask(), answer(plain, body));
    assert.deepEqual(headersOf(response, "transfer-encoding", "accept-ranges"), [null, null]);
    assertSameBytes(await decoded(response), body);
  }
  const uncompressed = await compressResponse(ask({ "accept-encoding": "" }), answer(plain));
  assert.equal(uncompressed.headers.get("accept-ranges"), "bytes");
});

test("a HEAD has the headers of its GET, and a length only if it is the right one", async () => {
  const given = { etag: '"a"', "content-length": "20000", "accept-ranges": "bytes" };
  const names = ["content-encoding", "vary", "etag", "accept-ranges", "use-as-dictionary"];
  const options = { dictionaries: [{ match: "/*" }] };
  for (const accepted of ["gzip", ""]) {
    const asked = { "accept-encoding": accepted };
    const get = await compressResponse(ask(asked), answer(given), options);
    for (const body of [null, "", TEXT]) {
      const head = await compressResponse(ask(asked, { method: "HEAD" }), answer(given, body), options);
      const length = accepted && !body ? null : get.headers.get("content-length");
      assert.deepEqual(headersOf(head, ...names, "content-length"), [...headersOf(get, ...names), length]);
    }
  }
  assert.equal(await codingOf(ask({}, { method: "HEAD" }), answer({}, "short")), null);
  const endless = source();
  await compressResponse(ask({}, { method: "HEAD" }), answer({}, endless.stream));
  assert.ok(endless.cancelled);
});

test("a 304 and a 206 have the Vary of their 200, and a 304 its tag", async () => {
  const notModified = (headers) => new Response(null, { status: 304, headers: { etag: '"a"', ...headers } });
  const cases = [
    [{ "if-none-match": 'W/"a"' }, {}, 'W/"a"', "Accept-Encoding"],
    [{ "if-none-match": '"a", W/"a"' }, { vary: "Origin" }, 'W/"a"', "Origin, Accept-Encoding"],
    [{ "if-modified-since": "Tue, 01 Dec 2026 00:00:00 GMT" }, { "content-length": "0" }, 'W/"a"', "Accept-Encoding"],
    [{ "if-none-match": 'W/"a"', "accept-encoding": "" }, {}, '"a"', "Accept-Encoding"],
    // The 200 was too small to compress, or an image.
    [{ "if-none-match": '"a"' }, {}, '"a"', "Accept-Encoding"],
    [{}, { "content-type": "image/png" }, '"a"', null],
    [{}, { "cache-control": "no-transform" }, '"a"', null],
  ];
  for (const [asked, answered, ...expected] of cases) {
    const response = await compressResponse(ask(asked), notModified(answered));
    assert.deepEqual(
      [response.status, ...headersOf(response, "etag", "vary", "content-encoding", "content-length")],
      [304, ...expected, null, null],
    );
  }
  const part = answer({ etag: '"a"', "content-range": "bytes 0-2/20000", "content-length": "3" }, "abc", {
    status: 206,
  });
  assert.deepEqual(
    headersOf(await compressResponse(ask(), part), "etag", "vary", "content-length"),
    ['"a"', "Accept-Encoding", "3"],
  );
});

test("a fetched body is encoded afresh if it was decoded, and passed on if not", async () => {
  const encoders = { gzip: gzipSync, br: brotliCompressSync, zstd: zstdCompressSync, deflate: deflateSync };
  const fetched = (coding, body, more) =>
    answer({ date: new Date().toUTCString(), etag: '"a"', "content-encoding": coding, ...more }, body);
  for (const [coding, encode] of Object.entries(encoders)) {
    const packed = encode(TEXT);
    for (const length of [{}, { "content-length": String(packed.length) }]) {
      for (const accepted of ["zstd", ""]) {
        const request = ask({ "accept-encoding": accepted });
        const response = await compressResponse(request, fetched(coding, TEXT, length));
        assert.deepEqual(headersOf(response, "content-encoding", "etag"), [accepted || null, 'W/"a"'], coding);
        assertSameBytes(await decoded(response), TEXT);
      }
      const passed = await compressResponse(ask(), fetched(coding, packed, length));
      assert.deepEqual(headersOf(passed, "content-encoding", "etag"), [coding, '"a"']);
      assertSameBytes(await bytesIn(passed), packed);
    }
  }
  // Bodies that look compressed when decoded, and are not to be compressed again.
  const twice = gzipSync(TEXT);
  const cases = [
    ["br", noise(5000), { "content-type": "image/png" }],
    ["gzip", twice, { "content-type": "application/gzip", "content-length": String(gzipSync(twice).length) }],
    ["gzip", concat([0], TEXT), { "cache-control": "no-transform", "content-digest": "sha-256=:AA==:" }],
  ];
  for (const [coding, body, more] of cases) {
    const response = await compressResponse(ask(), fetched(coding, body, more));
    assert.deepEqual(headersOf(response, "content-encoding", "content-length", "content-digest"), [null, null, null]);
    assertSameBytes(await bytesIn(response), body);
  }
});

test("what must not or need not be compressed is left alone", async () => {
  const untouched = [
    answer({}, null, { status: 204 }),
    answer({}, TEXT, { status: 206 }),
    answer({ "content-range": "bytes 0-19999/20000" }),
    answer({ "cache-control": "public, No-Transform" }),
    answer({ "content-encoding": "br" }),
    answer({ "content-type": "image/png" }),
    answer({ "content-length": "5" }, "short"),
    Response.redirect("https://example.com/"),
  ];
  for (const response of untouched) assert.equal(await compressResponse(ask(), response), response);
  for (const body of [bytesOf("a".repeat(255)), noise(5000)]) {
    const response = await compressResponse(ask(), answer({ etag: '"a"' }, body));
    assert.deepEqual([response.headers.get("content-encoding"), response.headers.get("etag")], [null, '"a"']);
    assertSameBytes(await bytesIn(response), body);
  }
  assert.equal(await codingOf(ask(), answer({}, "a".repeat(255)), { minSize: 100 }), "zstd");
});

test("a long body is streamed", async () => {
  const text = prose(3_000_000);
  for (const coding of ["gzip", "zstd", "br"]) {
    const response = await compressResponse(
      ask({ "accept-encoding": coding }),
      answer({ "content-length": "3000000" }, text),
    );
    assert.equal(response.headers.get("content-length"), null);
    assertSameBytes(await decoded(response), text);
  }
});

test("each part of a slow body arrives before the next is written", async () => {
  for (const type of ["text/event-stream", "application/x-ndjson"]) {
    for (const coding of ["gzip", "zstd", "br"]) {
      const body = source();
      const response = await compressResponse(
        ask({ "accept-encoding": coding }),
        answer({ "content-type": type }, body.stream),
      );
      const reader = response.body.pipeThrough(new DecompressStream({ format: FORMATS[coding] })).getReader();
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
    for (const headers of [{}, holding(OLD)]) {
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

test("a stream at a slow level can be given up while it is at work", async () => {
  const body = source();
  body.out.enqueue(prose(600_000));
  const reader = (await compressResponse(ask(), answer({}, body.stream), { level: 5 })).body.getReader();
  await reader.read();
  await reader.cancel();
  assert.ok(body.cancelled);
  assertSameBytes(await decoded(await compressResponse(ask(), answer(), { level: 5 })), TEXT);
});

test("wrong arguments are refused", async () => {
  const wrongTypes = [
    [{ cache: {} }, /cache must be/],
    [{ waitUntil: {} }, /waitUntil must be/],
    [{ encodings: "gzip" }, /encodings must be a list/],
    [{ encodings: ["deflate"] }, /encodings may hold .*"gzip", not "deflate"/],
    [{ dictionaries: { bytes: OLD } }, /dictionaries must be a list/],
    [{ dictionaries: [OLD] }, /A dictionary must be/],
    [{ dictionaries: [{ load: OLD }] }, /load must be/],
    [{ dictionaries: [{ match: "/*", destinations: "script" }] }, /destinations must be/],
  ];
  for (const [options, message] of wrongTypes) {
    await assert.rejects(compressResponse(ask(), answer(), options), { name: "TypeError", message });
    assert.throws(() => compression(options), { name: "TypeError", message });
  }
  for (const options of [{ level: 0 }, { cacheLevel: 10 }]) {
    await assert.rejects(compressResponse(ask(), answer(), options), RangeError);
  }
  await assert.rejects(compressResponse(answer(), ask()), TypeError);
  const express = { url: "/", method: "GET", headers: {}, httpVersion: "1.1" };
  await assert.rejects(compressResponse(express, answer()), /must be a web Request, not .* Express/);
  await assert.rejects(compression()(express, {}), /middleware for Hono/);
  await assert.rejects(compressResponse({ url: "/", method: "GET", raw: ask() }, answer()), /pass its \.raw/);
});

test("responses that overlap each keep their own bytes, be they whole, late, long or noise", async () => {
  const text = prose(400_000);
  const bodies = [text.subarray(9, 5000), noise(3000), text, text.subarray(1000, 60_000)];
  const late = source();
  late.out.enqueue(TEXT.subarray(0, 4000));
  const streamed = await compressResponse(ask(), answer({}, late.stream));
  const inChunks = (bytes) => new Blob([bytes.subarray(0, 2000), bytes.subarray(2000)]).stream();
  const send = (bytes, level) => compressResponse(ask(), answer({}, inChunks(bytes)), { level });
  const responses = await Promise.all([3, 5].flatMap((level) => bodies.map((bytes) => send(bytes, level))));
  for (const bytes of bodies) responses.push(await send(bytes, 3));
  for (const [i, response] of responses.entries()) assertSameBytes(await decoded(response), bodies[i % bodies.length]);
  late.out.enqueue(TEXT.subarray(4000));
  late.out.close();
  assertSameBytes(await decoded(streamed), TEXT);
});
