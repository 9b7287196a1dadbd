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

/**
 * Says which backend is in use: always wasm.
 *
 * ```ts
 * import { backend } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.equal(backend().name, "wasm");
 * ```
 */
export function backend(): main.BackendInfo {
  return { ...engine.backend.info };
}

/**
 * Compresses a buffer.
 *
 * ```ts
 * import { compress } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.ok(compress(new Uint8Array(9000), "zstd", { level: 3 }).length < 30);
 * ```
 */
export const compress: typeof main.compress = oneShot.compress.bind(undefined, engine);

/**
 * Decompresses and verifies a buffer.
 *
 * ```ts
 * import { compress, decompress } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...decompress(compress("hi", "zstd"))], [104, 105]);
 * ```
 */
export const decompress: typeof main.decompress = oneShot.decompress.bind(undefined, engine);

/**
 * Compresses a buffer, and gives the event loop a turn between blocks.
 *
 * ```ts
 * import { compress, compressAsync } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(await compressAsync("hi", "zstd"), compress("hi", "zstd"));
 * ```
 */
export const compressAsync: typeof main.compressAsync = oneShot.compressAsync.bind(undefined, engine);

/**
 * Decompresses a buffer, and gives the event loop a turn between blocks.
 *
 * ```ts
 * import { compress, decompressAsync } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...await decompressAsync(compress("hi", "sfl"))], [104, 105]);
 * ```
 */
export const decompressAsync: typeof main.decompressAsync = oneShot.decompressAsync.bind(undefined, engine);

/**
 * Compresses a response in the best way that its request accepts.
 *
 * ```ts
 * import { compressResponse } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * const request = new Request("https://example.com/", { headers: { "accept-encoding": "gzip" } });
 * const { headers } = await compressResponse(request, new Response("ha".repeat(500)));
 * assert.equal(headers.get("content-encoding"), "gzip");
 * ```
 */
export const compressResponse: typeof main.compressResponse = http.compressResponse.bind(undefined, engine);

/**
 * The positions of all suffixes of a text, in order.
 *
 * ```ts
 * import { suffixArray } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...suffixArray("abab")], [2, 0, 3, 1]);
 * ```
 */
export const suffixArray: typeof main.suffixArray = arrays.suffixArray.bind(undefined, engine);

/**
 * The suffix array of a text of 16-bit or 32-bit symbols.
 *
 * ```ts
 * import { suffixArrayOfSymbols } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...suffixArrayOfSymbols(Uint16Array.of(900, 7, 300))], [1, 2, 0]);
 * ```
 */
export const suffixArrayOfSymbols: typeof main.suffixArrayOfSymbols = arrays.suffixArrayOfSymbols
  .bind(undefined, engine);

/**
 * The common prefix of each suffix with the one before it, in suffix order.
 *
 * ```ts
 * import { lcpArray, suffixArray } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...lcpArray("abab", suffixArray("abab"))], [0, 2, 0, 1]);
 * ```
 */
export const lcpArray: typeof main.lcpArray = arrays.commonPrefixes.bind(undefined, engine, "lcp_array");

/**
 * The same in text order.
 *
 * ```ts
 * import { permutedLcpArray, suffixArray } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...permutedLcpArray("abab", suffixArray("abab"))], [2, 1, 0, 0]);
 * ```
 */
export const permutedLcpArray: typeof main.permutedLcpArray = arrays.commonPrefixes
  .bind(undefined, engine, "permuted_lcp_array");

/**
 * The Burrows-Wheeler transform of a text and a sentinel.
 *
 * ```ts
 * import { bwt } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(bwt("abab"), { bytes: Uint8Array.of(98, 98, 97, 97), sentinel: 2 });
 * ```
 */
export const bwt: typeof main.bwt = transform.bwt.bind(undefined, engine);

/**
 * The text whose transform this is.
 *
 * ```ts
 * import { inverseBwt } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...inverseBwt({ bytes: "bbaa", sentinel: 2 })], [97, 98, 97, 98]);
 * ```
 */
export const inverseBwt: typeof main.inverseBwt = transform.inverseBwt.bind(undefined, engine);

/**
 * The runs of the transform, built in little memory.
 *
 * ```ts
 * import { runLengthBwt } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...runLengthBwt("abab").lengths], [2, 2]);
 * ```
 */
export const runLengthBwt: typeof main.runLengthBwt = transform.runLengthBwt.bind(undefined, engine);

/**
 * The transform of a text's rotations.
 *
 * ```ts
 * import { cyclicBwt } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(cyclicBwt("ba"), { bytes: Uint8Array.of(98, 97), row: 1 });
 * ```
 */
export const cyclicBwt: typeof main.cyclicBwt = transform.cyclicBwt.bind(undefined, engine);

/**
 * The rotation in a row of a cyclic transform.
 *
 * ```ts
 * import { inverseCyclicBwt } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...inverseCyclicBwt({ bytes: "ba", row: 0 })], [97, 98]);
 * ```
 */
export const inverseCyclicBwt: typeof main.inverseCyclicBwt = transform.inverseCyclicBwt.bind(undefined, engine);

