/**
 * HTTP compression alone, for edge functions. Its WebAssembly holds only the encoders that browsers can decode, and it
 * needs no file system, no permissions and no `node:` modules.
 *
 * ```ts
 * import { compressResponse } from "@sufflate/sufflate/http";
 *
 * export default {
 *   fetch: (request: Request) => compressResponse(request, Response.json({ hello: "world" })),
 * };
 * ```
 *
 * @module
 */

import { edition } from "./backend/editions/http.ts";
import { warmUp } from "./http/warm_up.ts";

export * from "./api/derived/http/http.ts";
export { Dictionary } from "./compress/dictionary.ts";
export { SufflateError, type SufflateErrorCode } from "./base/errors.ts";
export type { Input } from "./base/arguments.ts";

warmUp(edition);

/**
 * Supplies the kernels on a platform that can import WebAssembly but not compile it from bytes, such as Vercel Edge.
 * Elsewhere they are loaded already, and this does nothing.
 *
 * ```ts ignore
 * import { useWasmModule } from "sufflate/http";
 * import module from "sufflate/sufflate-http.wasm?module";
 *
 * useWasmModule(module);
 * ```
 */
export function useWasmModule(module: WebAssembly.Module): void {
  if (edition.use(module)) warmUp(edition);
}
