// @ts-check
/** Every check, side by side and the longest first. All of them run, so that one failure does not hide another. */

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { emitPackage } from "./dist.mjs";
import { capture, sideBySide } from "./jobs.mjs";
import { jsrExports, locate, root, zigBuild } from "./tools.mjs";

/** @typedef {() => Promise<{ status: number, output: string }>} Check */

/** @type {(program: string, args: string, env?: Record<string, string>) => Check} */
const command = (program, args, env) => () => capture([program, ...args.split(" ")], env);

/** @param {string} name */
const inNode = (name) => command("node", `--test --test-reporter=spec tests/runtimes/${name}.mjs`);

/** These repeat a suite in another place, or need more tools, so they run only by name or with `--ci`. */
const CI_ONLY = [
  "frameworks",
  "windows",
  "cpus",
  "node-native",
  "deno-wasm",
  "bun-native",
  "arm",
  "install",
  "musl",
  "workflow",
];

/** @returns {Record<string, Check>} */
function allChecks() {
  const [deno, bun, zig] = [locate("deno"), locate("bun"), locate("zig")];
  const suite = "test --allow-all --no-check tests/";
  const libraries = Object.entries(jsrExports).filter(([name]) => name !== "./cli").map(([, path]) => path);
  return {
    "frameworks": inNode("frameworks"),
    "windows": inNode("windows"),
    "cpus": inNode("cpus"),
    "zig": () => zigTests(zig),
    "node-native": nodeSuite,
    "deno-wasm": command(deno, suite, { SUFFLATE_BACKEND: "wasm" }),
    "deno-native": command(deno, suite, { SUFFLATE_BACKEND: "native" }),
    "bun-native": command(bun, "test --timeout 120000 ./tests/", { SUFFLATE_BACKEND: "native" }),
    "arm": inNode("arm"),
    "install": inNode("install"),
    "servers": inNode("servers"),
    "examples": command(deno, "test --allow-all --doc mod.ts src/ README.md docs/"),
    "types": command(
      deno,
      "check --quiet mod.ts src/ scripts/ bench/ examples/worker.ts examples/deno.ts examples/static_deno.ts examples/static_worker.ts",
    ),
    "doc-lint": command(deno, `doc --lint ${libraries.join(" ")}`),
    "musl": inNode("musl"),
    "workflow": command("actionlint", ".github/workflows/test.yml"),
    "lint": command(deno, "lint"),
    "format": command(deno, "fmt --check"),
    "zig-format": command(zig, "fmt --check native bench tests"),
    "layers": command("node", "scripts/layers.mjs"),
    "zig-columns": command("node", "scripts/columns.mjs"),
  };
}

/**
 * Debug information is much of the time that the tests take to build, and only a failure needs it.
 * @param {string} zig
 */
async function zigTests(zig) {
  const test = [zig, ...zigBuild, "test", "--summary", "all"];
  const stripped = await capture([...test, "-Dstrip"]);
  if (stripped.status === 0) return stripped;
  return { ...stripped, output: `${stripped.output}\nAgain, for stack traces:\n${(await capture(test)).output}` };
}

/** The tests' own modules go through a loader. The command line that they start is the npm package's. */
async function nodeSuite() {
  const directory = join(root, ".cache", "package");
  await emitPackage(directory);
  const files = readdirSync(join(root, "tests")).filter((name) => name.endsWith(".test.ts"));
  const options = "--import ./tests/support/node_loader.mjs --test --test-concurrency=1 --test-reporter=spec";
  return await command("node", `${options} ${files.map((name) => `tests/${name}`).join(" ")}`, {
    SUFFLATE_BACKEND: "native",
    SUFFLATE_TEST_PACKAGE: directory,
    // No test uses TLS, and reading extra certificates doubles the start-up of each of hundreds of processes.
    NODE_EXTRA_CA_CERTS: "",
  })();
}

/**
 * Runs the checks whose names contain one of `filters`, or else the usual ones. Returns an exit status.
 * @param {string[]} filters
 */
export async function test(filters) {
  const checks = allChecks();
  const names = Object.keys(checks);
  const chosen = names.filter((name) =>
    filters.length === 0
      ? !CI_ONLY.includes(name)
      : filters.some((filter) => filter === "--ci" ? CI_ONLY.includes(name) : name.includes(filter))
  );
  if (chosen.length === 0) throw new Error(`No such check. There are: ${names.join(", ")}`);

  const statuses = await sideBySide(chosen.map((name) => async () => {
    const start = Date.now();
    const { status, output } = await checks[name]().catch((error) => ({ status: 1, output: String(error) }));
    console.log(`\n== ${name} (${Math.round((Date.now() - start) / 1000)} s)\n${output}`);
    return status;
  }));
  const failed = chosen.filter((_, index) => statuses[index] !== 0);
  for (const name of failed) console.log(`Failed: ${name}`);
  console.log(`\nchecks: ${chosen.length - failed.length} passed, ${failed.length} failed`);
  return failed.length === 0 ? 0 : 1;
}
