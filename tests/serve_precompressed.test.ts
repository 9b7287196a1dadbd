import assert from "node:assert/strict";
import { posix, win32 } from "node:path";
import { test } from "node:test";
import { compress, servePrecompressed } from "../mod.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { ask, bytesIn, decoded, digest, headersOf, holding, OLD, source, TEXT } from "./support/http.ts";
import { concat, noise, seeded } from "./support/samples.ts";

const APP = "/assets/app-B3xk9QzL.js";
const DELTA = `${APP}.${digest(OLD, "hex")}`;
const EXTENSIONS = { ".br": "brotli", ".zst": "zstd", ".gz": "gzip" };
const outputsOf = (path, bytes = TEXT) =>
  Object.fromEntries(
    Object.entries(EXTENSIONS).map(([end, format]) => [path + end, compress(bytes, format, { level: 2 })]),
  );
const withOutputs = (path) => ({ [path]: TEXT, ...outputsOf(path) });
const delta = (magic, format) => concat(magic, digest(OLD), compress(TEXT, format, { level: 2, dictionary: OLD }));
const FILES = {
  ...withOutputs(APP),
  [`${DELTA}.dcb`]: delta([0xff, 0x44, 0x43, 0x42], "brotli"),
  [`${DELTA}.dcz`]: delta([0x5e, 0x2a, 0x4d, 0x18, 0x20, 0, 0, 0], "zstd"),
};

/** A host with these files. `headersFor` gives the headers of each. */
const host = (files = FILES, headersFor = () => ({})) => (path) =>
  Promise.resolve(files[path] && new Response(files[path], { headers: headersFor(path) }));
const get = (path, headers, read = host(), options) => servePrecompressed(ask(headers, {}, path), read, options);
const ALL = holding(OLD, "dcb, dcz, br, zstd, gzip");

async function assertPlain(response, bytes = TEXT) {
  assert.equal(response.headers.get("content-encoding"), null);
  assertSameBytes(await bytesIn(response), bytes);
}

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
    assertSameBytes(await bytesIn(response), FILES[file]);
    assert.deepEqual(
      headersOf(response, "content-encoding", "content-type", "vary", "use-as-dictionary", "cache-control"),
      [
        coding,
        "text/javascript; charset=utf-8",
        "Accept-Encoding, Available-Dictionary",
        'match="/assets/app-*.js"',
        null,
      ],
    );
  }
  const limited = await get(APP, holding(OLD), host(), { encodings: ["gzip"], cacheControl: () => "no-cache" });
  assert.deepEqual(
    headersOf(limited, "content-encoding", "vary", "use-as-dictionary", "cache-control"),
    ["gzip", "Accept-Encoding", null, "no-cache"],
  );
});

test("the plain file's headers are the answer's, and no lifetime comes from a name", async () => {
  const own = {
    "content-type": "text/plain; charset=shift_jis",
    "content-security-policy": "default-src 'none'",
    "access-control-allow-origin": "*",
    "cache-control": "no-store",
  };
  const headersFor = (path) =>
    path === APP
      ? { ...own, etag: '"plain"', "accept-ranges": "bytes", "content-digest": "sha-256=:a:", vary: "Origin" }
      : { "content-type": "application/gzip", "content-length": String(FILES[path].length), "x-output": "1" };
  const response = await get(APP, { "accept-encoding": "gzip" }, host(FILES, headersFor), { encodings: ["gzip"] });
  assert.deepEqual(Object.fromEntries(response.headers), {
    ...own,
    etag: 'W/"plain"',
    vary: "Origin, Accept-Encoding",
    "content-encoding": "gzip",
    "content-length": String(FILES[`${APP}.gz`].length),
  });
  await assertPlain(await get(APP, ALL, host(FILES, () => ({ "cache-control": "no-transform" }))));
  for (const path of ["/prices-20270102.json", "/jquery.scrollTo.js", "/logo-B3xk9QzL.png"]) {
    assert.equal((await get(path, {}, host(withOutputs(path)))).headers.get("cache-control"), null);
  }
});

test("the host is asked first, with the client's request, and its absence, redirect, part or 304 is the answer", async () => {
  assert.equal(await get(APP, ALL, host(outputsOf(APP))), undefined);
  for (const status of [404, 301, 307, 206, 304, 401, 416, 500]) {
    const asked = [];
    const read = (path, request) => {
      asked.push([path, request.url, request.redirect, request.headers.get("range")]);
      return Promise.resolve(new Response(status === 304 ? null : "own", { status, headers: { location: "/b" } }));
    };
    const response = await get("/a/?q", { range: "bytes=0-2" }, read);
    assert.deepEqual(asked, [["/a/index.html", "https://example.com/a/?q", "manual", "bytes=0-2"]]);
    const answer = response && [response.status, await response.text(), ...headersOf(response, "location", "vary")];
    const vary = status === 206 || status === 304 ? "Accept-Encoding, Available-Dictionary" : null;
    assert.deepEqual(answer, status === 404 ? undefined : [status, status === 304 ? "" : "own", "/b", vary]);
  }
});

