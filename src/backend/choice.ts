/** The choice of a backend: native where it may be used and wasm otherwise, unless SUFFLATE_BACKEND says which. */

import { messageOf } from "../base/errors.ts";
import { hashes } from "../generated/hashes.ts";
import { platform, variable } from "./host.ts";

/** The SHA-256 of the library to load. Throws the reason if it must be wasm. */
export function chosenLibrary(): string {
  if (variable("SUFFLATE_BACKEND") === "wasm") throw new Error("SUFFLATE_BACKEND is wasm");
  const sha256 = hashes[platform];
  if (sha256) return sha256;
  throw new Error(`no library is built for ${platform}`);
}

/** Puts into words why it is not native, or throws if wasm is not an option. */
export function reasonForWasm(cause: unknown): string {
  const forced = variable("SUFFLATE_BACKEND");
  if (forced !== "native") return messageOf(cause);
  throw new Error(`Cannot use the native backend that SUFFLATE_BACKEND asks for: ${messageOf(cause)}`);
}

export function checkForcedBackend(): void {
  const forced = variable("SUFFLATE_BACKEND");
  if (forced === undefined || forced === "native" || forced === "wasm") return;
  throw new RangeError(`SUFFLATE_BACKEND must be "native" or "wasm", not "${forced}"`);
}
