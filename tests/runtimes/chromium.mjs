/** Runs a function in Chromium, behind a proxy that notes each coding. Chromium is on the PATH, or at $CHROMIUM. */

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { json } from "node:stream/consumers";
import { listen, request } from "./support.mjs";

const QUIET_FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** What the function in the page is given. This runs in the browser. */
function pageTools() {
  const load = (tag, src, more) =>
    new Promise((resolve, reject) => {
      const events = {
        onload: ({ target }) => resolve(target),
        onerror: () => reject(new Error(`Cannot load ${src}`)),
      };
      document.body.append(Object.assign(document.createElement(tag), { ...more, ...events, src }));
    });
  const codingOf = async (path) => await (await fetch(`/.test/coding${path}`)).text();
  /** Loads `path` until it comes as a delta, since the browser stores a dictionary in the background. */
  async function loadDelta(tag, path, more) {
    for (let tries = 1;; tries++) {
      const url = `${path}${path.includes("?") ? "&" : "?"}try=${tries}`;
      const [element, coding] = [await load(tag, url, more), await codingOf(url)];
      if (coding.startsWith("dc") || tries === 100) return { element, coding };
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
  }
  return { load, codingOf, loadDelta };
}

/**
 * Returns what `script` does, given `pageTools()`. Each of its requests goes to the server at `originOf(url)`. With
 * `?only=CODING`, the browser's other codings are struck out on the way.
 */
export async function inChromium(context, originOf, script) {
  const page = `<!doctype html><body><script type="module">
    const result = await (${script})((${pageTools})()).catch(String);
    fetch("/.test/report", { method: "POST", body: JSON.stringify(result) });
  </script>`;
  const codings = new Map();
  let report;
  const reported = new Promise((resolve) => report = resolve);
  const port = await listen(context, async (asked, out) => {
    const { url, headers } = asked;
    if (url === "/.test/page") return out.writeHead(200, { "content-type": "text/html" }).end(page);
    if (url === "/.test/report") return report(json(asked));
    if (url.startsWith("/.test/coding")) return out.end(codings.get(url.slice("/.test/coding".length)));
    if (url === "/favicon.ico") return out.writeHead(404).end();
    const only = /[?&]only=(\w+)/.exec(url)?.[1];
    if (only) headers["accept-encoding"] = headers["accept-encoding"].split(", ").includes(only) ? only : "identity";
    const response = await request(originOf(url) + url, headers);
    // A try that came too early for its delta must not become the dictionary for the next.
    if (only || url.includes("try=")) delete response.headers["use-as-dictionary"];
    codings.set(url, response.headers["content-encoding"]);
    response.pipe(out.writeHead(response.statusCode, response.headers));
  });

  const profile = mkdtempSync(join(tmpdir(), "sufflate-test-"));
  const flags = [...QUIET_FLAGS, ...process.getuid?.() === 0 ? ["--no-sandbox"] : [], `--user-data-dir=${profile}`];
  const browser = spawn(process.env.CHROMIUM ?? "chromium", [...flags, `http://localhost:${port}/.test/page`], {
    stdio: "ignore",
    detached: true,
  });
  const exit = once(browser, "exit");
  context.after(async () => {
    // The whole group, since its helpers would go on writing to the profile.
    if (browser.pid && browser.exitCode === null) process.kill(-browser.pid, "SIGKILL");
    await exit;
    rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
  });
  return await Promise.race([reported, exit.then(() => assert.fail("Chromium quit"))]);
}
