/** Compression and decompression. */

import * as oneShot from "../compress/one_shot.ts";
import { CompressStreamBase, DecompressStreamBase } from "../compress/streams.ts";
import { edition } from "../backend/editions/main.ts";
import type {
  AsyncOptions,
  CompressOptions,
  CompressStreamOptions,
  DecompressOptions,
  Format,
  Input,
} from "./types.ts";

/**
 * Compresses `data`. The same data and options give the same bytes on every backend and machine.
 *
 * ```ts
 * import { compress } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.ok(compress("ha".repeat(1000), "gzip", { level: 9 }).length < 40);
 * ```
 */
export function compress(data: Input, format: Format, options?: CompressOptions): Uint8Array<ArrayBuffer> {
  return oneShot.compress(edition, data, format, options);
}

/**
 * Decompresses `data` and verifies it. Throws a `SufflateError` if it is damaged or cut short.
 *
 * ```ts
 * import { compress, decompress } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const packed = compress(new Uint8Array(5000), "deflate");
 * assert.equal(decompress(packed).length, 5000);
 * assert.throws(() => decompress(packed, { maxOutputSize: 4999 }), { code: "LIMIT_EXCEEDED" });
 * ```
 */
export function decompress(data: Input, options?: DecompressOptions): Uint8Array<ArrayBuffer> {
  return oneShot.decompress(edition, data, options);
}

/**
 * Like {@linkcode compress}, but leaves the event loop free. `data` must stay unchanged until the
 * promise settles.
 *
 * ```ts
 * import { compress, compressAsync } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const onProgress = (done: number, total: number) => console.log(`${done} of ${total} bytes`);
 * assert.deepEqual(await compressAsync("hello", "gzip", { onProgress }), compress("hello", "gzip"));
 * ```
 */
export function compressAsync(
  data: Input,
  format: Format,
  options?: CompressOptions & AsyncOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  return oneShot.compressAsync(edition, data, format, options);
}

/**
 * Like {@linkcode decompress}, but leaves the event loop free. `data` must stay unchanged until the
 * promise settles.
 *
 * ```ts
 * import { compress, decompressAsync } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const signal = AbortSignal.abort();
 * await assert.rejects(decompressAsync(compress("hello", "gzip"), { signal }), { name: "AbortError" });
 * ```
 */
export function decompressAsync(
  data: Input,
  options?: DecompressOptions & AsyncOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  return oneShot.decompressAsync(edition, data, options);
}

/**
 * Compresses a stream of any length in bounded memory. Unless it is flushed, the bytes are those of
 * {@linkcode compress}; but a long zstd stream states its size only if it is given `contentSize`.
 *
 * ```ts
 * import { compress, CompressStream } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const body = new Blob(["hel", "lo"]).stream().pipeThrough(new CompressStream("gzip"));
 * assert.deepEqual(await new Response(body).bytes(), compress("hello", "gzip"));
 * ```
 */
export class CompressStream extends CompressStreamBase {
  /** Opens a stream. Its memory is freed when it ends, fails or is cancelled. */
  constructor(format: Format, options?: CompressStreamOptions) {
    super(edition, format, options);
  }
}

/**
 * Decompresses a stream of any length in bounded memory.
 *
 * ```ts
 * import { compress, DecompressStream } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const body = new Blob([compress("hello", "gzip")]).stream().pipeThrough(new DecompressStream());
 * assert.equal(await new Response(body).text(), "hello");
 * ```
 */
export class DecompressStream extends DecompressStreamBase {
  /** Opens a stream. Its memory is freed when it ends, fails or is cancelled. */
  constructor(options?: DecompressOptions) {
    super(edition, options);
  }
}
