// @ts-check
/** Every check, cheapest first. All of them run, so that one failure does not hide another. */

import { spawnSync } from "node:child_process";
import process from "node:process";
import { zigBuild } from "./build.mjs";
import { locate, root } from "./tools.mjs";

/**
 * Runs the checks whose names contain one of `filters`, or all. Returns an exit status.
 * @param {string[]} filters
 */
export function test(filters) {
  const [deno, bun, zig] = [locate("deno"), locate("bun"), locate("zig")];
  const node = "node";
  const suite = [deno, "test", "--allow-all", "--no-check", "tests/"];
  /** @type {[string, string[], Record<string, string>?][]} */
  const checks = [
    ["format", [deno, "fmt", "--check"]],
    ["zig-format", [zig, "fmt", "--check", "native", "bench"]],
    ["lint", [deno, "lint"]],
    ["types", [deno, "check", "mod.ts", "src/", "scripts/", "bench/", "examples/worker.ts", "examples/deno.ts"]],
    ["examples", [deno, "test", "--allow-all", "--doc", "mod.ts", "src/edge.ts", "README.md", "docs/"]],
    ["deno-native", suite, { SUFFLATE_BACKEND: "native" }],
    ["bun-native", [bun, "test", "--timeout", "120000", "./tests/"], { SUFFLATE_BACKEND: "native" }],
    ["deno-wasm", suite, { SUFFLATE_BACKEND: "wasm" }],
    ["servers", [node, "--test", "tests/runtimes/servers.mjs"]],
    ["zig", [zig, ...zigBuild, "test", "--summary", "all"]],
  ];
  const chosen = checks.filter(([name]) => filters.length === 0 || filters.some((filter) => name.includes(filter)));
  if (chosen.length === 0) throw new Error(`No such check. There are: ${checks.map(([name]) => name).join(", ")}`);

  const failed = chosen.filter(([name, [command, ...args], env]) => {
    console.log(`\n== ${name}`);
    return spawnSync(command, args, { cwd: root, stdio: "inherit", env: { ...process.env, ...env } }).status !== 0;
  });
  for (const [name] of failed) console.log(`Failed: ${name}`);
  console.log(`\nchecks: ${chosen.length - failed.length} passed, ${failed.length} failed`);
  return failed.length === 0 ? 0 : 1;
}
