/** The kernels as WebAssembly. Arrays are copied in and out, so no result ever views its memory. */

import { ABSENT, type Argument, type Capability, functionsOf, type Kernels, type Parameter, Status } from "./abi.ts";
import type { Backend } from "./backend.ts";
import { canPause, hostFunctions, pausing } from "./pauses.ts";

interface Exports {
  memory: WebAssembly.Memory;
  sufflate_allocate(size: number): number;
  sufflate_release(address: number, size: number): void;
  [name: string]: unknown;
}

/** The digits of packed text are the 92 characters from this one to "~". */
const FIRST_DIGIT = "#".charCodeAt(0);
/** A number below this takes one digit. Any other takes two: its lowest bit plus this, then half of its excess. */
const SINGLES = 90;

/**
 * The inverse of scripts/pack.mjs. The text is a list of numbers: the 256 byte values, the most frequent first, and then
 * each byte's place among those.
 */
export function unpack(packed: string): Uint8Array<ArrayBuffer> {
  const data = new TextEncoder().encode(packed);
  let length = 0;
  for (let next = 0; next < data.length; length++) {
    let number = data[next++] - FIRST_DIGIT;
    if (number >= SINGLES) number += 2 * (data[next++] - FIRST_DIGIT);
    data[length] = length < 256 ? number : data[number];
  }
  return data.subarray(256, length);
}

export function compilePacked(packed: string): WebAssembly.Module {
  return new WebAssembly.Module(unpack(packed));
}

export function wasmBackend(module: WebAssembly.Module, reason: string, capabilities?: readonly Capability[]): Backend {
  const exports = new WebAssembly.Instance(module, { host: hostFunctions() }).exports as Exports;
  const kernels = functionsOf(capabilities).map(([name, parameters]) => {
    const kernel = exports[`sufflate_${name}`] as (...args: number[]) => number;
    if (!kernel) throw new TypeError(`The wasm module is not this version's: it lacks sufflate_${name}`);
    if (name === "session_start" && canPause) return [name, pausing(kernel)];
    return [name, (...args: Argument[]) => call(exports, kernel, parameters, args)];
  });
  return {
    info: { name: "wasm", target: "wasm32 (simd128)", reason },
    kernels: Object.fromEntries(kernels) as Kernels,
    memoryBytes: 2 ** 32 - 2 ** 26,
    cores: 1,
    hasBackground: canPause,
  };
}

function call(
  exports: Exports,
  kernel: (...args: number[]) => number,
  parameters: readonly Parameter[],
  args: Argument[],
): number {
  const flat: number[] = [];
  const copies: { address: number; bytes: Uint8Array; isResult: boolean }[] = [];
  // Growing the memory detaches its buffer, so views are made as they are needed.
  const view = (address: number, size: number) => new Uint8Array(exports.memory.buffer, address, size);
  try {
    for (const [index, argument] of args.entries()) {
      if (typeof argument !== "object") {
        flat.push(argument ?? ABSENT);
        continue;
      }
      const bytes = new Uint8Array(argument.buffer, argument.byteOffset, argument.byteLength);
      const address = bytes.length < 2 ** 32 ? exports.sufflate_allocate(bytes.length) >>> 0 : 0;
      if (address === 0) return Status.outOfMemory;
      flat.push(address, argument.length);
      if (bytes.length === 0) continue;
      copies.push({ address, bytes, isResult: parameters[index] === "out" });
      if (parameters[index] === "in") view(address, bytes.length).set(bytes);
    }
    const result = kernel(...flat);
    for (const { address, bytes, isResult } of copies) {
      if (isResult && result >= 0) bytes.set(view(address, bytes.length));
    }
    return result;
  } finally {
    for (const { address, bytes } of copies) exports.sufflate_release(address, bytes.length);
  }
}
