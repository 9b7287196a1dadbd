/** Picks native where it may and wasm otherwise, unless SUFFLATE_BACKEND says which. */

import { messageOf } from "../errors.ts";
import type { Backend } from "./backend.ts";
import { variable } from "./host.ts";
import { nativeBackend } from "./native.ts";

export async function selectBackend(): Promise<Backend> {
  const forced = variable("SUFFLATE_BACKEND");
  if (forced === "wasm") return await wasm("SUFFLATE_BACKEND is wasm");
  if (forced !== undefined && forced !== "native") {
    throw new RangeError(`SUFFLATE_BACKEND must be "native" or "wasm", not "${forced}"`);
  }
  try {
    return await nativeBackend();
  } catch (cause) {
    if (forced) throw new Error(`Cannot use the native backend that SUFFLATE_BACKEND asks for: ${messageOf(cause)}`);
    return await wasm(messageOf(cause));
  }
}

async function wasm(reason: string): Promise<Backend> {
  const [{ compileHex, wasmBackend }, { hex }] = await Promise.all([import("./wasm.ts"), import("./built/wasm.ts")]);
  return wasmBackend(compileHex(hex), reason);
}
