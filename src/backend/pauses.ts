/**
 * Lets the event loop run in the middle of a WebAssembly kernel, by JavaScript Promise Integration. The kernels call
 * `pause` between steps of their work; see native/base/threads/watch.zig.
 */

import { isWorkerd, sleep } from "../base/leases.ts";

type Kernel = (...args: number[]) => number;

interface Suspension {
  Suspending: new (call: () => Promise<void>) => () => void;
  promising(kernel: Kernel): (...args: number[]) => Promise<number>;
}

/** Undefined in a runtime that lacks it. workerd may drop a request for good, and its clock stands still. */
const suspension: Suspension | undefined = "Suspending" in WebAssembly && !isWorkerd
  ? WebAssembly as unknown as Suspension
  : undefined;

/** A timer takes a millisecond, or four in a browser, so shorter turns would cost too much. */
const TURN_MILLISECONDS = 10;

let turnStart = 0;

async function pause(): Promise<void> {
  await sleep(0);
  turnStart = performance.now();
}

export const canPause: boolean = suspension !== undefined;

/** What the module imports. */
export function hostFunctions(): WebAssembly.ModuleImports {
  return {
    is_turn_due: () => performance.now() - turnStart >= TURN_MILLISECONDS,
    pause: suspension ? new suspension.Suspending(pause) : () => {},
  };
}

/** A kernel that returns at its first pause, and goes on by itself. */
export function pausing(kernel: Kernel): Kernel {
  const start = suspension!.promising(kernel);
  return (...args) => (start(...args), 0);
}
