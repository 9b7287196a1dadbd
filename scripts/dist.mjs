// @ts-check
/** Writes dist/, which is what the npm package holds: JavaScript, declarations and the bare wasm. */

import { chmodSync, copyFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { locate, root, runQuietly } from "./tools.mjs";

/** Deno does the checking, since it has the types of its own API. */
const OPTIONS = "--outDir dist --rootDir . --target es2022 --module nodenext --lib esnext,dom,dom.iterable --strict " +
  "--declaration --rewriteRelativeImportExtensions --noCheck";

export function emitPackage() {
  rmSync(join(root, "dist"), { recursive: true, force: true });
  runQuietly("node", [locate("tsc"), ...OPTIONS.split(" "), "mod.ts", "src/edge.ts", "src/http.ts", "src/cli/main.ts"]);
  copyFileSync(join(root, ".cache/out/wasm/bin/sufflate.wasm"), join(root, "dist/sufflate.wasm"));
  copyFileSync(join(root, ".cache/out/http_wasm/bin/sufflate-http.wasm"), join(root, "dist/sufflate-http.wasm"));
  chmodSync(join(root, "dist/src/cli/main.js"), 0o755);
}
