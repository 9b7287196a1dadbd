// @ts-check
/** Runs commands side by side. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import process from "node:process";
import { root } from "./tools.mjs";

/**
 * Runs a command in the project's root, and gives all that it printed.
 * @param {string[]} commandLine
 * @param {Record<string, string>} [env]
 * @returns {Promise<{ status: number, output: string }>}
 */
export async function capture([command, ...args], env) {
  const child = spawn(command, args, { cwd: root, stdio: ["ignore", "pipe", "pipe"], env: { ...process.env, ...env } });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", (text) => output += text);
  const [status] = await once(child, "close");
  return { status: status ?? 1, output };
}

/**
 * Starts the jobs in order, one for each core at a time.
 * @template Result
 * @param {(() => Promise<Result>)[]} jobs
 */
export async function sideBySide(jobs) {
  /** @type {Result[]} */
  const results = [];
  const queue = jobs.entries();
  await Promise.all(Array.from({ length: availableParallelism() }, async () => {
    for (const [index, job] of queue) results[index] = await job();
  }));
  return results;
}
