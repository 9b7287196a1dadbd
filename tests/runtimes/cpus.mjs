/** The Zig tests on other CPUs, under qemu-user. One of them holds every CPU to the same bytes. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { zigBuild } from "../../scripts/build.mjs";
import { capture } from "../../scripts/jobs.mjs";
import { locate } from "../../scripts/tools.mjs";

/** With musl the programs are static, so that qemu needs no libraries. */
const CPUS = {
  "ARMv8": {
    flags: ["-Dtarget=aarch64-linux-musl", "-Dcpu=baseline+crc"],
    qemu: ["qemu-aarch64-static", "-cpu", "cortex-a53"],
  },
  "x86-64 without AVX2": {
    flags: ["-Dtarget=x86_64-linux-musl", "-Dcpu=baseline"],
    qemu: ["qemu-x86_64-static", "-cpu", "qemu64"],
  },
};

for (const [name, { flags, qemu }] of Object.entries(CPUS)) {
  const skip = spawnSync(qemu[0], ["--version"]).status !== 0 && `${qemu[0]} is not installed`;
  test(`the Zig tests pass on ${name}`, { skip }, async () => {
    const prefix = `.cache/out/${qemu[0]}`;
    const built = await capture([locate("zig"), ...zigBuild, "test-program", "-Dstrip", ...flags, "--prefix", prefix]);
    assert.equal(built.status, 0, built.output);
    const { status, output } = await capture([...qemu, `${prefix}/bin/test`], { SUFFLATE_TEST_EMULATED: "1" });
    assert.equal(status, 0, output);
    assert.match(output, /All \d+ tests passed/);
  });
}
