/** Starts the example servers, on loopback. These tests run in Node, which Miniflare needs. */

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import process from "node:process";
import { locate, root } from "../../scripts/tools.mjs";

/** Returns the server's origin. It is stopped when the test ends. */
export function startServer(context, runtime, args) {
  const child = spawn(locate(runtime), args, { cwd: root, env: { ...process.env, PORT: "0", NO_COLOR: "1" } });
  context.after(() => child.kill());
  return new Promise((resolve, reject) => {
    let printed = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        const origin = /http:\/\/127\.0\.0\.1:\d+(?=[/\s])/.exec(printed += text)?.[0];
        if (origin) resolve(origin);
      });
    }
    child.on("exit", () => reject(new Error(printed)));
  });
}

export function startExample(context, runtime) {
  return startServer(context, runtime, [...runtime === "deno" ? ["run", "--allow-all"] : [], `examples/${runtime}.ts`]);
}

export async function startWorker(context, module) {
  const { Miniflare } = await import("miniflare");
  const script = execFileSync(locate("bun"), ["build", module], { cwd: root, encoding: "utf8", maxBuffer: 1 << 26 });
  const modules = [{ type: "ESModule", path: "worker.js", contents: script }];
  const config = JSON.parse(readFileSync(join(root, "examples/wrangler.json"), "utf8"));
  const compatibility = {
    compatibilityDate: config.compatibility_date,
    compatibilityFlags: config.compatibility_flags,
  };
  const worker = new Miniflare({ modules, ...compatibility, cf: false, host: "127.0.0.1", port: 0 });
  context.after(() => worker.dispose());
  return (await worker.ready).origin;
}

/** Unlike `fetch`, it leaves the body as it was sent. */
export async function request(url, headers = {}) {
  return (await once(get(url, { headers, agent: false }), "response"))[0];
}
