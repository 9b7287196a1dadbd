/** Starts servers, on loopback. These tests run in Node, which Miniflare needs. */

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer, request as send } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { locate, root } from "../../scripts/tools.mjs";

/** Without what `npm test` passes down about this checkout, such as its .npmrc. */
const OWN = /^(npm_(config_(bin_links|loglevel|package_lock|local_prefix)|package_|lifecycle_)|SUFFLATE_|NODE_TEST_)/;
export const USER_ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OWN.test(name))),
  NO_COLOR: "1",
};

/** By origin, all that each server has printed. */
export const printedBy = new Map();

/** Returns the server's origin. It is stopped when the test ends. */
export function startServer(context, runtime, args) {
  const program = runtime === "node" ? process.execPath : locate(runtime);
  const child = spawn(program, args, { cwd: root, env: { ...process.env, PORT: "0", NO_COLOR: "1" } });
  context.after(() => child.kill());
  return new Promise((resolve, reject) => {
    let printed = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        const origin = /http:\/\/127\.0\.0\.1:\d+(?=[/\s])/.exec(printed += text)?.[0];
        if (!origin) return;
        printedBy.set(origin, printed);
        resolve(origin);
      });
    }
    child.on("exit", () => reject(new Error(printed)));
  });
}

export function startExample(context, runtime, name = runtime, ...args) {
  const run = runtime === "deno" ? ["run", "--allow-all"] : [];
  return startServer(context, runtime, [...run, `examples/${name}.ts`, ...args]);
}

export function bundle(module, ...flags) {
  return execFileSync(locate("bun"), ["build", ...flags, module], { cwd: root, encoding: "utf8", maxBuffer: 1 << 26 });
}

/** `options` are Miniflare's, and go over those of the example's wrangler.json. */
export async function startWorker(context, module, options) {
  const { Miniflare } = await import("miniflare");
  const config = JSON.parse(readFileSync(join(root, "examples/wrangler.json"), "utf8"));
  const worker = new Miniflare({
    modules: module && [{ type: "ESModule", path: "worker.js", contents: bundle(module) }],
    compatibilityDate: config.compatibility_date,
    compatibilityFlags: config.compatibility_flags,
    cf: false,
    host: "127.0.0.1",
    port: 0,
    ...options,
  });
  context.after(() => worker.dispose());
  return (await worker.ready).origin;
}

/** A server in this process. Returns its port. */
export async function listen(context, handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  context.after(() => server.close().closeAllConnections());
  await once(server, "listening");
  return server.address().port;
}

export function temporaryDirectory(context) {
  const directory = mkdtempSync(join(tmpdir(), "sufflate-test-"));
  context.after(() => rmSync(directory, { recursive: true, force: true, maxRetries: 10 }));
  return directory;
}

/** Unlike `fetch`, it leaves the body as it was sent. */
export async function request(url, headers = {}, options = {}) {
  return (await once(send(url, { headers, agent: false, ...options }).end(), "response"))[0];
}
