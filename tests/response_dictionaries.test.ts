import assert from "node:assert/strict";
import { test } from "node:test";
import { compressResponse, decompress } from "../mod.ts";
import { isOpen } from "../src/compress/dictionary.ts";
import * as http from "../src/http.ts";
import { preparedFor } from "../src/http/prepared.ts";
import { assertSameBytes } from "./support/helpers.ts";
import {
  answer,
  ask,
  bytesIn,
  codingOf,
  decoded,
  digest,
  headersOf,
  holding,
  OLD,
  source,
  TEXT,
  undelta,
} from "./support/http.ts";
import { concat, edited, noise, prose, seeded } from "./support/samples.ts";

const OFFER = holding(OLD);

test("a dictionary is announced, and a delta has its header", async () => {
  const family = { match: "/:name.*.js", destinations: ["script"] };
  for (const held of [{ bytes: OLD }, { load: (sha256) => sha256 === digest(OLD, "hex") ? OLD : undefined }]) {
    for (const [accepted, coding] of [["gzip, br, zstd, dcz, dcb", "dcb"], ["br, dcz", "dcz"]]) {
      const options = { dictionaries: [{ ...family, ...held }] };
      const response = await compressResponse(ask(holding(OLD, accepted)), answer(), options);
      assert.deepEqual(
        headersOf(response, "content-encoding", "use-as-dictionary", "vary"),
        [coding, 'match="/:name.*.js", match-dest=("script")', "Accept-Encoding, Available-Dictionary"],
      );
      assert.ok(Number(response.headers.get("content-length")) < 200);
      assertSameBytes(await undelta(response, OLD), TEXT);
    }
  }
  const other = await compressResponse(ask({}, {}, "/a/b.2.js"), answer(), { dictionaries: [family] });
  assert.equal(other.headers.get("use-as-dictionary"), null);
});

test("a streamed delta keeps to the window that every client takes", async () => {
  const old = noise(7 << 20);
  const offer = { ...OFFER, "available-dictionary": `:${digest(old, "base64")}:` };
  const body = await bytesIn(
    await compressResponse(ask(offer), answer({}, edited(old, 9)), { dictionaries: [{ bytes: old }] }),
  );
  const window = (8 + body[45] % 8) << 7 + (body[45] >> 3);
  assert.ok(window > old.length && window <= 8 << 20 && body.length < 20_000, `${window}, ${body.length}`);
  assertSameBytes(decompress(body, { dictionary: old }), edited(old, 9));
});

test("a dictionary that does not fit that window gives no dcz", async () => {
  const old = noise(8 << 20);
  const { headers } = await compressResponse(ask(holding(old)), answer(), { dictionaries: [{ bytes: old }] });
  assert.equal(headers.get("content-encoding"), "zstd");
});

test("a long or slow body is a small delta too, in pieces and as a stream", async () => {
  const old = prose(1_500_000);
  const text = edited(old, 9);
  const cache = { match: () => Promise.resolve(), put: () => Promise.resolve() };
  for (const coding of ["dcb", "dcz"]) {
    for (const options of [{}, { cache, cacheLevel: 3 }]) {
      const given = answer({ "cache-control": "public" }, text);
      const response = await http.compressResponse(ask(holding(old, coding)), given, {
        dictionaries: [{ bytes: old }],
        ...options,
      });
      assert.equal(response.headers.has("content-length"), "cache" in options);
      assert.ok((await bytesIn(response.clone())).length < 2000, coding);
      assertSameBytes(await undelta(response, old), text);
    }
  }
});

test("a level that does not fit the memory beside the dictionary gives way to a lower one", async () => {
  const old = concat(noise(9 << 20), OLD);
  const options = { level: 9, dictionaries: [{ bytes: old }] };
  const response = await http.compressResponse(ask(holding(old, "dcb")), answer(), options);
  assertSameBytes(await undelta(response, old), TEXT);
});

test("./http has the functions, Dictionary and the error, and nothing more", () => {
  const names = ["Dictionary", "SufflateError", "compressResponse", "compression", "servePrecompressed"];
  assert.deepEqual(Object.keys(http).sort(), [...names, "useWasmModule"]);
});

test("a Dictionary stands wherever its bytes do, and gives the same delta", async () => {
  using dictionary = new http.Dictionary(OLD);
  for (const respond of [compressResponse, http.compressResponse]) {
    for (const coding of ["dcb", "dcz"]) {
      const delta = (held) => respond(ask(holding(OLD, coding)), answer(), { dictionaries: [held] });
      const expected = await bytesIn(await delta({ bytes: OLD }));
      for (const held of [{ bytes: dictionary }, { load: () => dictionary }]) {
        assertSameBytes(await bytesIn(await delta(held)), expected, coding);
      }
    }
    const options = { dictionaries: [{ url: "/site.dict", bytes: dictionary }] };
    assertSameBytes(await decoded(await respond(ask({}, {}, "/site.dict"), answer(), options)), OLD);
  }
});

