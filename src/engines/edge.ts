/** The engine of `./edge`: all the kernels, as WebAssembly. */

import { hex } from "../backend/built/wasm.ts";
import { type WasmOnlyEngine, wasmOnlyEngine } from "./wasm_only.ts";

export const engine: WasmOnlyEngine = wasmOnlyEngine({ hex, file: "sufflate.wasm" });
