// @ts-check
/** Every check, side by side and the longest first. All of them run, so that one failure does not hide another. */

import { zigBuild } from "./build.mjs";
import { capture, sideBySide } from "./jobs.mjs";
import { locate } from "./tools.mjs";

/**
 * Runs the checks whose names contain one of `filters`, or all. Returns an exit status.
 * @param {string[]} filters
 */
export async function test(filters) {
  const [deno, bun, zig] = [locate("deno"), locate("bun"), locate("zig")];
  const suite = [deno, "test", "--allow-all", "--no-check", "tests/"];
  const inNode = (
    /** @type {string} */ name,
  ) => ["node", "--test", "--test-reporter=spec", `tests/runtimes/${name}.mjs`];
  /** @type {[string, string[], Record<string, string>?][]} */
  const checks = [
    ["cpus", inNode("cpus")],
    ["install", inNode("install")],
    ["zig", [zig, ...zigBuild, "test", "--summary", "all"]],
    ["deno-wasm", suite, { SUFFLATE_BACKEND: "wasm" }],
    ["deno-native", suite, { SUFFLATE_BACKEND: "native" }],
    ["bun-native", [bun, "test", "--timeout", "120000", "./tests/"], { SUFFLATE_BACKEND: "native" }],
    ["servers", inNode("servers")],
    ["examples", [
      deno,
      "test",
      "--allow-all",
      "--doc",
      "--ignore=src/backend/built",
      "mod.ts",
      "src/",
      "README.md",
      "docs/",
    ]],
    ["types", [
      deno,
      "check",
      "--quiet",
      "mod.ts",
      "src/",
      "scripts/",
      "bench/",
      "examples/worker.ts",
      "examples/deno.ts",
    ]],
    ["doc-lint", [
      deno,
      "doc",
      "--lint",
      "mod.ts",
      "src/edge.ts",
      "src/http.ts",
      "src/precompress/precompress.ts",
      "src/precompress/vite.ts",
    ]],
    ["lint", [deno, "lint"]],
    ["format", [deno, "fmt", "--check"]],
    ["zig-format", [zig, "fmt", "--check", "native", "bench"]],
  ];
  const chosen = checks.filter(([name]) => filters.length === 0 || filters.some((filter) => name.includes(filter)));
  if (chosen.length === 0) throw new Error(`No such check. There are: ${checks.map(([name]) => name).join(", ")}`);

  const statuses = await sideBySide(chosen.map(([name, command, env]) => async () => {
    const start = Date.now();
    const { status, output } = await capture(command, env);
    console.log(`\n== ${name} (${Math.round((Date.now() - start) / 1000)} s)\n${output}`);
    return status;
  }));
  const failed = chosen.filter((_, index) => statuses[index] !== 0);
  for (const [name] of failed) console.log(`Failed: ${name}`);
  console.log(`\nchecks: ${chosen.length - failed.length} passed, ${failed.length} failed`);
  return failed.length === 0 ? 0 : 1;
}
