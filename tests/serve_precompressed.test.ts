import assert from "node:assert/strict";
import { posix, win32 } from "node:path";
import { test } from "node:test";
import { servePrecompressed } from "../mod.ts";
import { ask, digest, headersOf, holding, OLD, source, TEXT } from "./support/http.ts";
import { seeded } from "./support/samples.ts";

const APP = "/assets/app-B3xk9QzL.js";
const DELTA = `${APP}.${digest(OLD, "hex")}`;
const FILES = [APP, `${APP}.br`, `${APP}.zst`, `${APP}.gz`, `${DELTA}.dcb`, `${DELTA}.dcz`]
  .concat("/index.html", "/index.html.gz", "/a b/é (1).css", "/logo-B3xk9QzL.png", "/data.odd", "/data.odd.gz");
const YEAR = "public, max-age=31536000, immutable";

/** Each file holds its own path. */
const site = (headers = {}, otherwise = () => undefined) => (path) => {
  const own = { "content-type": path.endsWith(".odd") ? "text/odd" : "application/octet-stream", ...headers };
  return Promise.resolve(FILES.includes(path) ? new Response(path, { headers: own }) : otherwise());
};
const get = (path, headers, read = site(), options) => servePrecompressed(ask(headers, {}, path), read, options);

test("the best file that the client can decode is served", async () => {
  const cases = [
    [holding(OLD, "gzip, br, zstd, dcz, dcb"), `${DELTA}.dcb`, "dcb"],
    [{ "accept-encoding": "gzip, zstd, br" }, `${APP}.br`, "br"],
    [holding(OLD, "gzip, zstd, dcz"), `${DELTA}.dcz`, "dcz"],
    [holding(TEXT, "gzip, zstd, dcz"), `${APP}.zst`, "zstd"],
    [{ ...holding(OLD), "sec-fetch-site": "cross-site", "sec-fetch-mode": "no-cors" }, `${APP}.zst`, "zstd"],
    [{ "accept-encoding": "zstd;q=0.5, gzip" }, `${APP}.gz`, "gzip"],
    [{ "accept-encoding": "" }, APP, null],
  ];
  for (const [asked, file, coding] of cases) {
    const response = await get(`${APP}?a=1`, asked);
    assert.equal(await response.text(), file);
    assert.deepEqual(
      headersOf(response, "content-encoding", "content-type", "vary", "use-as-dictionary", "cache-control"),
      [
        coding,
        "text/javascript; charset=utf-8",
        "Accept-Encoding, Available-Dictionary",
        'match="/assets/app-*.js"',
        YEAR,
      ],
    );
  }
  const limited = await get(APP, holding(OLD), site(), { encodings: ["gzip"], cacheControl: () => "no-cache" });
  assert.deepEqual(
    headersOf(limited, "content-encoding", "vary", "use-as-dictionary", "cache-control"),
    ["gzip", "Accept-Encoding", null, "no-cache"],
  );
});

test("each kind of file gets its own headers", async () => {
  const cases = [
    ["/", "/index.html.gz", "text/html; charset=utf-8", 'match="/"'],
    ["/a b/é (1).css", "/a b/é (1).css", "text/css; charset=utf-8", 'match="/a%20b/%C3%A9%20*1*.css"'],
    ["/logo-B3xk9QzL.png", "/logo-B3xk9QzL.png", "image/png", null],
    ["/data.odd", "/data.odd.gz", "text/odd", 'match="/data.odd"'],
  ];
  for (const [path, file, ...expected] of cases) {
    const response = await get(path);
    assert.equal(await response.text(), file);
    assert.deepEqual(headersOf(response, "content-type", "use-as-dictionary", "cache-control"), [...expected, null]);
  }
  for (const [stated, sent] of [["public, max-age=0, must-revalidate", YEAR], ["private", "private"]]) {
    assert.equal((await get(APP, {}, site({ "cache-control": stated }))).headers.get("cache-control"), sent);
  }
});

test("a store's 404, or its page for any path, is no file", async () => {
  const page = () => new Response("<p>", { headers: { "content-type": "text/html" } });
  for (const otherwise of [() => null, () => new Response("gone", { status: 404 }), page]) {
    assert.equal(await (await get("/", {}, site({}, otherwise))).text(), "/index.html.gz");
    assert.equal(await get("/missing.js", {}, site({}, otherwise)), undefined);
  }
  assert.equal(await (await get("/a/route", {}, site({}, page))).text(), "<p>");
});

test("HEAD and conditional requests get no body, and other methods no answer", async () => {
  const validators = { etag: '"a"', "last-modified": "Tue, 01 Dec 2026 00:00:00 GMT", "content-length": "7" };
  const cases = [
    ["HEAD", {}, 200],
    ["GET", { "if-none-match": '"b", W/"a"' }, 304],
    ["GET", { "if-modified-since": validators["last-modified"] }, 304],
  ];
  for (const [method, asked, status] of cases) {
    const file = source();
    const read = () => Promise.resolve(new Response(file.stream, { headers: validators }));
    const response = await servePrecompressed(ask(asked, { method }, APP), read);
    assert.deepEqual([response.status, await response.text(), file.cancelled], [status, "", true]);
    assert.deepEqual(
      headersOf(response, "etag", "vary", "content-length"),
      ['"a"', "Accept-Encoding, Available-Dictionary", status === 200 ? "7" : null],
    );
  }
  const changed = { "if-none-match": '"b"', "if-modified-since": validators["last-modified"] };
  assert.equal((await get(APP, changed, site(validators))).status, 200);
  assert.equal(await servePrecompressed(ask({}, { method: "POST" }, APP), site()), undefined);
});

test("no path leaves the site or names a hidden file, however read resolves it", async () => {
  const pieces = [
    "/",
    "/",
    "a",
    ".",
    "..",
    "%2e",
    "%2E%2e",
    "%252e",
    "%2f",
    "%5c",
    "%00",
    "%09",
    "%20",
    "%",
    "c:",
    "%3f",
  ];
  const random = seeded(1);
  const asked = [];
  const read = (path) => Promise.resolve(void asked.push(path));
  for (let round = 0; round < 3000; round++) {
    await get("/" + Array.from({ length: 1 + random(6) }, () => pieces[random(pieces.length)]).join(""), {}, read);
  }
  assert.ok(asked.length > 300);
  for (const path of asked) {
    assert.doesNotMatch(path, /\/\.|\0/);
    assert.equal(posix.resolve("/site", path.slice(1)), `/site${path}`);
    assert.ok(win32.resolve("d:\\site", path.slice(1)).startsWith("d:\\site\\"), path);
    assert.equal(decodeURIComponent(new URL(path.slice(1), "file:///site/").pathname), `/site${path}`.trimEnd());
  }
  await get("/.well-known/a.txt", { "accept-encoding": "" }, read);
  assert.equal(asked.at(-1), "/.well-known/a.txt");
});

test("wrong arguments are refused", async () => {
  await assert.rejects(get(APP, {}, "dist"), /read must be a function/);
  await assert.rejects(get(APP, {}, () => TEXT), /what read gives must be a Response/);
  await assert.rejects(get(APP, {}, site(), { cacheControl: "no-cache" }), /cacheControl must be a function/);
  await assert.rejects(get(APP, {}, () => Promise.reject(new Error("disk"))), /disk/);
});
