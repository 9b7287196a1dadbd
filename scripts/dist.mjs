// @ts-check
/** Writes dist/, which is what the npm package holds: JavaScript, declarations, and the bare libraries and wasm. */

import { Buffer } from "node:buffer";
import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { built } from "./derive.mjs";
import { locate, root, runQuietly } from "./tools.mjs";

/** Deno does the checking, since it has the types of its own API. */
const OPTIONS = "--outDir dist --rootDir . --target es2022 --module nodenext --lib esnext,dom,dom.iterable --strict " +
  "--declaration --rewriteRelativeImportExtensions --noCheck";

const dist = join(root, "dist");

export async function emitPackage() {
  rmSync(dist, { recursive: true, force: true });
  const entries = Object.values(JSON.parse(readFileSync(join(root, "deno.json"), "utf8")).exports);
  runQuietly("node", [locate("tsc"), ...OPTIONS.split(" "), ...entries, "src/backend/select_node.ts"]);
  chmodSync(join(dist, "src/cli/main.js"), 0o755);

  // `imports` in package.json then gives Node select_node.js, and other runtimes select.js.
  const engine = join(dist, "src/engines/main.js");
  writeFileSync(engine, readFileSync(engine, "utf8").replace('"../backend/select.js"', '"#select"'));

  writeFileSync(join(dist, "sufflate.wasm"), await embeddedIn("wasm"));
  writeFileSync(join(dist, "sufflate-http.wasm"), await embeddedIn("http_wasm"));
  for (const [, platform, sha256] of readFileSync(join(built, "hashes.ts"), "utf8").matchAll(/"(.+)": "(\w+)"/g)) {
    writeFileSync(join(dist, `sufflate-${sha256.slice(0, 32)}.node`), await embeddedIn(platform));
  }
}

/**
 * The bytes in a module that scripts/build.mjs wrote, read from its JavaScript in dist/.
 * @param {string} name
 * @returns {Promise<Uint8Array>}
 */
async function embeddedIn(name) {
  /** @param {string} path */
  const load = (path) => import(pathToFileURL(join(dist, "src/backend", path)).href);
  const { packed, base64 } = await load(`built/${name}.js`);
  return packed ? (await load("wasm.js")).unpack(packed) : Buffer.from(base64, "base64");
}
