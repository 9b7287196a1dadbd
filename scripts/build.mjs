// @ts-check
/**
 * Compiles the kernels and embeds them in modules under src/generated/. JSR serves only modules,
 * so that is the one form in which a library reaches every user.
 */

import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { writeBrotliWords } from "./brotli_words.mjs";
import { built, copyApi, describeAbi, emit } from "./derive.mjs";
import { capture, sideBySide } from "./jobs.mjs";
import { pack } from "./pack.mjs";
import { locate, root, zigBuild } from "./tools.mjs";

/**
 * By the names that src/backend/host.ts gives the platforms.
 * @type {Record<string, { triple: string, file: string }>}
 */
export const platforms = {
  "linux-x64": { triple: "x86_64-linux-gnu.2.17", file: "lib/libsufflate.so" },
  "linux-arm64": { triple: "aarch64-linux-gnu.2.17", file: "lib/libsufflate.so" },
  "darwin-x64": { triple: "x86_64-macos", file: "lib/libsufflate.dylib" },
  "darwin-arm64": { triple: "aarch64-macos", file: "lib/libsufflate.dylib" },
  "win32-x64": { triple: "x86_64-windows-gnu", file: "bin/sufflate.dll" },
};

export const host = `${process.platform}-${process.arch}`;

/** What `--only` can name. The types are always derived, and `avx2` is the host's library with one variant. */
const PARTS = ["types", "native", "avx2", "wasm", "http"];

/** A hash of everything that the built modules depend on. */
function fingerprint() {
  const hash = createHash("sha256");
  const sources = readdirSync(join(root, "native"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".zig") && !/^(\.|scratch|fuzz)|tests\.zig$/.test(name))
    .map((name) => join("native", name));
  for (const name of [...sources.sort(), "package.json", "scripts/build.mjs"]) {
    hash.update(name).update(readFileSync(join(root, name)));
  }
  return hash.digest("hex");
}

/**
 * Builds the wasm modules and the libraries of some platforms, unless they are up to date.
 * @param {{ libraries?: string[], only?: string[] }} [options]
 */
export async function build({ libraries = [host], only = ["native", "wasm", "http"] } = {}) {
  if (!only.every((part) => PARTS.includes(part))) throw new Error(`--only takes some of: ${PARTS.join(",")}`);
  writeBrotliWords();
  copyApi();
  const sources = fingerprint();
  const origin = `// Built by scripts/build.mjs from sources ${sources}`;
  emit("fingerprint.ts", `${origin}\nexport const fingerprint: string = "${sources}";\n`);

  /** @type {Artifact[]} */
  const wanted = [];
  const hasLibraries = only.includes("native") || only.includes("avx2");
  for (const [name, { triple, file }] of Object.entries(platforms)) {
    if (!hasLibraries || !libraries.includes(name)) continue;
    wanted.push({ name, file, steps: [`-Dtarget=${triple}`, ...only.includes("avx2") ? ["-Donly-avx2"] : []] });
  }
  if (only.includes("wasm")) wanted.push({ name: "wasm", file: "bin/sufflate.wasm", steps: ["wasm"] });
  if (only.includes("http")) wanted.push({ name: "http_wasm", file: "bin/sufflate-http.wasm", steps: ["http-wasm"] });

  await refresh("abi", `${origin}\n`, describeAbi);
  await sideBySide(
    wanted.map((artifact) => () =>
      refresh(artifact.name, `${origin} with ${artifact.steps.join(" ")}\n`, () => compile(artifact))
    ),
  );
  if (!hasLibraries) return;

  listLibraries(Object.keys(platforms).filter((name) => moduleWith(origin, built, name)));
}

/**
 * A built module, if it is in `directory` and starts with `banner`.
 * @type {(banner: string, directory: string, name: string) => string | undefined}
 */
function moduleWith(banner, directory, name) {
  const path = join(directory, `${name}.ts`);
  const code = existsSync(path) ? readFileSync(path, "utf8") : "";
  return code.startsWith(banner) ? code : undefined;
}

/**
 * Makes a module, unless it is up to date here or in the `built` directory of another checkout that
 * SUFFLATE_REUSE_BUILT names.
 * @type {(name: string, banner: string, make: () => Promise<string>) => Promise<void>}
 */
async function refresh(name, banner, make) {
  if (moduleWith(banner, built, name)) return;
  const other = process.env.SUFFLATE_REUSE_BUILT;
  emit(`${name}.ts`, other && moduleWith(banner, other, name) || banner + await make());
}

/** @param {string[]} names The platforms whose libraries are up to date. */
function listLibraries(names) {
  const banner = "// Written by scripts/build.mjs\n";
  // Literal specifiers, so that Deno fetches the modules along with the package but runs only one.
  const imports = names.map((name) => `  "${name}": () => import("./${name}.ts"),\n`).join("");
  const type = "Record<string, (() => Promise<{ sha256: string; base64: string }>) | undefined>";
  emit("libraries.ts", `${banner}export const libraries: ${type} = {\n${imports}};\n`);

  const hashes = names.map((name) => {
    const [, sha256] = /sha256: string = "(\w+)"/.exec(readFileSync(join(built, `${name}.ts`), "latin1")) ?? [];
    return `  "${name}": "${sha256}",\n`;
  }).join("");
  emit("hashes.ts", `${banner}export const hashes: Record<string, string | undefined> = {\n${hashes}};\n`);
}

/**
 * A module's name, the arguments of `zig build`, and the file that this installs.
 * @typedef {{ name: string, steps: string[], file: string }} Artifact
 */

/**
 * Gives the code of a module that embeds the artifact.
 * @param {Artifact} artifact
 */
async function compile({ name, steps, file }) {
  console.error(`Building the kernels for ${name}...`);
  const prefix = join(root, ".cache", "out", name);
  const { status, output } = await capture([locate("zig"), ...zigBuild, ...steps, "--prefix", prefix]);
  if (status !== 0) throw new Error(`${output}Cannot build the kernels for ${name}`);
  const bytes = readFileSync(join(prefix, file));
  const sha256 = createHash("sha256").update(bytes).digest("hex");
  const [form, text] = file.endsWith(".wasm") ? ["packed", pack(bytes)] : ["base64", bytes.toString("base64")];
  return `export const sha256: string = "${sha256}";\nexport const ${form}: string = ${JSON.stringify(text)};\n`;
}
