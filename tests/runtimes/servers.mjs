import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer, json } from "node:stream/consumers";
import { test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { createGunzip, gunzipSync } from "node:zlib";
import { locate, root } from "../../scripts/tools.mjs";
import { request, startExample, startServer, startWorker } from "./support.mjs";

/** Node 20 has no zstd, and Bun's takes no dictionary. */
function unzstd(bytes, dictionary) {
  const directory = mkdtempSync(join(tmpdir(), "sufflate-test-"));
  try {
    writeFileSync(join(directory, "old"), dictionary);
    const args = ["src/cli/main.ts", "decompress", "-D", join(directory, "old")];
    return execFileSync(locate("bun"), args, { cwd: root, input: bytes });
  } finally {
    rmSync(directory, { recursive: true });
  }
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
    for (const coding of ["gzip", "zstd", "dcz", "zstd"]) {
      const response = await request(`${origin}/app.2.js`, { "accept-encoding": coding, ...held });
      const body = await buffer(response);
      assert.equal(response.headers["content-encoding"], coding);
      assert.equal(response.headers["content-type"], "text/javascript");
      assert.equal((coding === "gzip" ? gunzipSync(body) : unzstd(body, old)).toString(), expected);
      assert.ok(body.length < (coding === "dcz" ? 100 : old.length / 2));
    }
  });
}

const PROBE = "tests/runtimes/probe_worker.ts";
const PROBES = {
  "Deno.serve": (context) => startServer(context, "deno", ["serve", "--host=127.0.0.1", "--port=0", PROBE]),
  "Bun.serve": (context) => startServer(context, "bun", [PROBE]),
  workerd: (context) => startWorker(context, PROBE),
};

for (const [name, start] of Object.entries(PROBES)) {
  test(
    `in ${name}, streams arrive whole, events at once, and a client that leaves is noticed`,
    { timeout: 60_000 },
    async (context) => {
      const origin = await start(context);
      const headers = { "accept-encoding": "gzip" };
      const bodies = await Promise.all(
        [1, 2, 3].map(async () => buffer(await request(`${origin}/?chunks=40`, headers))),
      );
      for (const body of bodies) assert.equal(gunzipSync(body).length, 40 << 16);
      for (const each of [headers, {}]) {
        const implied = await request(`${origin}/string`, each);
        assert.match(implied.resume().headers["content-type"], /^text\/plain/);
      }

      const events = await request(`${origin}/events?chunks=1e9`, headers);
      for await (const event of events.pipe(createGunzip())) {
        assert.match(event.toString(), /^data: hello\n\n/);
        break;
      }
      events.destroy();
      while (await json(await request(`${origin}/cancelled`)) === 0) {
        await pause(20, undefined, { signal: context.signal });
      }
    },
  );
}
