/** Deno's FFI and Bun's behind one function. */

import { ABSENT, type Argument, type Kernel } from "./abi.ts";
import { isDeno } from "./host.ts";
import type { Open } from "./native.ts";

type Flat = (number | ArrayBufferView | null)[];
type Dlopen = (path: string, table: Record<string, unknown>) => { symbols: Record<string, (...args: Flat) => number> };

export async function foreignInterface(): Promise<Open> {
  if (isDeno) return opener(Deno.dlopen as Dlopen, "buffer", (parameters) => ({ parameters, result: "f64" }));
  // In a variable, so that other runtimes and bundlers do not try to resolve it.
  const specifier = "bun:ffi";
  return opener((await import(specifier)).dlopen, "ptr", (args) => ({ args, returns: "f64" }));
}

function opener(dlopen: Dlopen, pointer: string, define: (types: string[]) => unknown): Open {
  const types = { number: ["f64"], in: [pointer, "usize"], out: [pointer, "usize"] };
  return (path, functions) => {
    const table = functions.map(([name, list]) => [name, define(list.flatMap((kind) => types[kind]))]);
    const library = dlopen(path, Object.fromEntries(table));
    keptOpen.push(library);
    return functions.map(([name]): Kernel => {
      const symbol = library.symbols[name];
      return (...args) => symbol(...flatten(args));
    });
  };
}

/** The functions of a library that was collected could be freed. */
const keptOpen: unknown[] = [];

function flatten(args: Argument[]): Flat {
  const flat: Flat = [];
  for (const argument of args) {
    if (typeof argument !== "object") flat.push(argument ?? ABSENT);
    else flat.push(argument.length === 0 ? null : argument, argument.length);
  }
  return flat;
}
