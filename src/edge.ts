/**
 * The API of the main entry point, on WebAssembly alone and with smaller default limits. It needs no
 * file system, no permissions and no `node:` modules.
 *
 * ```ts
 * import { backend, compress, decompress } from "@sufflate/sufflate/edge";
 *
 * console.log(backend().name, decompress(compress("hello", "gzip", { level: 3 })));
 * ```
 *
 * @module
 */

import { edition } from "./backend/editions/edge.ts";

export * from "./api/derived/edge/all.ts";

/**
 * Supplies the kernels on a platform that can import WebAssembly but not compile it from bytes, such
 * as Vercel Edge. Elsewhere they are loaded already, and this does nothing.
 *
 * ```ts ignore
 * import { useWasmModule } from "sufflate/edge";
 * import module from "sufflate/sufflate.wasm?module";
 *
 * useWasmModule(module);
 * ```
 */
export function useWasmModule(module: WebAssembly.Module): void {
  edition.use(module);
}
