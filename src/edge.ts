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

import type * as main from "../mod.ts";
import type { Backend } from "./backend/backend.ts";
import { compileBundled, wasmBackend } from "./backend/wasm.ts";
import * as nice from "./bwt/nice.ts";
import * as transform from "./bwt/transform.ts";
import * as oneShot from "./codec/one_shot.ts";
import { CompressStreamBase, DecompressStreamBase } from "./codec/streams.ts";
import type { Engine } from "./engine.ts";
import * as http from "./http/response.ts";
import { buildIndex, openIndex, TextIndexBase } from "./index/text_index.ts";
import * as lz77 from "./lz77/factors.ts";
import { MatchFinderBase } from "./match/finder.ts";
import * as arrays from "./suffix/arrays.ts";
import type {
  CompressStreamOptions,
  DecompressOptions,
  Format,
  IndexOptions,
  Input,
  MatchFinderOptions,
} from "./types.ts";
import { buildArchive, openArchive, WordArchiveBase } from "./words/archive.ts";
import * as plain from "./words/plain.ts";

export * from "./types.ts";

const REASON = "the edge entry point is wasm only";
let loaded: Backend | undefined;
let refusal: unknown;
try {
  // Now, because workerd compiles from bytes only at start-up.
  loaded = wasmBackend(compileBundled(), REASON);
} catch (error) {
  refusal = error;
}

const engine: Engine = {
  get backend() {
    if (loaded) return loaded;
    throw new Error("Cannot compile WebAssembly here; import sufflate.wasm and call useWasmModule", { cause: refusal });
  },
  maxMemory: 48 * 2 ** 20,
  maxOutputSize: 64 * 2 ** 20,
};

/**
 * Supplies the kernels on a platform that can import WebAssembly but not compile it from bytes, such
 * as Vercel Edge. Elsewhere they are loaded already, and this does nothing.
 *
 * ```ts
 * import { backend, useWasmModule } from "@sufflate/sufflate/edge";
 *
 * // In place of: import module from "sufflate/sufflate.wasm?module";
 * const module = new WebAssembly.Module(Deno.readFileSync(".cache/out/wasm/bin/sufflate.wasm"));
 * useWasmModule(module);
 * console.log(backend().name);
 * ```
 */
export function useWasmModule(module: WebAssembly.Module): void {
  loaded ??= wasmBackend(module, REASON);
}

/** Says which backend is in use: always wasm. */
export function backend(): main.BackendInfo {
  return { ...engine.backend.info };
}
/** Compresses a buffer. */
export const compress: typeof main.compress = oneShot.compress.bind(undefined, engine);
/** Decompresses and verifies a buffer. */
export const decompress: typeof main.decompress = oneShot.decompress.bind(undefined, engine);
/** Compresses a buffer, and gives the event loop a turn between blocks. */
export const compressAsync: typeof main.compressAsync = oneShot.compressAsync.bind(undefined, engine);
/** Decompresses a buffer, and gives the event loop a turn between blocks. */
export const decompressAsync: typeof main.decompressAsync = oneShot.decompressAsync.bind(undefined, engine);
/** Compresses a response in the best way that its request accepts. */
export const compressResponse: typeof main.compressResponse = http.compressResponse.bind(undefined, engine);
/** The positions of all suffixes of a text, in order. */
export const suffixArray: typeof main.suffixArray = arrays.suffixArray.bind(undefined, engine);
/** The suffix array of a text of 16-bit or 32-bit symbols. */
export const suffixArrayOfSymbols: typeof main.suffixArrayOfSymbols = arrays.suffixArrayOfSymbols
  .bind(undefined, engine);
/** The common prefix of each suffix with the one before it, in suffix order. */
export const lcpArray: typeof main.lcpArray = arrays.commonPrefixes.bind(undefined, engine, "lcp_array");
/** The same in text order. */
export const permutedLcpArray: typeof main.permutedLcpArray = arrays.commonPrefixes
  .bind(undefined, engine, "permuted_lcp_array");
