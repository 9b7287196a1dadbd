/**
 * Precompresses a directory as the process exits. Vite has no hook for the end of a framework's build, and Astro calls
 * `process.exit`, after which nothing async runs. So this module starts itself in another process, and waits for it.
 */

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { isDeno, variable } from "../backend/host.ts";
import { messageOf } from "../base/errors.ts";
import { listFiles } from "../files/sources.ts";
import { precompress, type PrecompressOptions, type PrecompressResult } from "./precompress.ts";
import { lineOf } from "./summary.ts";

/** Tells the other process its job, as JSON. */
const JOB = "SUFFLATE_LAST_PASS";

interface Job {
  /** With paths, and no URLs. Functions and signals do not cross. */
  options: PrecompressOptions;
  isQuiet: boolean;
  /** From `stateOf`, if the directory has been precompressed already. */
  state?: string;
}

/** By directory. A framework may load the plugin several times, and the last word counts. */
const jobs = new Map<string, Job>();

/** Differs if any file has been added, removed or changed. */
export function stateOf(directory: string): string {
  const files = listFiles([directory], true, () => {}, ({ path }) => !path.endsWith(".git"));
  // Deno gives `ctimeMs` in whole seconds.
  return files.map(({ path, stats }) => `${path} ${stats?.size} ${stats?.mtimeMs} ${stats?.ctimeMs}`).join("\n");
}

export function precompressAtExit(directory: string, job: Job): void {
  if (jobs.size === 0) process.once("exit", runJobs);
  jobs.set(directory, job);
}

function runJobs(status: number): void {
  for (const [directory, { options, isQuiet, state }] of jobs) {
    // A build that has failed may have left a server's files among the public ones.
    const isDue = state === undefined ? status === 0 : state !== stateOf(directory);
    if (!isDue || !fs.existsSync(directory) || options.signal?.aborted) continue;
    const job = { directory, isQuiet, options: { ...options, signal: undefined, force: options.force && !state } };
    const module = import.meta.url.startsWith("file:") ? fileURLToPath(import.meta.url) : import.meta.url;
    const child = spawnSync(process.execPath, [...isDeno ? ["run", "--allow-all"] : [], module], {
      env: { ...process.env, [JOB]: JSON.stringify(job) },
      stdio: ["ignore", "inherit", "inherit"],
    });
    if (child.error) console.error(`sufflate: cannot precompress ${directory}: ${child.error.message}`);
    if (child.status !== 0) process.exitCode = status || 1;
  }
}

export function report(result: PrecompressResult, logger: Record<"info" | "warn", (text: string) => void>): void {
  for (const warning of result.summary.warnings) logger.warn(`sufflate: ${warning}`);
  logger.info(`sufflate: ${lineOf(result)}`);
}

const given = variable(JOB);
if (given) {
  const { directory, options, isQuiet } = JSON.parse(given);
  precompress(directory, options).then((result) => isQuiet || report(result, console), (error) => {
    console.error(`sufflate: ${messageOf(error)}`);
    process.exitCode = 1;
  });
}
