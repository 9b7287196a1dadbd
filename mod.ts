/**
 * Suffix-array compression and text indexing. This entry point uses the native kernels where it may,
 * and WebAssembly otherwise; `./edge` has the same API on WebAssembly alone.
 *
 * ```ts
 * import { compress, decompress } from "@sufflate/sufflate";
 *
 * const packed = compress("to be or not to be", "gzip");
 * console.log(new TextDecoder().decode(decompress(packed)));
 * ```
 *
 * @module
 */

export * from "./src/api/all.ts";
