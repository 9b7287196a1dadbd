/**
 * Lets Node run the TypeScript sources and tests: `node --import ./tests/support/node_loader.mjs`.
 * Compiled modules are cached by their content, as the CLI's tests start many processes.
 */

import { createHash, randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { register } from "node:module";
import process from "node:process";
import { fileURLToPath } from "node:url";
import zlib from "node:zlib";

const cache = fileURLToPath(new URL("../../.cache/node/", import.meta.url));

// Node runs the hook in a thread of its own, from a second instance of this module.
if (!import.meta.url.endsWith("?hook")) register(`${import.meta.url}?hook`);

// Only for the tests themselves: the CLI's processes get Node as it is.
if (process.argv[1]?.endsWith(".test.ts")) {
  Array.fromAsync ??= async (source) => {
    const items = [];
    for await (const item of source) items.push(item);
    return items;
  };
  Promise.withResolvers ??= () => {
    const settlers = {};
    return Object.assign(settlers, {
      promise: new Promise((resolve, reject) => Object.assign(settlers, { resolve, reject })),
    });
  };
}

export function resolve(specifier, context, next) {
  const needsZstd = specifier === "node:zlib" && !zlib.zstdCompressSync && /\/tests\/.*\.ts$/.test(context.parentURL);
  return next(needsZstd ? new URL("zlib_with_zstd.mjs", import.meta.url).href : specifier, context);
}

export async function load(url, context, next) {
  if (!url.startsWith("file:") || !new URL(url).pathname.endsWith(".ts")) return await next(url, context);
  const source = readFileSync(new URL(url), "utf8");
  const path = cache + createHash("sha1").update(source).digest("hex");
  if (!existsSync(path)) {
    const { default: typescript } = await import("typescript");
    const compilerOptions = { target: "es2022", module: "esnext", verbatimModuleSyntax: true };
    const temporary = `${path}.${randomUUID()}`;
    mkdirSync(cache, { recursive: true });
    writeFileSync(temporary, typescript.transpileModule(source, { compilerOptions }).outputText);
    renameSync(temporary, path);
  }
  return { format: "module", source: readFileSync(path, "utf8"), shortCircuit: true };
}
