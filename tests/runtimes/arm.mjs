/** The ARMv8 library, as it is shipped, in Deno for ARM under qemu-user. It must give this machine's bytes. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { build } from "../../scripts/build.mjs";
import { locate, pinned, root } from "../../scripts/tools.mjs";
import { needing, needingTool } from "../support/tools.mjs";

const QEMU = "qemu-aarch64-static";
/** Where Debian's libc6-arm64-cross and libgcc-s1-arm64-cross put their files. */
const SYSTEM = "/usr/aarch64-linux-gnu";

const skip = needingTool(QEMU).skip ||
  needing("libgcc-s1-arm64-cross", existsSync(join(SYSTEM, "lib/libgcc_s.so.1"))).skip;

/** npm refuses to install another CPU's package, but it does pack one. */
function armDeno() {
  const cwd = join(root, ".cache", `arm-deno-${pinned.deno}`);
  const binary = join(cwd, "package/deno");
  if (existsSync(binary)) return binary;
  mkdirSync(cwd, { recursive: true });
  const packed = execFileSync("npm", ["pack", `@deno/linux-arm64-glibc@${pinned.deno}`], { cwd, encoding: "utf8" });
  const tarball = join(cwd, packed.trim().split("\n").at(-1));
  execFileSync("tar", ["-xzf", tarball], { cwd });
  rmSync(tarball);
  return binary;
}

function probe(...[command, ...args]) {
  const script = ["run", "--allow-all", "--no-code-cache", "tests/support/probe.ts"];
  const env = { ...process.env, SUFFLATE_BACKEND: "native" };
  return JSON.parse(execFileSync(command, [...args, ...script], { cwd: root, env, encoding: "utf8" }));
}

test("Deno on ARMv8 loads the library, and computes the same bytes", { skip }, async () => {
  await build({ libraries: ["linux-arm64"], only: ["native"] });
  const here = probe(locate("deno"));
  const emulated = probe(QEMU, "-cpu", "cortex-a53", "-L", SYSTEM, armDeno());
  assert.equal(emulated.target, "linux-arm64 (neon)");
  assert.equal(emulated.digest, here.digest);
});
