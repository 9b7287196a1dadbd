import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const isDeno = "Deno" in globalThis;

const isNode = !isDeno && !("Bun" in globalThis);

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
  if (isDeno) return ["run", "--config", projectPath("deno.json"), ...permissions, projectPath(module)];
  if (!isNode) return [projectPath(module)];
  const packaged = process.env.SUFFLATE_TEST_PACKAGE;
  if (packaged && module.startsWith("src/cli/")) return [join(packaged, "dist", module.replace(/ts$/, "js"))];
  return ["--import", new URL("node_loader.mjs", import.meta.url).href, projectPath(module)];
}

export function runModule(module, args, { permissions, env, ...options } = {}) {
  const command = [...runtimeArguments(module, permissions), ...args];
  const settings = { input: "", maxBuffer: 1 << 28, env: { ...process.env, NO_COLOR: "1", ...env }, ...options };
  // Deno's `spawnSync` grants all permissions to a Deno that it starts.
  const { code, status = code, stdout, stderr } = isDeno && permissions
    ? new Deno.Command(process.execPath, { args: command, env: settings.env }).outputSync()
    : spawnSync(process.execPath, command, settings);
  return { status, stdout, text: Buffer.from(stdout).toString(), stderr: Buffer.from(stderr).toString() };
}

export const pause = (milliseconds = 0) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** What a stream gives for `bytes`, written in pieces. */
export async function through(codec, bytes, pieceBytes) {
  let start = 0;
  const source = new ReadableStream({
    pull: (out) => start < bytes.length ? out.enqueue(bytes.subarray(start, start += pieceBytes)) : out.close(),
  });
  const chunks = [];
  for await (const chunk of source.pipeThrough(codec)) chunks.push(chunk);
  return new Uint8Array(Buffer.concat(chunks));
}
