/** The Windows library in Node for Windows: under Wine, or on Windows itself. .ci/run fetches that Node. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { after, before, test } from "node:test";
import { build } from "../../scripts/build.mjs";
import { emitPackage } from "../../scripts/dist.mjs";
import { root } from "../../scripts/tools.mjs";
import { needing } from "../support/tools.mjs";

const isWine = process.platform !== "win32";
const NODE = isWine ? ["/usr/lib/wine/wine64", join(root, ".cache/node-windows/node.exe")] : [process.execPath];
const needs = needing("Wine or Node for Windows", NODE.every(fs.existsSync));
const ENV = {
  ...process.env,
  NODE_TEST_CONTEXT: undefined,
  NODE_EXTRA_CA_CERTS: undefined,
  NODE_SKIP_PLATFORM_CHECK: "1",
  WINEPREFIX: join(root, ".cache/wine"),
  WINEDEBUG: "-all",
  WINEDLLOVERRIDES: "mscoree=;mshtml=",
  // There is no library for Windows on ARMv8.
  SUFFLATE_BACKEND: process.arch === "x64" ? "native" : "wasm",
};
const LOADER = ["--import", "./tests/support/node_loader.mjs"];
const PACKAGE = ".cache/package-windows";

/** Returns what it printed, which under Wine must go to a file and not to a pipe. */
function run([program, ...args]) {
  const path = join(root, ".cache/windows.log");
  const log = fs.openSync(path, "w");
  const { status } = spawnSync(program, args, { cwd: root, env: ENV, stdio: ["ignore", log, log] });
  fs.closeSync(log);
  const printed = fs.readFileSync(path, "utf8");
  assert.equal(status, 0, printed);
  return printed;
}

before(async () => {
  if (needs.skip) return;
  await build({ libraries: [`${process.platform}-${process.arch}`, "win32-x64"], only: ["native"] });
  await emitPackage(join(root, PACKAGE));
  // The first run sets Wine up, and says so.
  run([...NODE, "--version"]);
});
after(() => isWine && spawnSync("/usr/lib/wine/wineserver", ["--kill"], { env: ENV }));

/** Those of the suite that start no other program. `pinned` holds the bytes that every platform must give. */
const SUITES = "pinned async streams decompress dictionary levels options suffix collections match_finder bwt nice lz77"
  .split(" ").concat("text_index", "words", "stored_limits");

for (const name of SUITES) {
  test(`the suite's ${name} tests pass`, needs, () => {
    assert.match(run([...NODE, ...LOADER, `tests/${name}.test.ts`]), /pass [1-9][^]*fail 0/);
  });
}

test("the kernels compute the same as here", needs, () => {
  const [there, here] = [NODE, [process.execPath]].map((node) =>
    JSON.parse(run([...node, ...LOADER, "tests/support/probe.ts"]))
  );
  assert.deepEqual([there.digest, there.name], [here.digest, ENV.SUFFLATE_BACKEND]);
});

test("the command line and precompress take Windows paths", needs, () => {
  assert.match(run([...NODE, "tests/runtimes/windows_user.mjs", PACKAGE]), /all is well/);
});