test("only the last few dictionaries stay prepared, and one may be dropped while responses wait for it", async () => {
  const agreed = (bytes) => ({ bytes, sha256: digest(bytes, "hex") });
  const [first, second] = [1, 2].map((seed) => preparedFor(agreed(noise(400_000, seed))));
  assert.equal(preparedFor(agreed(noise(400_000, 1))), first);
  preparedFor(agreed(noise(400_000, 3)));
  assert.deepEqual([first, second].map(isOpen), [true, false]);
  assert.ok(preparedFor(agreed(noise(2 << 20))) instanceof Uint8Array);

  const olds = Array.from({ length: 20 }, (_, seed) => concat(OLD, noise(100, seed + 1)));
  const options = { level: 4, dictionaries: olds.map((bytes) => ({ bytes })) };
  const responses = await Promise.all(olds.map((old) => compressResponse(ask(holding(old, "dcb")), answer(), options)));
  for (const [index, response] of responses.entries()) assertSameBytes(await undelta(response, olds[index]), TEXT);
  assert.ok(!isOpen(first));
});

test("a dictionary that zstd would take for a trained one gives dcb, but never dcz", async () => {
  const bytes = concat([0x37, 0xa4, 0x30, 0xec], OLD);
  assert.equal(await codingOf(ask(holding(bytes)), answer(), { dictionaries: [{ bytes }] }), "zstd");
  const response = await compressResponse(ask(holding(bytes, "dcb")), answer(), { dictionaries: [{ bytes }] });
  assertSameBytes(await undelta(response, bytes), TEXT);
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
    [{ ...OFFER, "accept-encoding": "*" }, {}, "br"],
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

test("a load that fails only means no delta", async () => {
  const failures = [() => assert.fail("no such file"), () => Promise.reject(new Error("no such file"))];
  for (const load of failures) {
    assert.equal(await codingOf(ask(OFFER), answer(), { dictionaries: [{ load }] }), "zstd");
    assert.equal(await codingOf(ask(OFFER), answer(), { dictionaries: [{ load }, { load: () => OLD }] }), "dcz");
  }
});

const withOracle = { skip: !("URLPattern" in globalThis) && "this runtime has no URLPattern" };

test("a match is refused unless it is a URL pattern, and then matches as one", withOracle, async () => {
  const announces = async (match, path) =>
    (await compressResponse(ask({ "accept-encoding": "" }, {}, path), answer(), { dictionaries: [{ match }] })).headers
      .has("use-as-dictionary");
  for (const match of ["/t/12:30/*", "/a:", "/:a/:a", "/(a+)", "app.js", 5]) {
    await assert.rejects(announces(match, "/"), { name: "TypeError", message: /^match must/ });
  }
  const random = seeded(1);
  const draw = (parts) => "/" + Array.from({ length: random(5) }, () => parts[random(parts.length)]).join("");
  let [refused, matched] = [0, 0];
  for (let round = 0; round < 1500; round++) {
    const [match, path] = [draw(["a", "1", "/", "-", "*", ":", ":x", ":y"]), draw(["a", "1", "a/", "-", ":"])];
    const actual = await announces(match, path).catch(() => "refused");
    let expected = "refused";
    try {
      expected = new URLPattern(match, "https://example.com").test(`https://example.com${path}`);
    } catch { /* It stays refused. */ }
    // After `*` or a name, the standard reads a `*` as "any number of those", which differs at a final slash.
    if (expected !== "refused" && /(\*|:\w+)\*/.test(match)) assert.notEqual(actual, "refused", match);
    else assert.equal(actual, expected, `${match} on ${path}`);
    refused += actual === "refused";
    matched += actual === true;
  }
  assert.ok(refused > 50 && matched > 50);
});

test("a dictionary with a url is served there, and the pages that match link to it", async () => {
  const options = {
    dictionaries: [{ url: "/site.dict?v=1", match: "/docs/*", destinations: ["document"], bytes: OLD }],
  };
  const get = (path, asked, given = answer()) => compressResponse(ask(asked, {}, path), given, options);
  const link = '</site.dict?v=1>; rel="compression-dictionary"';

  const page = await get("/docs/a", {}, answer({ link: "</a.css>; rel=preload" }));
  assert.deepEqual(headersOf(page, "link", "use-as-dictionary"), [`</a.css>; rel=preload, ${link}`, null]);
  assert.equal((await get("/shop/a")).headers.get("link"), null);
  assert.equal((await get("/docs/a", {}, answer({}, TEXT, { status: 404 }))).headers.get("link"), null);

  for (const accepted of ["zstd", ""]) {
    const unknown = source();
    const served = await get(
      "/site.dict?v=1",
      { "accept-encoding": accepted },
      answer({}, unknown.stream, { status: 404 }),
    );
    assert.deepEqual([served.status, ...headersOf(served, "content-encoding", "use-as-dictionary", "cache-control")], [
      200,
      accepted || null,
      'match="/docs/*", match-dest=("document")',
      "public, max-age=31536000, immutable",
    ]);
    assertSameBytes(await decoded(served), OLD);
    assert.ok(unknown.cancelled);
  }
  assertSameBytes(await decoded(await get("/site.dict?v=2")), TEXT);
  assertSameBytes(decompress(await bytesIn(await get("/docs/b", OFFER)), { dictionary: OLD }), TEXT);

  for (const wrong of [{ url: "/a" }, { url: "//other.example/a", bytes: OLD }, { url: "/a>", bytes: OLD }]) {
    await assert.rejects(compressResponse(ask(), answer(), { dictionaries: [wrong] }), TypeError);
  }
});
