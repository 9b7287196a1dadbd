/** The engine of `./edge`: all the kernels, as WebAssembly. */

import { packed } from "../backend/built/wasm.ts";
import { type WasmOnlyEngine, wasmOnlyEngine } from "./wasm_only.ts";

export const engine: WasmOnlyEngine = wasmOnlyEngine({ packed, file: "sufflate.wasm" });
