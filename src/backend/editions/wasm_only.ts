/** An edition for edge functions: WebAssembly alone, with limits that fit an isolate of 128 MB. */

import type { Capability } from "../abi.ts";
import type { Backend } from "../backend.ts";
import { compilePacked, wasmBackend } from "../wasm.ts";
import type { Edition } from "../edition.ts";
import { messageOf } from "../../base/errors.ts";

export interface WasmSource {
  /** The module, as scripts/pack.mjs writes it. */
  packed: string;
  /** The same as a file of the npm package, for platforms that refuse to compile bytes. */
  file: string;
  /** What it holds, if not everything. */
  capabilities?: readonly Capability[];
}

export interface WasmOnlyEdition extends Edition {
  /** Supplies the module, unless it could be compiled from bytes. Returns whether it was needed. */
  use(module: WebAssembly.Module): boolean;
}

/** It compiles at once, because workerd compiles from bytes only at start-up. */
export function wasmOnlyEdition({ packed, file, capabilities }: WasmSource): WasmOnlyEdition {
  let loaded: Backend | undefined;
  let refusal: unknown;
  const use = (module: WebAssembly.Module) => {
    if (loaded) return false;
    loaded = wasmBackend(module, "the edge entry point is wasm only", capabilities);
    return true;
  };
  try {
    use(compilePacked(packed));
  } catch (error) {
    refusal = error;
  }
  return {
    use,
    get backend() {
      if (loaded) return loaded;
      throw new Error(
        `Cannot compile Sufflate's WebAssembly here (${
          messageOf(refusal)
        }). On Cloudflare, import Sufflate statically, ` +
          "with a compatibility_date from 2025-06-01 on or the flag allow_eval_during_startup. " +
          `Or, anywhere, import sufflate/${file} and pass it to useWasmModule`,
        { cause: refusal },
      );
    },
    maxMemory: 48 * 2 ** 20,
    maxOutputSize: 64 * 2 ** 20,
  };
}
