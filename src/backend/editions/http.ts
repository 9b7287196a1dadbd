/** The edition of `./http`: the module of native/abi/http.zig, which can only compress, and only for browsers. */

import { packed } from "../../generated/http_wasm.ts";
import { type WasmOnlyEdition, wasmOnlyEdition } from "./wasm_only.ts";

export const edition: WasmOnlyEdition = wasmOnlyEdition({
  packed,
  file: "sufflate-http.wasm",
  capabilities: ["host", "dictionary", "session", "compress"],
});
