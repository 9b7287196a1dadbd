/**
 * Takes the place of select.ts in the npm package under Node. It has no top-level await, so that
 * `require` works, and it loads the library from a file of the package.
 */

import { fileURLToPath } from "node:url";
import type { Backend } from "./backend.ts";
import { packed } from "../generated/wasm.ts";
import { checkForcedBackend, chosenLibrary, reasonForWasm } from "./choice.ts";
import { nativeBackend } from "./native.ts";
import { openAddon } from "./node_api.ts";
import { compilePacked, wasmBackend } from "./wasm.ts";

checkForcedBackend();

export const backend: Backend = select();

function select(): Backend {
  try {
    const file = `../../sufflate-${chosenLibrary().slice(0, 32)}.node`;
    // Two folders above a bundle may be a place where anyone can write.
    if (!import.meta.url?.endsWith("/dist/src/backend/select_node.js")) {
      throw new Error(
        'Sufflate is in a bundle; for native code, mark "sufflate" as external and install it beside that',
      );
    }
    return nativeBackend(openAddon, fileURLToPath(new URL(file, import.meta.url)));
  } catch (cause) {
    const reason = reasonForWasm(cause);
    return wasmBackend(compilePacked(packed), reason);
  }
}
