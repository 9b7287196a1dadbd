/** A source's compressed form: how it is made, and how a file is found to be it. */

import { Buffer } from "node:buffer";
import { compressAsync, CompressStream, decompress, DecompressStream } from "../api/codec.ts";
import { haveSameBytes } from "../base/chunks.ts";
import { type Format, startsWith } from "../compress/formats.ts";
import type { CompressOptions } from "../compress/options.ts";
import { SufflateError } from "../base/errors.ts";
import type { Product } from "./deliver.ts";
import { changedSize, type Chunks, lengthOf, peek, preloaded, readChunks, type Source } from "./sources.ts";
import { skipping, through } from "./streams.ts";

export interface Encoding extends Omit<CompressOptions, "dictionary"> {
  format: Format;
  dictionary?: Uint8Array;
  signal?: AbortSignal;
  /** Called with the bytes of the source that are compressed so far. */
  onProgress?: (done: number) => void;
}

/** Below this size, a trial would save too little time to be worth a wrong guess. */
const MIN_TRIAL_BYTES = 1 << 16;

export function encoded(source: Source, path: string, encoding: Encoding): Product {
  return { path, make: () => encode(source, encoding), matches: (existing) => decodesTo(existing, source, encoding) };
}

/**
 * The same, but left out unless it is smaller than the source. A quick trial saves compressing noise at full
 * strength.
 */
export function encodedIfSmaller(source: Source, path: string, encoding: Encoding): Product {
  const { bytes } = source;
  const { dictionary, signal, threads } = encoding;
  async function isNoise(): Promise<boolean> {
    if (!bytes || bytes.length < MIN_TRIAL_BYTES || dictionary) return false;
    const trial = { level: 1, windowSize: bytes.length, signal, threads };
    return (await compressAsync(bytes, "zstd", trial)).length >= bytes.length;
  }
  return {
    ...encoded(source, path, encoding),
    make: async () => await isNoise() ? undefined : await encode(source, encoding),
    maxBytes: (lengthOf(source) ?? source.stats?.size ?? Infinity) - 1,
  };
}

async function encode(source: Source, encoding: Encoding): Promise<Chunks> {
  const { format, ...options } = encoding;
  return source.bytes ? [await compressAsync(source.bytes, format, options)] : encodeStream(source, encoding);
}

async function* encodeStream(source: Source, encoding: Encoding): AsyncGenerator<Uint8Array> {
  const { format, signal, onProgress, ...options } = encoding;
  // The other formats make no use of the length, so they can take a log that is still growing.
  const contentSize = ["zstd", "brotli"].includes(format) ? lengthOf(source) : undefined;
  async function* input(): AsyncGenerator<Uint8Array> {
    let done = 0;
    for await (const chunk of readChunks(source)) {
      signal?.throwIfAborted();
      done += chunk.length;
      onProgress?.(done);
      if (done > (contentSize ?? done)) throw changedSize();
      yield chunk;
    }
    if (done !== (contentSize ?? done)) throw changedSize();
  }
  yield* through(input(), new CompressStream(format, { ...options, contentSize }));
}

/** A `header` is what goes before the compressed data, as in a delta. */
export async function decodesTo(
  existing: Source,
  source: Source,
  encoding: Encoding & { header?: Uint8Array },
): Promise<boolean> {
  const { format, dictionary, maxMemory, threads, header } = encoding;
  const options = { format, dictionary, maxMemory, threads, maxOutputSize: source.bytes?.length };
  const file = preloaded(existing);
  if (header && !startsWith((await peek(file, header.length)).head, [...header])) return false;
  try {
    if (source.bytes && file.bytes) {
      const text = decompress(header ? file.bytes.subarray(header.length) : file.bytes, options);
      return Buffer.compare(text, source.bytes) === 0;
    }
    const text = through(skipping(readChunks(file), header?.length ?? 0), new DecompressStream(options));
    return await haveSameBytes(text, readChunks(source));
  } catch (error) {
    if (error instanceof SufflateError && error.code !== "OUT_OF_MEMORY") return false;
    throw error;
  }
}
