// @ts-check
/** The tasks behind `npm` and `deno task`. Plain JavaScript, as it must start with nothing installed. */

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { build, host, platforms } from "./build.mjs";
import { emitPackage } from "./dist.mjs";
import { fuzz } from "./fuzz.mjs";
import { test } from "./test.mjs";
import { INSTALLING, locate, root } from "./tools.mjs";

/**
 * Runs a module in Deno, in the directory where the user typed the command.
 * @param {string} module
 * @param {string[]} args
 * @param {Record<string, string>} [variables] Added to the environment.
 * @returns {Promise<number>}
 */
async function runInDeno(module, args, variables) {
  const options = ["run", "--allow-all", "--config", join(root, "deno.json"), join(root, module)];
  const env = { ...process.env, ...variables };
  const child = spawn(locate("deno"), [...options, ...args], { cwd: process.env.INIT_CWD, env, stdio: "inherit" });
  if (process.platform !== "win32") {
    for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"])) {
      process.on(signal, () => child.kill(signal));
    }
  }
  const [status] = await once(child, "exit");
  return status ?? 1;
}

/** @type {Record<string, (args: string[]) => number | Promise<number>>} */
const tasks = {
  build: () => 0,
  cli: (args) => runInDeno("src/cli/main.ts", args),
  // Sufflate asks for huge pages by itself. This gives them to the peers too.
  bench: (args) => runInDeno("bench/main.ts", args, { GLIBC_TUNABLES: "glibc.malloc.hugetlb=1" }),
  pins: (args) => runInDeno("tests/support/pins.ts", args),
  prepare: () => emitPackage().then(() => 0),
  fuzz,
  test,
  browser: () =>
    spawnSync("node", ["--test", "tests/runtimes/browser.mjs"], { cwd: root, stdio: "inherit" }).status ?? 1,
};

/** @param {string[]} args */
function buildOptions(args) {
  const options =
    /** @type {const} */ ({ all: { type: "boolean" }, also: { type: "string" }, only: { type: "string" } });
  const { all, also, only } = parseArgs({ args, options }).values;
  const known = Object.keys(platforms);
  if (also !== undefined && !known.includes(also)) throw new Error(`--also takes one of: ${known.join(", ")}`);
  return { libraries: all ? known : [host, also ?? host], only: only?.split(",") };
}

const [task, ...args] = process.argv.slice(2);
if (process.env[INSTALLING]) process.exit(0);
try {
  await build(task === "build" ? buildOptions(args) : {});
  process.exit(await tasks[task](args));
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
}
