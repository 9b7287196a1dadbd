// @ts-check
/** Writes the TypeScript that follows from other sources: the ABI, and the API of each wasm-only entry point. */

import { Buffer } from "node:buffer";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { capture } from "./jobs.mjs";
import { rewrite } from "./rewrite.mjs";
import { locate, root, zigBuild } from "./tools.mjs";

export const built = join(root, "src", "generated");
const api = join(root, "src", "api");

/** Each has an edition in src/backend/editions/, and these files of src/api/. */
const WASM_ONLY_ENTRIES = { edge: readdirSync(api).filter((name) => name.endsWith(".ts")), http: ["http.ts"] };

/**
 * Writes a file, so that a program running meanwhile never sees half of it.
 * @param {string} name
 * @param {string | Uint8Array} content
 */
export function emit(name, content, directory = built) {
  const path = join(directory, name);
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
 * src/api/ is written for the main edition. A module is evaluated once, so an entry point with another
 * edition needs a copy; and JSR shows documentation only for exports that are declared one by one.
 */
export function copyApi() {
  for (const [entry, names] of Object.entries(WASM_ONLY_ENTRIES)) {
    const directory = join(api, "derived", entry);
    for (const name of names) {
      let code = readFileSync(join(api, name), "utf8");
      if (code.includes("import { edition }")) code = rewrite(code, "/editions/main.ts", `/editions/${entry}.ts`);
      if (!/from "\.\//.test(code) || /from "\.\.\//.test(code)) code = rewrite(code, 'from "../', 'from "../../../');
      if (code.includes("```ts")) code = rewrite(code, '"@sufflate/sufflate"', `"@sufflate/sufflate/${entry}"`);
      emit(name, `// Derived by scripts/derive.mjs from src/api/${name}\n${code}`, directory);
    }
    for (const name of readdirSync(directory)) {
      if (name.endsWith(".ts") && !names.includes(name)) rmSync(join(directory, name));
    }
  }
}
