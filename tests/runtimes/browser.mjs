/** Chromium decodes what the examples send. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { inChromium } from "./chromium.mjs";
import { buildReleases, startStaticWorker } from "./releases.mjs";
import { bundle, listen, startExample } from "./support.mjs";

const PATIENT = { timeout: 90_000 };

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
