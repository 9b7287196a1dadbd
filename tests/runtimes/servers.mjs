import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { buffer, json } from "node:stream/consumers";
import { test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { brotliCompressSync, brotliDecompressSync, createGunzip, deflateSync, gunzipSync, gzipSync } from "node:zlib";
import CachePolicy from "http-cache-semantics";
import { locate, root } from "../../scripts/tools.mjs";
import { buildReleases, startStaticWorker } from "./releases.mjs";
import {
  bundle,
  listen,
  printedBy,
  request,
  startExample,
  startServer,
  startWorker,
  temporaryDirectory,
} from "./support.mjs";

/** Node 20 has no zstd, and its brotli takes no dictionary. The header of dcz is a frame that zstd passes over. */
function decode(context, coding, body, dictionary) {
  if (coding === "gzip") return gunzipSync(body);
  if (coding === "br") return brotliDecompressSync(body);
  const path = join(temporaryDirectory(context), "old");
  writeFileSync(path, dictionary);
  const [format, input] = coding === "dcb" ? ["brotli", body.subarray(36)] : ["zstd", body];
  const args = ["src/cli/main.ts", "decompress", "--format", format, "-D", path];
  return execFileSync(locate("bun"), args, { cwd: root, input });
}

const SERVERS = {
  "Deno.serve": (context) => startExample(context, "deno"),
  "Bun.serve": (context) => startExample(context, "bun"),
  workerd: (context) => startWorker(context, "examples/worker.ts"),
};

for (const [name, start] of Object.entries(SERVERS)) {
  test(`the example for ${name} sends each coding, encoded once`, async (context) => {
    const origin = await start(context);
    const old = await buffer(await request(`${origin}/app.1.js`, { "accept-encoding": "identity" }));
    const expected = old.toString().replace("version: 1", "version: 2");
    const held = { "available-dictionary": `:${createHash("sha256").update(old).digest("base64")}:` };
    for (const coding of ["gzip", "zstd", "br", "dcz", "dcb", "br"]) {
      const response = await request(`${origin}/app.2.js`, { "accept-encoding": coding, ...held });
      const body = await buffer(response);
      assert.equal(response.headers["content-encoding"], coding);
      assert.equal(response.headers["content-type"], "text/javascript");
      assert.equal(decode(context, coding, body, old).toString(), expected);
      assert.ok(body.length < (coding.startsWith("dc") ? 100 : old.length / 2));
    }
  });
}

test("the examples for static files send what precompress wrote", async (context) => {
  const [old, next] = buildReleases(context);
  const [before, expected] = [old, next].map(({ directory, script }) => readFileSync(directory + script));
  const held = { "available-dictionary": `:${createHash("sha256").update(before).digest("base64")}:` };
  const origins = [
    await startExample(context, "deno", "static_deno", next.directory),
    await startStaticWorker(context, next.directory),
    await startStaticWorker(context, next.directory, { not_found_handling: "single-page-application" }),
  ];
  for (const origin of origins) {
    for (const [accepted, coding] of [["zstd, gzip", "gzip"], ["br, gzip", "br"], ["gzip, br, dcb, dcz", "dcb"]]) {
      const asked = { "accept-encoding": accepted, ...held };
      const response = await request(origin + next.script, asked);
      const { headers } = response;
      assert.deepEqual(
        [headers["content-encoding"], headers["content-type"], headers["use-as-dictionary"], headers["cache-control"]],
        [coding, "text/javascript; charset=utf-8", 'match="/assets/app-*.js"', "public, max-age=31536000, immutable"],
      );
      assert.deepEqual(decode(context, coding, await buffer(response), before), expected);
      const again = await request(origin + next.script, {
        ...asked,
        ...headers.etag ? { "if-none-match": headers.etag } : { "if-modified-since": headers["last-modified"] },
      });
      assert.equal(again.resume().statusCode, 304);
    }
    assert.deepEqual(await buffer(await request(`${origin}/`)), readFileSync(join(next.directory, "index.html")));
    for (const path of [old.script, `/..%2f${basename(old.directory)}/index.html`]) {
      // A single-page app has its page for any path.
      const status = origin === origins[2] && path === old.script ? 200 : 404;
      assert.equal((await request(origin + path)).resume().statusCode, status, path);
    }
  }
});

const textOf = (name) => `${name} `.repeat(200);
const NAMES = ["about.html", "guide/index.html", "sale 50%.txt", "old.js", "new.js", "app/main.js", "secret.json"]
  .concat("stale.css", "gone.css", "jis.txt", ".env");
const HOSTED = {
  ...Object.fromEntries(NAMES.map((name) => [name, textOf(name)])),
  _headers: "/about\n  Content-Security-Policy: default-src 'none'\n/jis.txt\n  Cache-Control: no-store\n" +
    "  Content-Type: text/plain; charset=shift_jis\n  Access-Control-Allow-Origin: *\n",
  _redirects: "/old.js /new.js 200\n/app/* /new.js 200\n/moved /about 301\n",
  ".assetsignore": "secret.json\n",
};

test("in front of a Worker's assets and of Hono's serveStatic, the host decides", async (context) => {
  const [, { directory }] = buildReleases(context, HOSTED);
  rmSync(join(directory, "gone.css"));
  writeFileSync(join(directory, "stale.css"), textOf("fresh.css"));
  // Only the content then tells.
  utimesSync(join(directory, "stale.css"), 1e9, 1e9);
  const worker = await startStaticWorker(context, directory);
  const hono = await startExample(context, "deno", "static_deno", directory);
  async function get(url, asked) {
    const response = await request(url, { "accept-encoding": "br, gzip", ...asked });
    const [{ statusCode: status, headers }, body] = [response, await buffer(response)];
    const coding = headers["content-encoding"];
    const text = String(coding ? decode(context, coding, body) : body);
    // Miniflare compresses by itself what is left plain, so the bytes tell whether this is an output.
    const isOutput = (name) => body.equals(readFileSync(join(directory, `${name}.br`)));
    return { status, headers, text, isOutput };
  }

  const served = { "/sale%2050%25.txt": "sale 50%.txt", "/guide/": "guide/index.html", "/jis.txt": "jis.txt" };
  for (const [origin, more] of [[worker, { "/about": "about.html" }], [hono, { "/guide": "guide/index.html" }]]) {
    for (const [path, name] of Object.entries({ ...served, ...more })) {
      const { text, isOutput } = await get(origin + path);
      assert.deepEqual([text, isOutput(name)], [textOf(name), true], path);
    }
    assert.equal((await get(`${origin}/stale.css`)).text, textOf("fresh.css"));
    for (const path of ["/gone.css", "/.env", "/.env.br"]) assert.equal((await get(origin + path)).status, 404, path);
    // Miniflare's assets ignore a range, which a host may.
    const part = await get(`${origin}/new.js`, { range: "bytes=1-3" });
    assert.deepEqual([part.status, part.text], origin === hono ? [206, "ew."] : [200, textOf("new.js")]);
  }

  for (const path of ["/old.js", "/app/main.js"]) assert.equal((await get(worker + path)).text, textOf("new.js"));
  for (const path of ["/secret.json", "/secret.json.br", "/_headers"]) {
    assert.equal((await get(worker + path)).status, 404);
  }
  for (const [path, ...expected] of [["/guide", 307, "/guide/"], ["/moved", 301, "/about"]]) {
    const { status, headers } = await get(worker + path);
    assert.deepEqual([status, headers.location], expected);
  }
  assert.equal((await get(`${worker}/about`)).headers["content-security-policy"], "default-src 'none'");
  const { headers } = await get(`${worker}/jis.txt`);
  assert.deepEqual(
    [headers["cache-control"], headers["content-type"], headers["access-control-allow-origin"]],
    ["no-store", "text/plain; charset=shift_jis", "*"],
  );
});

test("the bundle of ./http is at most 220 KB, minified and gzipped", () => {
  const { length } = gzipSync(bundle("src/http.ts", "--minify"));
  assert.ok(length <= 220_000, `it has ${length} bytes`);
});

const PROBE = "tests/runtimes/probe_worker.ts";
const PROBES = {
  Deno: (context) => startServer(context, "deno", ["serve", "--allow-net", "--host=127.0.0.1", "--port=0", PROBE]),
  Bun: (context) => startServer(context, "bun", [PROBE]),
  Node(context) {
    const path = join(temporaryDirectory(context), "probe.mjs");
    writeFileSync(path, bundle("tests/runtimes/probe_node.ts", "--target=node"));
    return startServer(context, "node", [path]);
  },
  workerd: (context) => startWorker(context, PROBE),
};

const GZIP = { "accept-encoding": "gzip" };
const countsAt = async (origin) => await json(await request(`${origin}/counts`));

async function until(context, isDone) {
  while (!await isDone()) await pause(20, undefined, { signal: context.signal });
}

async function gunzipped(url) {
  const response = await request(url, GZIP);
  assert.equal(response.headers["content-encoding"], "gzip", url);
  const body = await buffer(response);
  // Like Cloudflare, Miniflare compresses what is left plain. Its gzip header names Unix as the system, and ours none.
  assert.equal(body[9], 255, url);
  return gunzipSync(body);
}

/** Each gets the test's context and the origin of the probe. */
const CHECKS = {
  async "a page keeps nothing of its plain form, in GET and in HEAD"(_, origin) {
    const plain = await buffer(await request(`${origin}/page`));
    assert.equal(plain.length, 20_000);
    for (const path of ["/page", "/chunked", "/clone"]) assert.deepEqual(await gunzipped(origin + path), plain);
    const packed = await buffer(await request(`${origin}/page`, GZIP));
    for (const method of ["GET", "HEAD"]) {
      const response = await request(`${origin}/page`, GZIP, { method });
      const { headers } = response;
      response.resume();
      assert.deepEqual(
        [headers["content-encoding"], headers.vary, headers.etag[0], headers["accept-ranges"], headers["x-outer"]],
        ["gzip", "Accept-Encoding", "W", undefined, "1"],
      );
      assert.ok([undefined, String(packed.length)].includes(headers["content-length"]), method);
    }
    const { headers } = (await request(`${origin}/bodiless`, GZIP, { method: "HEAD" })).resume();
    assert.deepEqual([headers["content-encoding"], headers["content-length"]], ["gzip", undefined]);
    for (const asked of [GZIP, {}]) {
      assert.match((await request(`${origin}/string`, asked)).resume().headers["content-type"], /^text\/plain/);
    }
  },

  async "a shared cache that has revalidated a page gives it only to those who take its coding"(_, origin) {
    const asked = { method: "GET", url: "/page", headers: GZIP };
    const ask = async (headers) => {
      const response = (await request(`${origin}/page`, headers)).resume();
      return { status: response.statusCode, headers: response.headers };
    };
    const first = await ask(GZIP);
    const stored = new CachePolicy(asked, first);
    const second = await ask(stored.revalidationHeaders(asked));
    assert.deepEqual([second.status, second.headers.etag, second.headers.vary], [
      304,
      first.headers.etag,
      "Accept-Encoding",
    ]);
    const { policy, modified } = stored.revalidatedPolicy(asked, second);
    assert.ok(!modified && policy.satisfiesWithoutRevalidation(asked));
    assert.ok(!policy.satisfiesWithoutRevalidation({ ...asked, headers: {} }));
  },

  async "what fetch() has decoded is encoded afresh, and what it has not is passed on"(context, origin) {
    const text = await buffer(await request(`${origin}/page`));
    const packed = { gzip: gzipSync(text), br: brotliCompressSync(text), deflate: deflateSync(text) };
    const port = await listen(context, ({ url }, out) => {
      const [, coding, framing] = url.split("/");
      const length = framing === "length" ? { "content-length": packed[coding].length } : {};
      out.writeHead(200, { "content-type": "text/plain", "content-encoding": coding, ...length }).end(packed[coding]);
    });
    for (const route of ["fetched", "rebuilt"]) {
      for (const framing of ["length", "chunked"]) {
        const url = (coding) => `${origin}/${route}?port=${port}&path=${coding}/${framing}`;
        for (const coding of ["gzip", "br"]) {
          assert.deepEqual(await gunzipped(url(coding)), text);
          assert.deepEqual(await buffer(await request(url(coding))), text);
        }
        // Bun and Node decode this one, and Deno and workerd do not.
        const response = await request(url("deflate"), { "accept-encoding": "gzip, deflate" });
        const body = await buffer(response);
        if (response.headers["content-encoding"] === "deflate") assert.deepEqual(body, packed.deflate);
        else assert.deepEqual(gunzipSync(body), text);
      }
    }
  },

  async "streams arrive whole, events at once, and a client that leaves is noticed"(context, origin) {
    const bodies = await Promise.all([1, 2, 3].map(() => gunzipped(`${origin}/stream`)));
    for (const body of bodies) assert.equal(body.length, 40 << 16);
    const events = await request(`${origin}/events`, GZIP);
    for await (const event of events.pipe(createGunzip())) {
      assert.match(event.toString(), /^data: hello\n\n/);
      break;
    }
    events.destroy();
    await until(context, async () => (await countsAt(origin)).cancelled > 0);
    assert.doesNotMatch(printedBy.get(origin) ?? "", /signal|error/i);
  },

  async "concurrent requests share one compression, even if the first is dropped"(_, origin) {
    const bodies = await Promise.all(Array.from({ length: 12 }, () => gunzipped(`${origin}/cached/0`)));
    for (const body of bodies) assert.equal(body.length, 600_000);
    assert.equal((await countsAt(origin)).puts, 1);
    await buffer(await request(`${origin}/dropped/1`, GZIP));
    assert.equal((await gunzipped(`${origin}/cached/1`)).length, 599_999);
  },

  async "compression() fills the cache, afterwards where the platform has waitUntil"(context, origin, name) {
    const { puts } = await countsAt(origin);
    const get = async () => (await buffer(await request(`${origin}/later/2`, GZIP))).length;
    const first = await get();
    await until(context, async () => (await countsAt(origin)).puts > puts);
    assert.equal(Math.sign(first - await get()), name === "workerd" ? 1 : 0);
  },
};

for (const [name, start] of Object.entries(PROBES)) {
  test(`Hono in ${name}`, { timeout: 120_000 }, async (context) => {
    const origin = await start(context);
    for (const [title, check] of Object.entries(CHECKS)) {
      await context.test(title, { timeout: 40_000 }, (inner) => check(inner, origin, name));
    }
  });
}

test("where workerd refuses to compile, the error gives a way out that works", async (context) => {
  const write = `import { packed } from "./src/generated/http_wasm.ts";
    import { unpack } from "./src/backend/wasm.ts";
    process.stdout.write(unpack(packed));`;
  const wasm = execFileSync(locate("bun"), ["--eval", write], { cwd: root, maxBuffer: 1 << 26 });
  const modules = (entry) => [
    { type: "ESModule", path: "worker.js", contents: entry },
    { type: "ESModule", path: "probe.js", contents: bundle("tests/runtimes/probe_refused.ts") },
    { type: "CompiledWasm", path: "sufflate-http.wasm", contents: wasm },
  ];
  const eager = modules('export { default } from "./probe.js";');
  const lazy = modules('export default { fetch: async (q) => (await import("./probe.js")).default.fetch(q) };');
  const old = { modules: eager, compatibilityDate: "2024-01-01" };
  for (const options of [old, { modules: lazy }]) {
    const origin = await startWorker(context, undefined, options);
    const message = gunzipSync(await buffer(await request(origin, GZIP))).toString();
    assert.match(message, /statically, with a compatibility_date .* useWasmModule/);
    assert.equal((await gunzipped(`${origin}/mended`)).length, 999);
  }
  const allowed = await startWorker(context, undefined, { ...old, compatibilityFlags: ["allow_eval_during_startup"] });
  assert.equal((await gunzipped(allowed)).length, 999);
});