/** The Burrows-Wheeler transform of a text and a sentinel. */
export const bwt: typeof main.bwt = transform.bwt.bind(undefined, engine);
/** The text whose transform this is. */
export const inverseBwt: typeof main.inverseBwt = transform.inverseBwt.bind(undefined, engine);
/** The runs of the transform, built in little memory. */
export const runLengthBwt: typeof main.runLengthBwt = transform.runLengthBwt.bind(undefined, engine);
/** The transform of a text's rotations. */
export const cyclicBwt: typeof main.cyclicBwt = transform.cyclicBwt.bind(undefined, engine);
/** The rotation in a row of a cyclic transform. */
export const inverseCyclicBwt: typeof main.inverseCyclicBwt = transform.inverseCyclicBwt.bind(undefined, engine);
/** Each byte's rank in a stable sort of a word. */
export const standardPermutation: typeof main.standardPermutation = nice.standardPermutation.bind(undefined, engine);
/** Whether a word is the cyclic transform of some text. */
export const isBwtImage: typeof main.isBwtImage = nice.isBwtImage.bind(undefined, engine);
/** Every sentinel position with which a word can be inverted. */
export const nicePositions: typeof main.nicePositions = nice.nicePositions.bind(undefined, engine);
/** A proof that a position is not nice, or null if it is. */
export const whyNotNice: typeof main.whyNotNice = nice.whyNotNice.bind(undefined, engine);
/** The LZ77 parse of a text. */
export const factorize: typeof main.factorize = lz77.factorize.bind(undefined, engine);
/** The text that factors spell. */
export const unfactorize: typeof main.unfactorize = lz77.unfactorize.bind(undefined, engine);
/** The longest previous factor at every position. */
export const longestPreviousFactors: typeof main.longestPreviousFactors = lz77.longestPreviousFactors.bind(
  undefined,
  engine,
);
/** Finds the places that a renaming makes equal to a pattern. */
export const findParameterized: typeof main.findParameterized = plain.findParameterized.bind(undefined, engine);
/** Replaces each character by the distance to its last occurrence. */
export const prevEncode: typeof main.prevEncode = plain.prevEncode.bind(undefined, engine);

/** Compresses a stream of any length in bounded memory. */
export class CompressStream extends CompressStreamBase {
  /** Opens a stream. Its memory is freed when it ends, fails or is cancelled. */
  constructor(format: Format, options?: CompressStreamOptions) {
    super(engine, format, options);
  }
}

/** Decompresses a stream of any length in bounded memory. */
export class DecompressStream extends DecompressStreamBase {
  /** Opens a stream. Its memory is freed when it ends, fails or is cancelled. */
  constructor(options?: DecompressOptions) {
    super(engine, options);
  }
}

/** Finds, at each position of a block and for each length, the nearest earlier match. */
export class MatchFinder extends MatchFinderBase {
  /** Builds the finder. `block` is not read again afterwards. */
  constructor(block: Input, options?: MatchFinderOptions) {
    super(engine, block, options);
  }
}

/** A compressed full-text index, which replaces the text. */
export class TextIndex extends TextIndexBase {
  /** Indexes `text`, which is not needed afterwards. */
  static build(text: Input, options?: IndexOptions): TextIndex {
    return new TextIndex(engine, buildIndex(engine, text, options));
  }

  /** Opens what `serialize` gave, without rebuilding. Throws a `SufflateError` if it is damaged. */
  static open(bytes: Input): TextIndex {
    return new TextIndex(engine, openIndex(engine, bytes));
  }
}

/** A text compressed word by word, which is searched without being decompressed. */
export class WordArchive extends WordArchiveBase {
  /** Archives `text`, which is not needed afterwards. */
  static build(text: Input): WordArchive {
    return new WordArchive(engine, buildArchive(engine, text));
  }

  /** Opens what `serialize` gave. Throws a `SufflateError` if it is damaged. */
  static open(bytes: Input): WordArchive {
    return new WordArchive(engine, openArchive(engine, bytes));
  }
}
