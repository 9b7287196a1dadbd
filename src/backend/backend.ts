import type { Kernels } from "./abi.ts";

/** Which build of the kernels is in use. */
export interface BackendInfo {
  /** A shared library through FFI, or WebAssembly. */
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
}

/** Native kernels work on the caller's arrays in place, and can start threads. */
export function isNative(backend: Backend): boolean {
  return backend.info.name === "native";
}

/** The bytes of a built module. */
export function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  const { fromBase64 } = Uint8Array as { fromBase64?: (text: string) => Uint8Array<ArrayBuffer> };
  if (fromBase64) return fromBase64(text);
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}
