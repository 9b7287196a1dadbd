import { spawnSync } from "node:child_process";
import process from "node:process";

/** The options of a test that needs something. Without it the test is skipped, but in CI that is a failure. */
export function needing(what, isThere) {
  if (!isThere && process.env.CI) throw new Error(`${what} is missing`);
  return { skip: !isThere && `${what} is missing` };
}

export function needingTool(name, pattern = /./) {
  const { stdout, stderr } = spawnSync(name, ["--version"], { encoding: "utf8" });
  return needing(name, pattern.test(`${stdout ?? ""}${stderr ?? ""}`));
}
