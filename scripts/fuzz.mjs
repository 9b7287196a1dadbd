// @ts-check
/** `fuzz [SECONDS] [TARGET...]` fuzzes each parser for so much processor time, from a new seed. */

import { capture, sideBySide } from "./jobs.mjs";
import { locate, runQuietly, zigBuild } from "./tools.mjs";

/** Without arguments it lists its targets, which follow from the format table. */
const FUZZER = ".cache/out/checked/bin/fuzz";
/**
 * The parsers that are written in TypeScript, and what fuzzes each.
 * @type {Record<string, string[]>}
 */
const SCRIPTS = {
  http: ["tests/support/fuzz_http.ts"],
  salvage: ["tests/support/fuzz_files.ts", "salvage"],
  bwt: ["tests/support/fuzz_files.ts", "bwt"],
};

/**
 * Returns an exit status.
 * @param {string[]} args
 */
export async function fuzz([seconds = "600", ...named]) {
  runQuietly(locate("zig"), [...zigBuild, "fuzz", "--prefix", ".cache/out/checked"]);
  const targets = [...(await capture([FUZZER])).output.trim().split("\n"), ...Object.keys(SCRIPTS)];
  if (!/^\d+$/.test(seconds) || !named.every((name) => targets.includes(name))) {
    throw new Error(`Usage: fuzz [SECONDS] [TARGET...]. The targets are: ${targets.join(", ")}`);
  }
  const seed = String(Date.now() * 1000);
  const statuses = await sideBySide((named.length > 0 ? named : targets).map((target) => async () => {
    const program = target in SCRIPTS ? [locate("deno"), "run", "--allow-all", ...SCRIPTS[target]] : [FUZZER, target];
    const { status, output } = await capture([...program, seconds, seed]);
    console.log(output.trimEnd());
    return status;
  }));
  return statuses.every((status) => status === 0) ? 0 : 1;
}
