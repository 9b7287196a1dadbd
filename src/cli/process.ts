/** The process that the command runs in. */

import fs from "node:fs";
import { constants } from "node:os";
import process from "node:process";
import { isWindows } from "../backend/host.ts";
import { codeOf } from "../errors.ts";
import { guardingTemporaries, SIGNALS } from "../files/temporaries.ts";

export const commandLine: string[] = process.argv.slice(2);

export function exit(status: number): never {
  process.exit(status);
}

export function isTerminal(stream: "stdin" | "stdout" | "stderr"): boolean {
  return process[stream].isTTY === true;
}

let hasOutput = false;
let onOutputError: (error: unknown) => void;

/** `handle` is called if standard output fails, as when its reader has gone. */
export function watchOutput(handle: (error: unknown) => void): void {
  onOutputError = handle;
}

export function writeOutput(text: string): void {
  const { stdout } = process;
  if (!hasOutput) stdout.on("error", onOutputError);
  hasOutput = true;
  stdout.write(text);
}

/** Exits once the output is written. Standard input may still be open, and would keep the process alive. */
export function exitWhenWritten(status: number): void {
  if (!hasOutput) exit(status);
  process.stdout.write("", (error) => error ? onOutputError(error) : exit(status));
}

/** A message that cannot be shown is dropped, as there is nowhere left to say so. */
export function writeError(text: string): void {
  // Only the stream converts for the console of Windows.
  if (isWindows) return void process.stderr.write(text);
  let rest = new TextEncoder().encode(text);
  while (rest.length > 0) {
    try {
      rest = rest.subarray(fs.writeSync(2, rest));
    } catch (error) {
      if (codeOf(error) !== "EAGAIN") return;
      // A pipe that does not block is full.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/**
 * Does `work`, during which a signal removes the temporary files before it ends the process. Signals are not caught
 * all the time, since a caught one has to wait for a running kernel.
 */
export async function catchingSignals<Result>(work: () => Promise<Result>): Promise<Result> {
  const stop = (signal: NodeJS.Signals) => exit(128 + constants.signals[signal]);
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    return await guardingTemporaries(work);
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
  }
}
