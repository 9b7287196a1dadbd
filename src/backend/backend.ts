import type { Kernels } from "./abi.ts";

/**
 * Which build of the kernels is in use.
 *
 * ```ts
 * import { backend, type BackendInfo } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const info: BackendInfo = backend();
 * assert.match(info.name, /^(native|wasm)$/);
 * ```
 */
export interface BackendInfo {
  /** A shared library through FFI or Node-API, or WebAssembly. */
  name: "native" | "wasm";
  /** The platform and the instructions in use, such as `"linux-x64 (avx2)"`. */
  target: string;
  /** Why it is not native. */
  reason?: string;
}

export interface Backend {
  readonly info: BackendInfo;
  readonly kernels: Kernels;
  /** The most that the kernels can address, their copies of the arguments included. */
  readonly memoryBytes: number;
  /** The threads that can run at once. */
  readonly cores: number;
  /** Whether `session_start` leaves the event loop free. */
  readonly hasBackground: boolean;
}

/** Native kernels work on the caller's arrays in place, and can start threads. */
export function isNative(backend: Backend): boolean {
  return backend.info.name === "native";
}
