/** The options of compression and decompression, and their checked forms. */

import { describe, type Input, integerIn, optionsOf, type ThreadOptions, toBytes } from "../arguments.ts";
import { type Engine, threadCount } from "../engine.ts";

/** A compressed format. As in `CompressionStream`, `"deflate"` has the zlib wrapper. */
export type Format = "gzip" | "deflate" | "deflate-raw";

/** Options of compression. */
export interface CompressOptions extends ThreadOptions {
  /** From 1 to 9; the default is 6. Levels 1 to 3 are fast, and 4 to 9 parse optimally. */
  level?: number;
  /** Bytes that matches may refer to, which the decoder needs too. The gzip format has no place for one. */
  dictionary?: Input;
  /** The greatest match distance, from 256 to 32768, which is the default. */
  windowSize?: number;
  /** A bound on working memory in bytes: 1 GiB by default, and 48 MiB from `./edge`. */
  maxMemory?: number;
}

/** Options of decompression. */
export interface DecompressOptions {
  /** Detected unless given; `"deflate-raw"` cannot be. */
  format?: Format;
  /** The dictionary that the data was compressed with. */
  dictionary?: Input;
  /** More output than this is `LIMIT_EXCEEDED`. The default is 1 GiB, 64 MiB from `./edge`, and none in a stream. */
  maxOutputSize?: number;
}

/** What the async calls take in addition. */
export interface AsyncOptions {
  /** Stops the work. The promise then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Called as the work goes on with the input bytes done so far, and last with `done === total`. */
  onProgress?: (done: number, total: number) => void;
}

/** In the order of their numbers in the ABI. */
export const FORMATS: readonly Format[] = ["gzip", "deflate", "deflate-raw"];

export type CompressSettings = Required<CompressOptions> & { format: Format; dictionary: Uint8Array };
export type DecompressSettings = { format: Format | undefined; dictionary: Uint8Array; maxOutputSize: number };

export function compressSettings(engine: Engine, format: Format, options?: CompressOptions): CompressSettings {
  const { level = 6, dictionary = "", windowSize = 32768, maxMemory = engine.maxMemory } = optionsOf(options);
  const settings = {
    format: checkFormat(format),
    level: integerIn(level, "level", 1, 9),
    dictionary: toBytes(dictionary, "dictionary"),
    windowSize: integerIn(windowSize, "windowSize", 256, 32768),
    maxMemory: integerIn(maxMemory, "maxMemory", 1),
    threads: threadCount(engine, options),
  };
  if (format === "gzip" && settings.dictionary.length > 0) {
    throw new TypeError(`The gzip format cannot have a dictionary; use "deflate" or "deflate-raw"`);
  }
  return settings;
}

export function decompressSettings(defaultMaxOutputSize: number, options?: DecompressOptions): DecompressSettings {
  const { format, dictionary = "", maxOutputSize = defaultMaxOutputSize } = optionsOf(options);
  return {
    format: format === undefined ? undefined : checkFormat(format),
    dictionary: toBytes(dictionary, "dictionary"),
    maxOutputSize: integerIn(maxOutputSize, "maxOutputSize", 0),
  };
}

function checkFormat(format: Format): Format {
  if (FORMATS.includes(format)) return format;
  throw new TypeError(`format must be one of ${FORMATS.map(describe).join(", ")}, not ${describe(format)}`);
}
