import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const isDeno = "Deno" in globalThis;

export const projectPath = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Unlike `deepEqual`, it is quick on megabytes and does not print them. */
export function assertSameBytes(actual, expected, what = "bytes") {
  assert.equal(actual.length, expected.length, `${what}: ${actual.length} bytes where ${expected.length} belong`);
  assert.ok(Buffer.compare(actual, expected) === 0, `${what}: the bytes differ`);
}

export async function inTemporaryDirectory(work) {
  const directory = mkdtempSync(join(tmpdir(), "sufflate-test-"));
  try {
    await work(directory);
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

/** The arguments with which the runtime under test runs a module of the project. */
export function runtimeArguments(module, permissions = ["--allow-all"]) {
  return [...isDeno ? ["run", "--config", projectPath("deno.json"), ...permissions] : [], projectPath(module)];
}

export function runModule(module, args, { permissions, env, ...options } = {}) {
  // Through `env`, because Deno adds permissions to the arguments when it sees that it starts itself.
  const command = [process.execPath, ...runtimeArguments(module, permissions), ...args];
  const { status, stdout, stderr } = spawnSync("env", command, {
    input: "",
    maxBuffer: 1 << 28,
    env: { ...process.env, NO_COLOR: "1", ...env },
    ...options,
  });
  return { status, stdout, text: stdout.toString(), stderr: stderr.toString() };
}

export const pause = (milliseconds = 0) => new Promise((resolve) => setTimeout(resolve, milliseconds));
