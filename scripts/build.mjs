// @ts-check
/**
 * Compiles the kernels and embeds them in modules under src/backend/built/. JSR serves only modules,
 * so that is the one form in which a library reaches every user.
 */

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { writeBrotliWords } from "./brotli_words.mjs";
import { capture, sideBySide } from "./jobs.mjs";
import { locate, root } from "./tools.mjs";

/**
 * By the names that src/backend/host.ts gives the platforms.
 * @type {Record<string, { triple: string, file: string }>}
 */
const platforms = {
  "linux-x64": { triple: "x86_64-linux-gnu.2.17", file: "lib/libsufflate.so" },
  "linux-arm64": { triple: "aarch64-linux-gnu.2.17", file: "lib/libsufflate.so" },
  "darwin-x64": { triple: "x86_64-macos", file: "lib/libsufflate.dylib" },
  "darwin-arm64": { triple: "aarch64-macos", file: "lib/libsufflate.dylib" },
  "win32-x64": { triple: "x86_64-windows-gnu", file: "bin/sufflate.dll" },
};

const built = join(root, "src", "backend", "built");
export const zigBuild = ["build", "--build-file", "native/build.zig", "--cache-dir", ".cache/zig"];

/** A hash of everything that the built modules depend on. */
function fingerprint() {
  const hash = createHash("sha256");
  const sources = readdirSync(join(root, "native"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".zig") && !name.startsWith("."))
    .map((name) => join("native", name));
  for (const name of [...sources.sort(), "package.json", "scripts/build.mjs"]) {
    hash.update(name).update(readFileSync(join(root, name)));
  }
  return hash.digest("hex");
}

/**
 * Builds the wasm module and the host's library, or all platforms', unless they are up to date.
 * @param {{ allPlatforms?: boolean }} [options]
 */
export async function build({ allPlatforms = false } = {}) {
  writeBrotliWords();
  const banner = `// Built by scripts/build.mjs from sources ${fingerprint()}\n`;
  /** @param {string} name */
  const isFresh = (name) =>
    existsSync(join(built, `${name}.ts`)) && readFileSync(join(built, `${name}.ts`), "latin1").startsWith(banner);
  /** @type {(name: string, code: string) => void} */
  const emit = (name, code) => {
    mkdirSync(built, { recursive: true });
    const temporary = join(built, `${name}.${process.pid}`);
    writeFileSync(temporary, banner + code);
    renameSync(temporary, join(built, `${name}.ts`));
  };
  /** @type {(name: string, steps: string[], file: string) => Promise<void>} */
  const compile = async (name, steps, file) => {
    console.error(`Building the kernels for ${name}...`);
    const prefix = join(root, ".cache", "out", name);
    const { status, output } = await capture([locate("zig"), ...zigBuild, ...steps, "--prefix", prefix]);
    if (status !== 0) throw new Error(`${output}Cannot build the kernels for ${name}`);
    const bytes = readFileSync(join(prefix, file));
    const sha256 = createHash("sha256").update(bytes).digest("hex");
    // Edge platforms limit the gzipped size of a bundle, and hexadecimal gzips a sixth smaller than base64.
    const encoding = name === "wasm" ? "hex" : "base64";
    emit(
      name,
      `export const sha256: string = "${sha256}";\nexport const ${encoding}: string = "${bytes.toString(encoding)}";\n`,
    );
  };

  const host = `${process.platform}-${process.arch}`;
  const stale = Object.keys(platforms).filter((name) => (allPlatforms || name === host) && !isFresh(name));
  const jobs = stale.map((name) => () => compile(name, [`-Dtarget=${platforms[name].triple}`], platforms[name].file));
  if (!isFresh("wasm")) jobs.push(() => compile("wasm", ["wasm"], "bin/sufflate.wasm"));
  await sideBySide(jobs);
  if (stale.length === 0 && isFresh("libraries")) return;

  // Literal specifiers, so that Deno fetches the modules along with the package but runs only one.
  const imports = Object.keys(platforms).filter(isFresh).map((name) => `  "${name}": () => import("./${name}.ts"),\n`);
  const type = "Record<string, (() => Promise<{ sha256: string; base64: string }>) | undefined>";
  emit("libraries", `export const libraries: ${type} = {\n${imports.join("")}};\n`);
}
