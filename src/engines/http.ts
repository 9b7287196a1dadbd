/** The engine of `./http`: the module of native/abi_http.zig, which can only compress, and only for browsers. */

import { packed } from "../backend/built/http_wasm.ts";
import { type WasmOnlyEngine, wasmOnlyEngine } from "./wasm_only.ts";

export const engine: WasmOnlyEngine = wasmOnlyEngine({
  packed,
  file: "sufflate-http.wasm",
  capabilities: ["host", "dictionary", "session", "compress"],
});
