/** The process that the command runs in. As in files/system.ts, Deno's own API spares it the emulation of Node. */

import { isDeno, isWindows } from "../backend/host.ts";
import { codeOf } from "../errors.ts";
import { node } from "../files/system.ts";
import { removeAllTemporaries } from "../files/temporaries.ts";

type Signal = "SIGHUP" | "SIGINT" | "SIGTERM";

const SIGNALS: [Signal, number][] = isWindows ? [["SIGINT", 2]] : [["SIGHUP", 1], ["SIGINT", 2], ["SIGTERM", 15]];

export const commandLine: string[] = isDeno ? Deno.args : globalThis.process.argv.slice(2);

export function exit(status: number): never {
  return isDeno ? Deno.exit(status) : globalThis.process.exit(status);
}

export function isTerminal(stream: "stdin" | "stdout" | "stderr"): boolean {
  return isDeno ? Deno[stream].isTerminal() : globalThis.process[stream].isTTY === true;
}

let hasOutput = false;
let onOutputError: (error: unknown) => void;

/** `handle` is called if standard output fails, as when its reader has gone. */
export function watchOutput(handle: (error: unknown) => void): void {
  onOutputError = handle;
}

export function writeOutput(text: string): void {
  const { stdout } = globalThis.process;
  if (!hasOutput) stdout.on("error", onOutputError);
  hasOutput = true;
  stdout.write(text);
}

/** Exits once the output is written. Standard input may still be open, and would keep the process alive. */
export function exitWhenWritten(status: number): void {
  if (!hasOutput) exit(status);
  globalThis.process.stdout.write("", (error) => error ? onOutputError(error) : exit(status));
}

/** A message that cannot be shown is dropped, as there is nowhere left to say so. */
export function writeError(text: string): void {
  // Only the stream converts for the console of Windows.
  if (isWindows) return void globalThis.process.stderr.write(text);
  let rest = new TextEncoder().encode(text);
  while (rest.length > 0) {
    try {
      rest = rest.subarray(isDeno ? Deno.stderr.writeSync(rest) : node.fs.writeSync(2, rest));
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
  const releases = SIGNALS.map(([signal, number]) =>
    listen(signal, () => {
      removeAllTemporaries();
      exit(128 + number);
    })
  );
  try {
    return await work();
  } finally {
    for (const release of releases) release();
  }
}

function listen(signal: Signal, handle: () => void): () => void {
  if (isDeno) Deno.addSignalListener(signal, handle);
  else globalThis.process.on(signal, handle);
  return () => isDeno ? Deno.removeSignalListener(signal, handle) : globalThis.process.off(signal, handle);
}