test("no output is sent that is older than its source, or is not its compressed form", async () => {
  const dated = (path) => ({ "last-modified": `${path === APP ? "Wed, 02" : "Tue, 01"} Dec 2026 00:00:00 GMT` });
  await assertPlain(await get(APP, ALL, host(FILES, dated)));
  for (const now of [TEXT.with(-1, 0), concat(TEXT, [0]), TEXT.subarray(1)]) {
    await assertPlain(await get(APP, ALL, host({ ...FILES, [APP]: now })), now);
  }
  // A rewrite rule, or a single-page app, answers for every name.
  for (const other of [TEXT, OLD, noise(3000), new Uint8Array()]) {
    await assertPlain(await get(APP, ALL, (path) => Promise.resolve(new Response(path === APP ? TEXT : other))));
  }
  const page = (path) => Promise.resolve(new Response(path === APP || path === `${APP}.br` ? FILES[path] : OLD));
  assert.equal((await get(APP, ALL, page)).headers.get("content-encoding"), "br");
});

test("files with validators are compared once for each version", async () => {
  const files = withOutputs("/once.js");
  let reads = 0;
  const tagged = host(files, (path) => (reads++, { etag: `"${digest(files[path], "hex")}"` }));
  const gzip = { "accept-encoding": "gzip" };
  for (const expected of [4, 6, 8]) {
    assertSameBytes(await decoded(await get("/once.js", gzip, tagged)), TEXT);
    assert.equal(reads, expected);
  }
  files["/once.js"] = OLD;
  await assertPlain(await get("/once.js", gzip, tagged), OLD);
});

test("a page gets the outputs of the file that the host took it from, and any name is served", async () => {
  const files = { "/about": TEXT, ...outputsOf("/about.html"), "/guide": TEXT, ...outputsOf("/guide/index.html") };
  const pages = host(files, (path) => path.includes(".") ? {} : { "content-type": "text/html" });
  const names = {
    "/": "/index.html",
    "/sale%2050%25.txt": "/sale 50%.txt",
    "/50%.txt": "/50%.txt",
    "/C%23.odd": "/C#.odd",
  };
  const cases = Object.entries({ ...names, "/a b/é (1).css": "/a b/é (1).css", "/vendors~1a.js": "/vendors~1a.js" })
    .map(([url, path]) => [url, host(withOutputs(path))]);
  for (const [url, read] of [["/about", pages], ["/guide", pages], ...cases]) {
    const response = await get(url, { "accept-encoding": "gzip" }, read);
    assert.equal(response.headers.get("content-encoding"), "gzip", url);
    assertSameBytes(await decoded(response), TEXT);
  }
  const { headers } = await get(cases[4][0], {}, cases[4][1]);
  assert.equal(headers.get("use-as-dictionary"), 'match="/a%20b/%C3%A9%20*1*.css"');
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
    const response = await servePrecompressed(ask({ "accept-encoding": "", ...asked }, { method }, APP), read);
    assert.deepEqual([response.status, await response.text(), file.cancelled], [status, "", true]);
    assert.deepEqual(
      headersOf(response, "etag", "vary", "content-length"),
      [method === "HEAD" ? '"a"' : 'W/"a"', "Accept-Encoding, Available-Dictionary", status === 200 ? "7" : null],
    );
  }
  const changed = { "if-none-match": '"b"', "if-modified-since": validators["last-modified"] };
  assert.equal((await get(APP, changed, host(FILES, () => validators))).status, 200);
  assert.equal(await servePrecompressed(ask({}, { method: "POST" }, APP), host()), undefined);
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
    assert.match(
      new URL(path.slice(1), "file:///site/").pathname,
      /^\/site(\/(?!\.|%2e)((?!%2f|%5c|%00)[^/])*)+$/i,
      path,
    );
  }
  const count = asked.length;
  for (
    const path of [
      "ENV~1",
      "git~1/config",
      "a/HTACCE~1.",
      "ENV~1%20",
      "ENV%7e1",
      "ENV%257e1",
      "a/GIT~1::$INDEX_ALLOCATION/b",
      "ENV~1.LOC",
      "EN12AB~9",
    ]
  ) {
    await get(`/${path}`, {}, read);
  }
  assert.deepEqual(asked.slice(count), []);
  await get("/.well-known/a.txt", { "accept-encoding": "" }, read);
  assert.equal(asked.at(-1), "/.well-known/a.txt");
});

test("wrong arguments are refused", async () => {
  await assert.rejects(get(APP, {}, "dist"), /read must be a function/);
  await assert.rejects(get(APP, {}, () => TEXT), /what read gives must be a Response/);
  await assert.rejects(get(APP, {}, host(), { cacheControl: "no-cache" }), /cacheControl must be a function/);
  await assert.rejects(get(APP, {}, () => Promise.reject(new Error("disk"))), /disk/);
});
