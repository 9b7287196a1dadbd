// @ts-check
/** Fails if an import in src/ points the wrong way, or if modules import each other in a circle. */

import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import process from "node:process";
import { root } from "./tools.mjs";

/** From the bottom up. A folder may import those of earlier rows. The entry points stand above all. */
const LAYERS = [
  ["generated", "base"],
  ["backend"],
  ["compress", "text"],
  ["http"],
  ["api"],
  ["files"],
  ["precompress"],
  ["cli"],
];
/** The command line calls the kernels through the public API alone. */
const FOR_CLI = /^(mod\.ts|src\/(base|files|precompress|cli)\/)/;

/** @param {string} path */
const folderOf = (path) => path.split("/")[1];
/** @param {string} path */
const rankOf = (path) => LAYERS.findIndex((row) => row.includes(folderOf(path)));

/** @param {Map<string, string[]>} imports By path from the project's root, the paths that each module imports. */
export function faultsIn(imports) {
  /** @type {string[]} */
  const faults = [];
  const done = new Set();
  /** @type {(path: string, trail: string[]) => void} */
  function visit(path, trail) {
    if (trail.includes(path)) {
      return void faults.push(`a cycle: ${[...trail.slice(trail.indexOf(path)), path].join(" -> ")}`);
    }
    if (done.has(path)) return;
    done.add(path);
    const isEntry = path.split("/").length < 3;
    if (!isEntry && rankOf(path) < 0) faults.push(`${path} is in no layer`);
    for (const target of imports.get(path) ?? []) {
      const isBelow = folderOf(target) === folderOf(path) || (rankOf(target) >= 0 && rankOf(target) < rankOf(path));
      const isAllowed = folderOf(path) === "cli" ? FOR_CLI.test(target) : isEntry || isBelow;
      if (!isAllowed) faults.push(`${path} may not import ${target}`);
      visit(target, [...trail, path]);
    }
  }
  for (const path of imports.keys()) visit(path, []);
  return faults;
}

/** @param {string} path */
function importsOf(path) {
  const code = readFileSync(posix.join(root, path), "utf8");
  const found = [...code.matchAll(/(?:from |import\(?\s*)"(\.[^"]*\.ts)"/g)];
  return found.map(([, specifier]) => posix.join(posix.dirname(path), specifier));
}

if (process.argv[1]?.endsWith("layers.mjs")) {
  const names = readdirSync(posix.join(root, "src"), { recursive: true, encoding: "utf8" });
  const paths = names.filter((name) => name.endsWith(".ts")).map((name) => `src/${name.replaceAll("\\", "/")}`);
  const faults = faultsIn(new Map(["mod.ts", ...paths].map((path) => [path, importsOf(path)])));
  console.log(faults.join("\n") || `${paths.length} modules import one way`);
  process.exitCode = faults.length > 0 ? 1 : 0;
}
