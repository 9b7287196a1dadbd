/** Files that must not outlive the process. */

import fs from "node:fs";
import { constants } from "node:os";
import process from "node:process";
import { isAllowed, isWindows } from "../backend/host.ts";
import { attempt, codeOf } from "../base/errors.ts";

/** A release named them without the process. */
const NAME = /(?:^|[/\\])\.sufflate-(?:(\d+)-)?[\da-f-]{36}\.tmp$/;
/** No output goes this long without a write, so the number in the name is another process's by now. */
const ABANDONED_MILLISECONDS = 3_600_000;
const SIGNALS: NodeJS.Signals[] = isWindows ? ["SIGINT"] : ["SIGHUP", "SIGINT", "SIGTERM"];

const paths = new Set<string>();

/** A new name in the directory of `path`. */
export function temporaryBeside(path: string): string {
  const name = `.sufflate-${process.pid}-${crypto.randomUUID()}.tmp`;
  const temporary = path.replace(isWindows ? /[^/\\:]*$/ : /[^/]*$/, name);
  paths.add(temporary);
  return temporary;
}

export function isTemporary(path: string): boolean {
  return NAME.test(path);
}

/** Whether it is a temporary file whose process was killed. */
export function isAbandoned(path: string, { mtimeMs, ctimeMs }: fs.Stats): boolean {
  const [name, writer] = NAME.exec(path) ?? [];
  if (!name) return false;
  if (Date.now() - Math.max(mtimeMs, ctimeMs) > ABANDONED_MILLISECONDS || !writer) return true;
  try {
    if (isAllowed({ name: "run" })) process.kill(Number(writer), 0);
    return false;
  } catch (error) {
    return codeOf(error) === "ESRCH";
  }
}

export function removeTemporary(path: string): void {
  // It may never have been created.
  if (paths.delete(path)) attempt(() => fs.unlinkSync(path));
}

export function renameTemporary(path: string, to: string): void {
  fs.renameSync(path, to);
  paths.delete(path);
}

export function removeAllTemporaries(): void {
  for (const path of paths) removeTemporary(path);
}

let guardedWorks = 0;

function listen(method: "prependListener" | "removeListener"): void {
  const events: NodeJS.EventEmitter = process;
  events[method]("exit", removeAllTemporaries);
  for (const signal of SIGNALS) events[method](signal, HANDLERS[signal]);
}

/** Each goes first and steps aside, so that the signal then does whatever it would have done without it. */
const HANDLERS = Object.fromEntries(SIGNALS.map((signal) => [signal, () => {
  removeAllTemporaries();
  process.removeListener(signal, HANDLERS[signal]);
  if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
}]));

/** Does `work`, during which a signal or an exit removes the temporary files. */
export async function guardingTemporaries<Result>(work: () => Promise<Result>): Promise<Result> {
  if (guardedWorks++ === 0) listen("prependListener");
  try {
    return await work();
  } finally {
    if (--guardedWorks === 0) listen("removeListener");
  }
}

/**
 * Does `work`, during which a signal removes the temporary files before it ends the process. Signals are not caught
 * all the time, since a caught one has to wait for a running kernel.
 */
export async function catchingSignals<Result>(work: () => Promise<Result>): Promise<Result> {
  const stop = (signal: NodeJS.Signals) => process.exit(128 + constants.signals[signal]);
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    return await guardingTemporaries(work);
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
  }
}
