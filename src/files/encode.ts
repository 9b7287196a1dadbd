/** A source's compressed form: how it is made, and how a file is found to be it. */

import { Buffer } from "node:buffer";
import { compress, compressAsync, CompressStream, decompress, DecompressStream } from "../api/codec.ts";
import { type Format, startsWith } from "../codec/formats.ts";
import type { CompressOptions } from "../codec/options.ts";
import { SufflateError } from "../errors.ts";
import type { Product } from "./deliver.ts";
import { changedSize, type Chunks, lengthOf, peek, preloaded, readChunks, type Source } from "./sources.ts";
import { haveSameBytes, skipping, through } from "./streams.ts";

export interface Encoding extends Omit<CompressOptions, "dictionary"> {
  format: Format;
  dictionary?: Uint8Array;
  /** Bytes that go before the compressed data, as those of a delta do. */
  header?: Uint8Array;
  /** Nothing else is waiting to run, so a short source may be compressed on this thread. */
  isAlone?: boolean;
  signal?: AbortSignal;
  /** Called with the bytes of the source that are compressed so far. */
  onProgress?: (done: number) => void;
}

/** Below this size, a trial would save too little time to be worth a wrong guess. */
const MIN_TRIAL_BYTES = 1 << 16;
/** That takes a moment at most, and saves starting a thread and a timer: 15 ms in Deno. */
const MAX_BLOCKING_BYTES = 1 << 16;

export function encoded(source: Source, path: string, encoding: Encoding): Product {
  return { path, make: () => encode(source, encoding), matches: (existing) => decodesTo(existing, source, encoding) };
}

/**
 * The same, but left out unless it is smaller than the source. Nothing remembers that, so a quick trial saves each
 * later run from compressing noise at full strength.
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

async function encode(source: Source, { format, header, ...options }: Encoding): Promise<Chunks> {
  if (!source.bytes) return encodeStream(source, { format, header, ...options });
  const mayBlock = options.isAlone && source.bytes.length + (options.dictionary?.length ?? 0) <= MAX_BLOCKING_BYTES;
  const body = await (mayBlock ? compress : compressAsync)(source.bytes, format, options);
  return header ? [header, body] : [body];
}

async function* encodeStream(source: Source, encoding: Encoding): AsyncGenerator<Uint8Array> {
  const { format, header, signal, onProgress, ...options } = encoding;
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
  if (header) yield header;
  yield* through(input(), new CompressStream(format, { ...options, contentSize }));
}

async function decodesTo(existing: Source, source: Source, encoding: Encoding): Promise<boolean> {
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
