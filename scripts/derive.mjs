// @ts-check
/** Writes the TypeScript that follows from other sources: the ABI, and the API of each wasm-only entry point. */

import { Buffer } from "node:buffer";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { capture } from "./jobs.mjs";
import { locate, root, zigBuild } from "./tools.mjs";

export const built = join(root, "src", "backend", "built");

/** Each has an engine in src/engines/, and these files of src/api/. */
const WASM_ONLY_ENTRIES = { edge: readdirSync(join(root, "src", "api")), http: ["http.ts"] };

/**
 * Writes a file under src/backend/built/, so that a program running meanwhile never sees half of it.
 * @param {string} name
 * @param {string | Uint8Array} content
 */
export function emit(name, content) {
  const path = join(built, name);
  if (existsSync(path) && readFileSync(path).equals(Buffer.from(content))) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, content);
  renameSync(`${path}.${process.pid}`, path);
}

/** The ABI as TypeScript, from the Zig signatures. */
export async function describeAbi() {
  const { status, output } = await capture([
    locate("zig"),
    ...zigBuild,
    "describe",
  ]);
  if (status !== 0) throw new Error(`${output}Cannot describe the ABI`);
  return output;
}

/**
 * src/api/ is written for the main engine. A module is evaluated once, so an entry point with another
 * engine needs a copy; and JSR shows documentation only for exports that are declared one by one.
 */
export function copyApi() {
  for (const [entry, names] of Object.entries(WASM_ONLY_ENTRIES)) {
    for (const name of names) {
      const code = readFileSync(join(root, "src", "api", name), "utf8")
        .replace('"../engines/main.ts"', `"../engines/${entry}.ts"`)
        .replaceAll('from "../', 'from "../../../')
        .replaceAll('"@sufflate/sufflate"', `"@sufflate/sufflate/${entry}"`);
      emit(join(entry, name), `// Derived by scripts/derive.mjs from src/api/${name}\n${code}`);
    }
    for (const name of readdirSync(join(built, entry))) {
      if (name.endsWith(".ts") && !names.includes(name)) rmSync(join(built, entry, name));
    }
  }
}
