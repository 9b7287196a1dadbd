/** What an entry point hands to every capability: its backend and its default limits. */

import { integerIn, optionsOf, type ThreadOptions } from "../base/arguments.ts";
import { Status } from "./abi.ts";
import type { Backend } from "./backend.ts";
import { SufflateError } from "../base/errors.ts";

/** @internal */
export interface Edition {
  readonly backend: Backend;
  readonly maxMemory: number;
  readonly maxOutputSize: number;
}

/** The longest text that a kernel takes. */
export const MAX_TEXT_LENGTH = 2 ** 31 - 1;

const THREAD_OPTIONS = ["threads"];

/** `known` are all the options of the call, if it has more. */
export function threadCount(
  edition: Edition,
  options: ThreadOptions | undefined,
  known: readonly string[] = THREAD_OPTIONS,
): number {
  const { threads } = optionsOf(options, known);
  if (threads === undefined) return edition.backend.cores;
  return Math.min(integerIn(threads, "threads", 1), 1024);
}

/** Refuses, before any work, a text that is over `limit` or that would not fit the backend's memory. */
export function requireFit(
  edition: Edition,
  action: string,
  length: number,
  bytesEach: number,
  limit: number = MAX_TEXT_LENGTH,
): void {
  const most = Math.min(limit, Math.floor(edition.backend.memoryBytes / bytesEach));
  if (length <= most) return;
  const wayOut = most < limit ? " on wasm; split it, or use the native backend" : "; split it";
  throw new SufflateError("LIMIT_EXCEEDED", `Cannot ${action}: the length is ${length}, the limit is ${most}${wayOut}`);
}

/** Passes on a kernel's result, or throws for the failures that any kernel can have. */
export function succeed(action: string, result: number): number {
  if (result >= 0) return result;
  if (result === Status.limitExceeded) {
    throw new SufflateError("LIMIT_EXCEEDED", `Cannot ${action}: it needs a table of over 4 GiB; try less at a time`);
  }
  throw result === Status.outOfMemory ? outOfMemory(action) : new Error(`Cannot ${action}: kernel status ${result}`);
}

/** Makes a result array. */
export function allocate<Items>(action: string, kind: new (length: number) => Items, length: number): Items {
  try {
    return new kind(length);
  } catch (cause) {
    throw outOfMemory(action, { cause });
  }
}

function outOfMemory(action: string, options?: ErrorOptions): SufflateError {
  return new SufflateError("OUT_OF_MEMORY", `Cannot ${action}: out of memory; try less at a time`, options);
}
