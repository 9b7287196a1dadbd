/** Deno's FFI and Bun's behind one function. */

import type { Parameter } from "./abi.ts";
import { isDeno } from "./host.ts";

export type ForeignFunction = (...args: (number | ArrayBufferView | null)[]) => number;
export type Open = (path: string, table: Record<string, readonly Parameter[]>) => Record<string, ForeignFunction>;
type Dlopen = (path: string, symbols: Record<string, unknown>) => { symbols: Record<string, ForeignFunction> };

export async function foreignInterface(): Promise<Open> {
  if (isDeno) return opener(Deno.dlopen as Dlopen, "buffer", (parameters) => ({ parameters, result: "f64" }));
  // In a variable, so that other runtimes and bundlers do not try to resolve it.
  const specifier = "bun:ffi";
  return opener((await import(specifier)).dlopen, "ptr", (args) => ({ args, returns: "f64" }));
}

function opener(dlopen: Dlopen, pointer: string, define: (types: string[]) => unknown): Open {
  const types = { number: ["f64"], in: [pointer, "usize"], out: [pointer, "usize"] };
  return (path, table) => {
    const symbols = Object.entries(table).map(([name, list]) => [name, define(list.flatMap((kind) => types[kind]))]);
    const library = dlopen(path, Object.fromEntries(symbols));
    keptLoaded.push(library);
    return library.symbols;
  };
}

/** A library that was collected could be unloaded under its functions. */
const keptLoaded: unknown[] = [];
