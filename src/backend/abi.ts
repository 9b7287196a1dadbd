/**
 * The C ABI. The build derives it from the signatures in native/abi/, and every backend binds from
 * that description and knows no function by name.
 */

import { capabilities } from "../generated/abi.ts";

export * from "../generated/abi.ts";

export type Capability = keyof typeof capabilities;
/** A number, an array that the kernel reads, or one that it fills. Only native kernels see what that held. */
export type Parameter = "number" | "in" | "out";
export type Argument = number | undefined | Uint8Array | Uint16Array | Uint32Array;
export type Signature = [name: string, parameters: readonly Parameter[]];
export type Kernel = (...args: Argument[]) => number;

/** How an optional number crosses when it is `undefined`. */
export const ABSENT = -1;

/** The name and parameters of each function. A build may hold only some capabilities. */
export function functionsOf(
  chosen: readonly Capability[] = Object.keys(capabilities) as Capability[],
): Signature[] {
  return chosen.flatMap((capability) => Object.entries(capabilities[capability]));
}
