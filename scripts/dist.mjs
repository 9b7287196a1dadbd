// @ts-check
/** Writes dist/, which is what the npm package holds: JavaScript, declarations, and the bare libraries and wasm. */

import { Buffer } from "node:buffer";
import { chmodSync, copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { built } from "./derive.mjs";
import { rewrite } from "./rewrite.mjs";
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
  const edition = join(dist, "src/backend/editions/main.js");
  writeFileSync(edition, rewrite(readFileSync(edition, "utf8"), '"../select.js"', '"#select"'));
  chmodSync(join(dist, "src/cli/main.js"), 0o755);
  // A project for ES2022 has no type for `Symbol.dispose`, unless a declaration asks for it.
  const declarations = readdirSync(dist, { recursive: true, encoding: "utf8" }).filter((name) =>
    name.endsWith(".d.ts")
  );
  for (const path of declarations.map((name) => join(dist, name))) {
    const text = readFileSync(path, "utf8");
    if (text.includes("Symbol.dispose")) writeFileSync(path, `/// <reference lib="esnext.disposable" />\n${text}`);
  }

  writeFileSync(join(dist, "sufflate.wasm"), await embeddedIn(dist, "wasm"));
  writeFileSync(join(dist, "sufflate-http.wasm"), await embeddedIn(dist, "http_wasm"));
  for (const [, platform, sha256] of readFileSync(join(built, "hashes.ts"), "utf8").matchAll(/"(.+)": "(\w+)"/g)) {
    writeFileSync(join(dist, `sufflate-${sha256.slice(0, 32)}.node`), await embeddedIn(dist, platform));
  }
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
  const { packed, base64 } = await load(`../generated/${name}.js`);
  return packed ? (await load("wasm.js")).unpack(packed) : Buffer.from(base64, "base64");
}
