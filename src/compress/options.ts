/** The options of compression and decompression, and their checked forms. */

import { describe, type Input, integerIn, optionsOf, type ThreadOptions } from "../base/arguments.ts";
import { Dictionary, dictionaryBytes, requireOpen } from "./dictionary.ts";
import { type Edition, threadCount } from "../backend/edition.ts";
import { type Format, FORMAT_TABLE, FORMATS } from "./formats.ts";

export type { Format };

/**
 * Options of compression.
 *
 * ```ts
 * import { compress, type CompressOptions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const dictionary = "The quick brown fox jumps over the lazy dog.";
 * const delta: CompressOptions = { level: 9, dictionary };
 * assert.ok(compress(`${dictionary} Twice.`, "zstd", delta).length < dictionary.length);
 * ```
 */
export interface CompressOptions extends ThreadOptions {
  /** From 1 to 9; the default is 6. Levels 1 to 4 are fast (for gzip, 1 to 3), and the rest parse optimally. */
  level?: number;
  /**
   * Bytes that matches may refer to, such as an older version, which the decoder needs too. Not for gzip or sfl. For
   * many calls, a `Dictionary` is faster.
   */
  dictionary?: Input | Dictionary;
  /**
   * The greatest match distance, from 256. For deflate it goes up to the default, 32 KiB. For zstd it goes
   * up to 128 MiB; the default is at most 8 MiB, or enough to reach all of a dictionary. For brotli it
   * goes up to 16 MiB, and the default is the smallest that covers the input. For sfl it is
   * the size of a block, from 64 KiB up to 128 MiB.
   */
  windowSize?: number;
  /** A bound on working memory in bytes: 1 GiB by default, and 48 MiB from `./edge`. */
  maxMemory?: number;
}

/**
 * Options of `CompressStream`.
 *
 * ```ts
 * import { compress, CompressStream, type CompressStreamOptions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const options: CompressStreamOptions = { contentSize: 5 };
 * const body = new Blob(["hello"]).stream().pipeThrough(new CompressStream("zstd", options));
 * assert.deepEqual(await new Response(body).bytes(), compress("hello", "zstd"));
 * ```
 */
export interface CompressStreamOptions extends CompressOptions {
  /** The exact length of what will be written, for zstd's header and brotli's window. Any other is an error. */
  contentSize?: number;
}

/**
 * Options of decompression.
 *
 * ```ts
 * import { compress, decompress, type DecompressOptions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const options: DecompressOptions = { format: "deflate-raw", maxOutputSize: 5 };
 * assert.equal(decompress(compress("hello", "deflate-raw"), options).length, 5);
 * ```
 */
export interface DecompressOptions extends ThreadOptions {
  /** Detected unless given; `"deflate-raw"` and `"brotli"` cannot be. */
  format?: Format;
  /** The dictionary that the data was compressed with. */
  dictionary?: Input | Dictionary;
  /** More output than this is `LIMIT_EXCEEDED`. The default is 1 GiB, 64 MiB from `./edge`, and none in a stream. */
  maxOutputSize?: number;
  /** A window or an sfl block that needs more is `LIMIT_EXCEEDED`: 1 GiB by default, 48 MiB from `./edge`. */
  maxMemory?: number;
}

/**
 * What the async calls take in addition.
 *
 * ```ts
 * import { type AsyncOptions, compressAsync } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const cancelled: AsyncOptions = { signal: AbortSignal.abort() };
 * await assert.rejects(compressAsync("hello", "zstd", cancelled), { name: "AbortError" });
 * ```
 */
export interface AsyncOptions {
  /** Stops the work. The promise then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Called as the work goes on with the input bytes done so far, and last with `done === total`. */
  onProgress?: (done: number, total: number) => void;
}

interface DictionarySettings {
  dictionary: Uint8Array;
  /** If those bytes came as a `Dictionary`. */
  prepared?: Dictionary;
}
export type CompressSettings = Required<Omit<CompressOptions, "windowSize" | "dictionary">> & DictionarySettings & {
  format: Format;
  windowSize?: number;
  contentSize?: number;
};
export type DecompressSettings = Required<Omit<DecompressOptions, "format" | "dictionary">> & DictionarySettings & {
  format?: Format;
};

export const ASYNC_OPTIONS = ["signal", "onProgress"] as const;
const COMPRESS = ["level", "dictionary", "windowSize", "maxMemory", "threads"] as const;
const DECOMPRESS = ["format", "dictionary", "maxOutputSize", "maxMemory", "threads"] as const;

/** The names that each call takes, besides the plain two. */
export const OPTIONS = {
  compressStream: [...COMPRESS, "contentSize"],
  compressAsync: [...COMPRESS, ...ASYNC_OPTIONS],
  decompressAsync: [...DECOMPRESS, ...ASYNC_OPTIONS],
} as const;

export function compressSettings(
  edition: Edition,
  format: Format,
  options?: CompressStreamOptions,
  known: readonly string[] = COMPRESS,
): CompressSettings {
  const { level = 6, dictionary, windowSize, maxMemory = edition.maxMemory, contentSize } = optionsOf(options, known);
  const { maxWindow, takesDictionary } = FORMAT_TABLE[checkFormat(format)];
  const settings = {
    format,
    level: integerIn(level, "level", 1, 9),
    windowSize: windowSize === undefined ? undefined : integerIn(windowSize, "windowSize", 256, maxWindow),
    maxMemory: integerIn(maxMemory, "maxMemory", 1),
    contentSize: contentSize === undefined ? undefined : integerIn(contentSize, "contentSize", 0, 2 ** 53),
    threads: threadCount(edition, options, known),
    dictionary: bytesOf(dictionary),
    prepared: dictionary instanceof Dictionary ? dictionary : undefined,
  };
  if (!takesDictionary && settings.dictionary.length > 0) {
    const others = FORMATS.filter((other) => FORMAT_TABLE[other].takesDictionary).map(describe);
    throw new TypeError(`The ${format} format cannot have a dictionary; use one of ${others.join(", ")}`);
  }
  return settings;
}

export function decompressSettings(
  edition: Edition,
  options?: DecompressOptions,
  known: readonly string[] = DECOMPRESS,
): DecompressSettings {
  const { format, dictionary, maxOutputSize = edition.maxOutputSize, maxMemory = edition.maxMemory } = optionsOf(
    options,
    known,
  );
  return {
    format: format === undefined ? undefined : checkFormat(format),
    maxOutputSize: integerIn(maxOutputSize, "maxOutputSize", 0),
    maxMemory: integerIn(maxMemory, "maxMemory", 1),
    threads: threadCount(edition, options, known),
    dictionary: bytesOf(dictionary),
    prepared: dictionary instanceof Dictionary ? dictionary : undefined,
  };
}

export const NO_BYTES: Uint8Array = new Uint8Array();

function bytesOf(dictionary?: Input | Dictionary): Uint8Array {
  if (dictionary instanceof Dictionary) requireOpen(dictionary);
  return dictionary === undefined ? NO_BYTES : dictionaryBytes(dictionary, "dictionary");
}

function checkFormat(format: Format): Format {
  if (FORMATS.includes(format)) return format;
  throw new TypeError(`format must be one of ${FORMATS.map(describe).join(", ")}, not ${describe(format)}`);
}
