/** The Zig tests as built for other CPUs, under qemu-user if need be. One of them holds every CPU to the same bytes. */

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { capture } from "../../scripts/jobs.mjs";
import { locate, zigBuild } from "../../scripts/tools.mjs";
import { needingTool } from "../support/tools.mjs";

/** With musl the programs are static, so that qemu needs no libraries. */
const CPUS = {
  "ARMv8": {
    arch: "arm64",
    flags: ["-Dtarget=aarch64-linux-musl", "-Dcpu=baseline+crc"],
    qemu: ["qemu-aarch64-static", "-cpu", "cortex-a53"],
  },
  "x86-64 without AVX2": {
    arch: "x64",
    flags: ["-Dtarget=x86_64-linux-musl", "-Dcpu=baseline"],
    qemu: ["qemu-x86_64-static", "-cpu", "qemu64"],
  },
};

for (const [name, { arch, flags, qemu }] of Object.entries(CPUS)) {
  const emulator = process.platform === "linux" && process.arch === arch ? [] : qemu;
  const needs = emulator.length > 0 ? needingTool(qemu[0]) : {};
  test(`the Zig tests pass on ${name}`, needs, async () => {
    const prefix = `.cache/out/tests-${arch}`;
    const built = await capture([locate("zig"), ...zigBuild, "test-programs", "-Dstrip", ...flags, "--prefix", prefix]);
    assert.equal(built.status, 0, built.output);
    const programs = readdirSync(`${prefix}/bin`);
    assert.ok(programs.length > 0);
    for (const program of programs) {
      const { status, output } = await capture([...emulator, `${prefix}/bin/${program}`], {
        SUFFLATE_TEST_EMULATED: "1",
      });
      assert.equal(status, 0, output);
      assert.match(output, /All [1-9]\d* tests passed/);
    }
  });
}
