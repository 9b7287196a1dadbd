// @ts-check
/** Writes dist/, which is what the npm package holds: JavaScript, declarations, and the bare libraries and wasm. */

import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { built } from "./derive.mjs";
import { jsrExports, locate, root, runQuietly } from "./tools.mjs";

/** Deno does the checking, since it has the types of its own API. */
const OPTIONS = "--rootDir . --target es2022 --module nodenext --lib esnext,dom,dom.iterable --strict " +
  "--declaration --rewriteRelativeImportExtensions --noCheck";

/** A `directory` other than the project's gets a package.json too. */
export async function emitPackage(directory = root) {
  const dist = join(directory, "dist");
  rmSync(dist, { recursive: true, force: true });
  const entries = [...Object.values(jsrExports), "src/backend/select_node.ts"];
  runQuietly("node", [locate("tsc"), ...OPTIONS.split(" "), "--outDir", dist, ...entries]);
  if (directory !== root) copyFileSync(join(root, "package.json"), join(directory, "package.json"));

  // `imports` in package.json then gives Node select_node.js, and other runtimes select.js.
  const engine = join(dist, "src/engines/main.js");
  writeFileSync(engine, readFileSync(engine, "utf8").replace('"../backend/select.js"', '"#select"'));
  bundleCommand(join(dist, "src/cli"));

  writeFileSync(join(dist, "sufflate.wasm"), await embeddedIn(dist, "wasm"));
  writeFileSync(join(dist, "sufflate-http.wasm"), await embeddedIn(dist, "http_wasm"));
  for (const [, platform, sha256] of readFileSync(join(built, "hashes.ts"), "utf8").matchAll(/"(.+)": "(\w+)"/g)) {
    writeFileSync(join(dist, `sufflate-${sha256.slice(0, 32)}.node`), await embeddedIn(dist, platform));
  }
}

/**
 * Node takes half a millisecond to load a module, and the command line has fifty. So `imports` in package.json gives
 * Node a bundle of them, which lies as deep in dist/ as select_node.js does, and so finds the library too.
 * @param {string} directory
 */
function bundleCommand(directory) {
  const [main, modules] = [join(directory, "main.js"), join(directory, "modules.js")];
  renameSync(main, modules);
  const options = "--target=node --splitting --entry-naming=bundle.js --chunk-naming=bundle-[hash].js";
  const { status, stderr } = spawnSync(locate("bun"), [
    "build",
    ...options.split(" "),
    "--external=*/built/wasm.js",
    `--outdir=${directory}`,
    modules,
  ], { encoding: "utf8" });
  if (status !== 0) throw new Error(`${stderr}Cannot bundle the command line`);
  // The WebAssembly is left out, so that the package does not hold it once more.
  for (const name of readdirSync(directory).filter((name) => name.startsWith("bundle"))) {
    const code = readFileSync(join(directory, name), "utf8");
    writeFileSync(join(directory, name), code.replace('"./built/wasm.js"', '"../backend/built/wasm.js"'));
  }
  writeFileSync(main, '#!/usr/bin/env node\nimport "#cli";\n', { mode: 0o755 });
}

/**
 * The bytes in a module that scripts/build.mjs wrote, read from its JavaScript in dist/.
 * @param {string} dist
 * @param {string} name
 * @returns {Promise<Uint8Array>}
 */
async function embeddedIn(dist, name) {
  /** @param {string} path */
  const load = (path) => import(pathToFileURL(join(dist, "src/backend", path)).href);
  const { packed, base64 } = await load(`built/${name}.js`);
  return packed ? (await load("wasm.js")).unpack(packed) : Buffer.from(base64, "base64");
}
