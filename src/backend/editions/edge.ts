/** The edition of `./edge`: all the kernels, as WebAssembly. */

import { packed } from "../../generated/wasm.ts";
import { type WasmOnlyEdition, wasmOnlyEdition } from "./wasm_only.ts";

export const edition: WasmOnlyEdition = wasmOnlyEdition({ packed, file: "sufflate.wasm" });
