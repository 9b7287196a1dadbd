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

import { engine } from "./engines/http.ts";
import { warmUp } from "./http/warm_up.ts";

export * from "./backend/built/http/http.ts";
export { Dictionary } from "./dictionary/dictionary.ts";
export { SufflateError, type SufflateErrorCode } from "./errors.ts";
export type { Input } from "./arguments.ts";

warmUp(engine);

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
  if (engine.use(module)) warmUp(engine);
}
