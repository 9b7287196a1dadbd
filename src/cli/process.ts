/** The process that the command runs in. */

import process from "node:process";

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

/** Exits once all is written. Standard input may still be open, and would keep the process alive. */
export function exitWhenWritten(status: number): void {
  const exit = () => process.stderr.write("", () => process.exit(status));
  if (hasOutput) process.stdout.write("", (error) => error ? onOutputError(error) : exit());
  else exit();
}

// A message that cannot be shown is dropped, as there is nowhere left to say so.
process.stderr.on("error", () => {});

export function writeError(text: string): void {
  process.stderr.write(text);
}
