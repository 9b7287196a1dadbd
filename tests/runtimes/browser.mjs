/** Chromium decodes what `compressResponse` sends. It is found on the PATH, or at $CHROMIUM. */

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { json } from "node:stream/consumers";
import { test } from "node:test";
import { request, startExample } from "./support.mjs";

const PAGE = `<!doctype html><script type="module">
  const run = (src) => new Promise((onload, onerror) =>
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror })));
  const seen = [];
  async function load(path) {
    const isLoaded = await run(path).then(() => true, () => false);
    const { encodedBodySize } = performance.getEntriesByName(location.origin + path).at(-1);
    seen.push({ path, isLoaded, version: globalThis.app?.version, last: globalThis.app?.squares.at(-1) });
    return encodedBodySize;
  }
  await load("/app.1.js");
  await load("/app.3.js?only=gzip");
  // The browser stores a dictionary in the background.
  for (let tries = 0; tries < 50 && await load("/app.2.js?try=" + tries) > 1000; tries++) {
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  fetch("/report", { method: "POST", body: JSON.stringify(seen) });
</script>`;

const QUIET =
  "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";

test("Chromium runs a script sent as zstd, as gzip, and as a delta", { timeout: 90_000 }, async (context) => {
  const example = await startExample(context, "deno");
  const codings = new Map();
  // Serves the page, and passes the rest on to the example, noting each coding.
  const server = createServer(async ({ url, headers }, out) => {
    if (!url.startsWith("/app")) {
      return out.writeHead(200, { "content-type": "text/html" }).end(url === "/" ? PAGE : "");
    }
    const isGzipOnly = url.endsWith("only=gzip");
    const response = await request(example + url, isGzipOnly ? { ...headers, "accept-encoding": "gzip" } : headers);
    // Version 1 is to stay the browser's dictionary.
    if (url !== "/app.1.js") delete response.headers["use-as-dictionary"];
    codings.set(url, response.headers["content-encoding"]);
    response.pipe(out.writeHead(response.statusCode, response.headers));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const report = new Promise((resolve) =>
    server.prependListener("request", (each) => each.url === "/report" && resolve(json(each)))
  );

  const profile = mkdtempSync(join(tmpdir(), "sufflate-test-"));
  const flags = [
    ...QUIET.split(" "),
    ...process.getuid?.() === 0 ? ["--no-sandbox"] : [],
    `--user-data-dir=${profile}`,
  ];
  const browser = spawn(process.env.CHROMIUM ?? "chromium", [...flags, `http://localhost:${server.address().port}/`], {
    stdio: "ignore",
    detached: true,
  });
  const exit = once(browser, "exit");
  context.after(async () => {
    // The whole group, since its helpers would go on writing to the profile.
    if (browser.pid && browser.exitCode === null) process.kill(-browser.pid, "SIGKILL");
    server.close().closeAllConnections();
    await exit;
    rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
  });

  const seen = await Promise.race([report, exit.then(() => assert.fail("Chromium quit"))]);
  assert.deepEqual(
    [seen[0], seen[1], seen.at(-1)].map((
      { path, isLoaded, version, last },
    ) => [codings.get(path), isLoaded, version, last]),
    [["zstd", true, 1, 1999 ** 2], ["gzip", true, 3, 1999 ** 2], ["dcz", true, 2, 1999 ** 2]],
  );
});
