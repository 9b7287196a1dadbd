/** Chromium decodes what the examples send. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { locate } from "../../scripts/tools.mjs";
import { inChromium } from "./chromium.mjs";
import { buildReleases, startStaticWorker } from "./releases.mjs";
import { bundle, listen, startExample } from "./support.mjs";

const PATIENT = { timeout: 90_000 };

function compressByCommand(context, text, dictionary) {
  const directory = mkdtempSync(join(tmpdir(), "sufflate-test-"));
  context.after(() => rmSync(directory, { recursive: true }));
  const old = join(directory, "old");
  writeFileSync(old, dictionary);
  const args = ["run", "--allow-all", "src/cli/main.ts", "compress", "--format", "brotli", "-D", old];
  return execFileSync(locate("deno"), args, { input: text });
}

test("Chromium runs a script sent in each coding, and as each kind of delta", PATIENT, async (context) => {
  const origin = await startExample(context, "deno");
  const seen = await inChromium(context, () => origin, async ({ load, codingOf, loadDelta }) => {
    const results = [];
    const note = (coding) => results.push([coding, globalThis.app.version, globalThis.app.squares.at(-1)]);
    for (const path of ["/app.1.js", "/app.3.js?only=zstd", "/app.4.js?only=gzip"]) {
      await load("script", path);
      note(await codingOf(path));
    }
    for (const path of ["/app.2.js", "/app.5.js?only=dcz"]) note((await loadDelta("script", path)).coding);
    return results;
  });
  const expected = [["br", 1], ["zstd", 3], ["gzip", 4], ["dcb", 2], ["dcz", 5]];
  assert.deepEqual(seen, expected.map((row) => [...row, 1999 ** 2]));
});

test("Chromium follows a page's link to the site's dictionary, and gets the next as dcb", PATIENT, async (context) => {
  const origin = await startExample(context, "deno", "site_dictionary");
  const seen = await inChromium(context, () => origin, async ({ load, codingOf, loadDelta }) => {
    const first = await load("iframe", "/numbers/1001");
    const next = await loadDelta("iframe", "/numbers/1002");
    const factors = (frame) => frame.contentDocument.querySelector("#factors").textContent;
    return [factors(first), await codingOf("/numbers/1001"), factors(next.element), next.coding];
  });
  assert.deepEqual(seen, ["7 × 11 × 13", "br", "2 × 3 × 167", "dcb"]);
});

test("Chromium runs a new release's script from a delta that workerd serves", PATIENT, async (context) => {
  const releases = buildReleases(context);
  const [before, after] = await Promise.all(releases.map(({ directory }) => startStaticWorker(context, directory)));
  const originOf = (url) => url === "/" || url === releases[0].script ? before : after;
  const seen = await inChromium(context, originOf, async ({ load, loadDelta }) => {
    const first = (await load("iframe", "/")).contentWindow.app;
    const [, script] = /src="(.*?)"/.exec(await (await fetch("/?deployed")).text());
    const { coding } = await loadDelta("script", script);
    return [first.version, coding, globalThis.app.version, globalThis.app.squares.at(-1)];
  });
  assert.deepEqual(seen, [1, "dcb", 2, 1999 ** 2]);
});

test("Chromium decodes a dcb that copies from a dictionary of 64 MiB, beyond the window", PATIENT, async (context) => {
  const dictionary = randomBytes(64 << 20);
  const text = Buffer.concat([dictionary.subarray(0, 30e6), Buffer.from("new"), dictionary.subarray(30e6)]);
  const digest = (bytes) => createHash("sha256").update(bytes).digest();
  const packed = compressByCommand(context, text, dictionary);
  const delta = Buffer.concat([Buffer.of(0xff, 0x44, 0x43, 0x42), digest(dictionary), packed]);
  assert.ok(delta.length < 2000, `it has ${delta.length} bytes`);
  const port = await listen(context, ({ url, headers }, out) => {
    if (url === "/old") {
      return out.writeHead(200, { "use-as-dictionary": 'match="/new"', "cache-control": "max-age=999" }).end(
        dictionary,
      );
    }
    if (!headers["available-dictionary"]) return out.end();
    out.writeHead(200, { "content-encoding": "dcb" }).end(delta);
  });
  const seen = await inChromium(context, () => `http://127.0.0.1:${port}`, async () => {
    await (await fetch("/old")).arrayBuffer();
    // The browser stores a dictionary in the background.
    for (let tries = 0; tries < 300; tries++) {
      const body = await (await fetch("/new", { cache: "no-store" })).arrayBuffer();
      if (body.byteLength > 0) return [...new Uint8Array(await crypto.subtle.digest("SHA-256", body))];
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
    return "no delta";
  });
  assert.deepEqual(seen, [...digest(text)]);
});

test("in Chromium, the manual's Web Worker compresses, and so does a page that pauses", PATIENT, async (context) => {
  const [, recipe] = /```js ignore\n(const worker = new Worker[^`]*)/.exec(readFileSync("docs/api.md", "utf8"));
  const modules = {
    "/recipe.js": recipe,
    "/web_worker.js": bundle("examples/web_worker.ts"),
    "/edge.js": bundle("src/edge.ts"),
  };
  const port = await listen(
    context,
    ({ url }, out) => out.writeHead(200, { "content-type": "text/javascript" }).end(modules[url]),
  );
  const seen = await inChromium(context, () => `http://127.0.0.1:${port}`, async () => {
    const [{ compressInWorker }, { compressAsync }] = [await import("/recipe.js"), await import("/edge.js")];
    const text = Array.from({ length: 60_000 }, (_, i) => i * i).join();
    let turns = 0;
    setInterval(() => turns++);
    const here = await compressAsync(text, "gzip");
    const hasPaused = turns > 3;
    const there = await compressInWorker(text, "gzip");
    const back = await new Response(new Blob([there]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
    return [
      hasPaused,
      back === text,
      String(here) === String(there),
      await compressInWorker(text, "rar").catch((error) => error.name),
    ];
  });
  assert.deepEqual(seen, [true, true, true, "TypeError"]);
});