/**
 * Each byte's rank in a stable sort of a word.
 *
 * ```ts
 * import { standardPermutation } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...standardPermutation("bbaa")], [2, 3, 0, 1]);
 * ```
 */
export const standardPermutation: typeof main.standardPermutation = nice.standardPermutation.bind(undefined, engine);

/**
 * Whether a word is the cyclic transform of some text.
 *
 * ```ts
 * import { isBwtImage } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([isBwtImage("ba"), isBwtImage("ab")], [true, false]);
 * ```
 */
export const isBwtImage: typeof main.isBwtImage = nice.isBwtImage.bind(undefined, engine);

/**
 * Every sentinel position with which a word can be inverted.
 *
 * ```ts
 * import { nicePositions } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.ok(nicePositions("bbaa").includes(2));
 * ```
 */
export const nicePositions: typeof main.nicePositions = nice.nicePositions.bind(undefined, engine);

/**
 * A proof that a position is not nice, or null if it is.
 *
 * ```ts
 * import { whyNotNice } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([whyNotNice("bbaa", 2) === null, whyNotNice("bbaa", 0) === null], [true, false]);
 * ```
 */
export const whyNotNice: typeof main.whyNotNice = nice.whyNotNice.bind(undefined, engine);

/**
 * The LZ77 parse of a text.
 *
 * ```ts
 * import { factorize } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...factorize("ababab").lengths], [0, 0, 4]);
 * ```
 */
export const factorize: typeof main.factorize = lz77.factorize.bind(undefined, engine);

/**
 * The text that factors spell.
 *
 * ```ts
 * import { unfactorize } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...unfactorize({ sources: Uint32Array.of(7, 0), lengths: Uint32Array.of(0, 2) })], [7, 7, 7]);
 * ```
 */
export const unfactorize: typeof main.unfactorize = lz77.unfactorize.bind(undefined, engine);

/**
 * The longest previous factor at every position.
 *
 * ```ts
 * import { longestPreviousFactors } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...longestPreviousFactors("abab").lengths], [0, 0, 2, 1]);
 * ```
 */
export const longestPreviousFactors: typeof main.longestPreviousFactors = lz77.longestPreviousFactors.bind(
  undefined,
  engine,
);

/**
 * Finds the places that a renaming makes equal to a pattern.
 *
 * ```ts
 * import { findParameterized } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(findParameterized("a level", "radar"), [{ pattern: 0, offset: 2, length: 5 }]);
 * ```
 */
export const findParameterized: typeof main.findParameterized = plain.findParameterized.bind(undefined, engine);

/**
 * Replaces each character by the distance to its last occurrence.
 *
 * ```ts
 * import { prevEncode } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(prevEncode("level"), prevEncode("radar"));
 * ```
 */
export const prevEncode: typeof main.prevEncode = plain.prevEncode.bind(undefined, engine);

/**
 * Compresses a stream of any length in bounded memory.
 *
 * ```ts
 * import { CompressStream } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * const packed = new Blob(["hi"]).stream().pipeThrough(new CompressStream("gzip"));
 * assert.equal(await new Response(packed.pipeThrough(new DecompressionStream("gzip"))).text(), "hi");
 * ```
 */
export class CompressStream extends CompressStreamBase {
  /** Opens a stream. Its memory is freed when it ends, fails or is cancelled. */
  constructor(format: Format, options?: CompressStreamOptions) {
    super(engine, format, options);
  }
}

/**
 * Decompresses a stream of any length in bounded memory.
 *
 * ```ts
 * import { DecompressStream } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * const packed = new Blob(["hi"]).stream().pipeThrough(new CompressionStream("gzip"));
 * assert.equal(await new Response(packed.pipeThrough(new DecompressStream())).text(), "hi");
 * ```
 */
export class DecompressStream extends DecompressStreamBase {
  /** Opens a stream. Its memory is freed when it ends, fails or is cancelled. */
  constructor(options?: DecompressOptions) {
    super(engine, options);
  }
}

/**
 * Finds, at each position of a block and for each length, the nearest earlier match.
 *
 * ```ts
 * import { MatchFinder } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * using finder = new MatchFinder("abab");
 * assert.deepEqual([...finder.findBatch(4).distances], [2]);
 * ```
 */
export class MatchFinder extends MatchFinderBase {
  /** Builds the finder. `block` is not read again afterwards. */
  constructor(block: Input, options?: MatchFinderOptions) {
    super(engine, block, options);
  }
}

/**
 * A compressed full-text index, which replaces the text.
 *
 * ```ts
 * import { TextIndex } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * using index = TextIndex.build("abab");
 * assert.deepEqual([...index.locate("b")], [1, 3]);
 * ```
 */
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

/**
 * A text compressed word by word, which is searched without being decompressed.
 *
 * ```ts
 * import { WordArchive } from "@sufflate/sufflate/edge";
 * import assert from "node:assert/strict";
 *
 * using archive = WordArchive.build("to be or not to be");
 * assert.deepEqual(archive.find("be").map(({ offset }) => offset), [3, 16]);
 * ```
 */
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
