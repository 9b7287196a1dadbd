/** Which kernels are in use. */

import { edition } from "../backend/editions/main.ts";
import type { BackendInfo } from "./types.ts";

/**
 * Says which backend is in use and, if not the native one, why.
 *
 * ```ts
 * import { backend } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const { name, reason } = backend();
 * assert.equal(name === "native", reason === undefined);
 * ```
 */
export function backend(): BackendInfo {
  return { ...edition.backend.info };
}
