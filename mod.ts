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

import { selectBackend } from "./src/backend/select.ts";
import * as nice from "./src/bwt/nice.ts";
import * as transform from "./src/bwt/transform.ts";
import * as oneShot from "./src/codec/one_shot.ts";
import { CompressStreamBase, DecompressStreamBase } from "./src/codec/streams.ts";
import type { Engine } from "./src/engine.ts";
import * as http from "./src/http/response.ts";
import { buildIndex, openIndex, TextIndexBase } from "./src/index/text_index.ts";
import * as lz77 from "./src/lz77/factors.ts";
import { MatchFinderBase } from "./src/match/finder.ts";
import * as arrays from "./src/suffix/arrays.ts";
import type {
  AsyncOptions,
  BackendInfo,
  Bwt,
  BwtOptions,
  CompressOptions,
  CompressStreamOptions,
  CyclicBwt,
  DecompressOptions,
  Factors,
  FixedOptions,
  Format,
  Hit,
  IndexOptions,
  Input,
  MatchFinderOptions,
  Patterns,
  PseudoCycle,
  RenameOptions,
  ResponseOptions,
  RunLengthBwt,
  RunLengthBwtOptions,
  ThreadOptions,
  UnfactorizeOptions,
} from "./src/types.ts";
import { buildArchive, openArchive, WordArchiveBase } from "./src/words/archive.ts";
import * as plain from "./src/words/plain.ts";

export * from "./src/types.ts";

const engine: Engine = { backend: await selectBackend(), maxMemory: 2 ** 30, maxOutputSize: 2 ** 30 };

/**
 * Says which backend is in use and, if not the native one, why.
 *
 * ```ts
 * import { backend } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const { name, reason } = backend();
 * assert.equal(name === "native", reason === undefined);
 * ```
 */
export function backend(): BackendInfo {
  return { ...engine.backend.info };
}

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
  return oneShot.compress(engine, data, format, options);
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
  return oneShot.decompress(engine, data, options);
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
  return oneShot.compressAsync(engine, data, format, options);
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
  return oneShot.decompressAsync(engine, data, options);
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
    super(engine, format, options);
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
    super(engine, options);
  }
}

/**
 * Compresses `response` in the best way that `request` accepts, and corrects its headers. One that
 * should not be compressed comes back as it is.
 *
 * ```ts
 * import { compressResponse } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const request = new Request("https://example.com/", { headers: { "accept-encoding": "gzip, zstd" } });
 * const response = await compressResponse(request, Response.json(Array(500).fill("hello")));
 * assert.equal(response.headers.get("content-encoding"), "zstd");
 * ```
 */
export function compressResponse(request: Request, response: Response, options?: ResponseOptions): Promise<Response> {
  return http.compressResponse(engine, request, response, options);
}

/**
 * The positions of all suffixes of `text`, in order. A suffix sorts before a longer one that starts
 * with it. Takes linear time.
 *
 * ```ts
 * import { suffixArray } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...suffixArray("banana")], [5, 3, 1, 0, 4, 2]);
 * ```
 */
export function suffixArray(text: Input, options?: ThreadOptions): Uint32Array<ArrayBuffer> {
  return arrays.suffixArray(engine, text, options);
}

/**
 * The suffix array of a text of wider symbols, such as token ids. They may have any values.
 *
 * ```ts
 * import { suffixArrayOfSymbols } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...suffixArrayOfSymbols(Uint32Array.of(70000, 5, 70000))], [1, 2, 0]);
 * ```
 */
export function suffixArrayOfSymbols(
  symbols: Uint16Array | Uint32Array,
  options?: ThreadOptions,
): Uint32Array<ArrayBuffer> {
  return arrays.suffixArrayOfSymbols(engine, symbols, options);
}

/**
 * For each `i`, the length of the common prefix of the suffixes `sa[i - 1]` and `sa[i]`; 0 for the
 * first. Throws `CORRUPT_DATA` unless `sa` is the suffix array of `text`.
 *
 * ```ts
 * import { lcpArray, suffixArray } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...lcpArray("banana", suffixArray("banana"))], [0, 1, 3, 0, 0, 2]);
 * ```
 */
export function lcpArray(text: Input, sa: Uint32Array, options?: ThreadOptions): Uint32Array<ArrayBuffer> {
  return arrays.commonPrefixes(engine, "lcp_array", text, sa, options);
}

/**
 * The values of {@linkcode lcpArray} in text order: `plcp[sa[i]]` is `lcp[i]`.
 *
 * ```ts
 * import { permutedLcpArray, suffixArray } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...permutedLcpArray("banana", suffixArray("banana"))], [0, 3, 2, 1, 0, 0]);
 * ```
 */
export function permutedLcpArray(text: Input, sa: Uint32Array, options?: ThreadOptions): Uint32Array<ArrayBuffer> {
  return arrays.commonPrefixes(engine, "permuted_lcp_array", text, sa, options);
}

/**
 * Finds, at each position of a block and for each length, the nearest earlier match. It is exact:
 * there is no search depth. It takes 12 bytes of memory for each byte of the block, which can be
 * 512 MiB long at the default lengths and 128 MiB at lengths 2 to 258.
 *
 * ```ts
 * import { MatchFinder } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using finder = new MatchFinder("abcd ab abcd");
 * finder.advance(8);
 * assert.deepEqual(finder.findAll(), [{ length: 4, distance: 8 }, { length: 2, distance: 3 }]);
 * ```
 */
export class MatchFinder extends MatchFinderBase {
  /** Builds the finder. `block` is not read again afterwards. */
  constructor(block: Input, options?: MatchFinderOptions) {
    super(engine, block, options);
  }
}

/**
 * The Burrows-Wheeler transform of `text` and a sentinel that sorts before every byte.
 *
 * ```ts
 * import { bwt } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const { bytes, sentinel } = bwt("mississippi");
 * assert.deepEqual([new TextDecoder().decode(bytes), sentinel], ["ipssmpissii", 5]);
 * ```
 */
export function bwt(text: Input, options?: BwtOptions): Bwt {
  return transform.bwt(engine, text, options);
}

/**
 * The text whose transform this is. Throws `NOT_A_BWT` if there is none.
 *
 * ```ts
 * import { bwt, inverseBwt } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.equal(new TextDecoder().decode(inverseBwt(bwt("banana"))), "banana");
 * ```
 */
export function inverseBwt(
  transformed: { bytes: Input; sentinel: number },
  options?: ThreadOptions,
): Uint8Array<ArrayBuffer> {
  return transform.inverseBwt(engine, transformed, options);
}

/**
 * The runs of {@linkcode bwt}'s bytes, built without a suffix array or the bytes themselves. On a
 * repetitive text that takes a small part of the text's size.
 *
 * ```ts
 * import { runLengthBwt } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...runLengthBwt("ab".repeat(1000)).lengths], [1000, 1000]);
 * ```
 */
export function runLengthBwt(text: Input, options?: RunLengthBwtOptions): RunLengthBwt {
  return transform.runLengthBwt(engine, text, options);
}

/**
 * The transform with no sentinel: the last byte of each rotation of `text`, in their order.
 *
 * ```ts
 * import { cyclicBwt } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const { bytes, row } = cyclicBwt("banana");
 * assert.deepEqual([new TextDecoder().decode(bytes), row], ["nnbaaa", 3]);
 * ```
 */
export function cyclicBwt(text: Input, options?: ThreadOptions): CyclicBwt {
  return transform.cyclicBwt(engine, text, options);
}

/**
 * The rotation in `row` of a cyclic transform. Throws `NOT_A_BWT` if `bytes` is none.
 *
 * ```ts
 * import { inverseCyclicBwt } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.equal(new TextDecoder().decode(inverseCyclicBwt({ bytes: "nnbaaa", row: 3 })), "banana");
 * ```
 */
export function inverseCyclicBwt(
  transformed: { bytes: Input; row: number },
  options?: ThreadOptions,
): Uint8Array<ArrayBuffer> {
  return transform.inverseCyclicBwt(engine, transformed, options);
}

/**
 * Each byte's rank in a stable sort of `word`: for a BWT, the LF mapping.
 *
 * ```ts
 * import { standardPermutation } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...standardPermutation("banana")], [3, 0, 4, 1, 5, 2]);
 * ```
 */
export function standardPermutation(word: Input): Uint32Array<ArrayBuffer> {
  return nice.standardPermutation(engine, word);
}

/**
 * Whether `word` is the {@linkcode cyclicBwt} of some text.
 *
 * ```ts
 * import { isBwtImage } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([isBwtImage("nnbaaa"), isBwtImage("banana")], [true, false]);
 * ```
 */
export function isBwtImage(word: Input): boolean {
  return nice.isBwtImage(engine, word);
}

/**
 * Every `sentinel` with which {@linkcode inverseBwt} can invert `word`, ascending. Takes
 * O(n log n) time.
 *
 * ```ts
 * import { nicePositions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...nicePositions("annnaa")], [2, 6]);
 * ```
 */
export function nicePositions(word: Input): Uint32Array<ArrayBuffer> {
  return nice.nicePositions(engine, word);
}

/**
 * Null if `position` is nice, and otherwise a shortest pseudo-cycle that proves it is not.
 *
 * ```ts
 * import { whyNotNice } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.equal(whyNotNice("annnaa", 2), null);
 * assert.deepEqual([...whyNotNice("annnaa", 0)!.right], [0]);
 * ```
 */
export function whyNotNice(word: Input, position: number): PseudoCycle | null {
  return nice.whyNotNice(engine, word, position);
}

/**
 * The LZ77 parse, with no window and no cap: each factor is the longest prefix of the rest that
 * also starts earlier, or a new byte. `lowMemory` gives the same lengths, but maybe other sources.
 *
 * ```ts
 * import { factorize } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...factorize("acaaacatat").lengths], [0, 0, 1, 2, 2, 0, 2]);
 * ```
 */
export function factorize(text: Input, options?: IndexOptions): Factors {
  return lz77.factorize(engine, text, options);
}

/**
 * The text that `factors` spell. Throws `CORRUPT_DATA` if one has no valid source.
 *
 * ```ts
 * import { factorize, unfactorize } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.equal(new TextDecoder().decode(unfactorize(factorize("banana"))), "banana");
 * ```
 */
export function unfactorize(
  factors: { sources: Uint32Array; lengths: Uint32Array },
  options?: UnfactorizeOptions,
): Uint8Array<ArrayBuffer> {
  return lz77.unfactorize(engine, factors, options);
}

/**
 * For every position, the factor that {@linkcode factorize} would start there.
 *
 * ```ts
 * import { longestPreviousFactors } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...longestPreviousFactors("acaaacatat").lengths], [0, 0, 1, 2, 3, 2, 1, 0, 2, 1]);
 * ```
 */
export function longestPreviousFactors(text: Input, options?: ThreadOptions): Factors {
  return lz77.longestPreviousFactors(engine, text, options);
}

/**
 * A compressed full-text index, which replaces the text. Counting a pattern takes time in
 * proportion to the pattern's length, whatever the text's.
 *
 * ```ts
 * import { TextIndex } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using built = TextIndex.build("abracadabra");
 * using index = TextIndex.open(built.serialize());
 * assert.deepEqual([...index.locate("abra")], [0, 7]);
 * assert.equal(new TextDecoder().decode(index.extract(4, 7)), "cad");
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
 * A text compressed word by word, which is searched for words, phrases and renamed copies without
 * being decompressed.
 *
 * ```ts
 * import { WordArchive } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using built = WordArchive.build("to be or not to be");
 * using archive = WordArchive.open(built.serialize());
 * assert.deepEqual(archive.find(["not to"]), [{ pattern: 0, offset: 9, length: 6 }]);
 * assert.equal(new TextDecoder().decode(archive.extract(3, 8)), "be or");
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

/**
 * Finds every place that a one-to-one renaming, of letters or of words, makes equal to a pattern.
 * Hits may overlap, and are sorted by offset, then pattern.
 *
 * ```ts
 * import { findParameterized } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const hits = findParameterized("a = a + b; x = y + y; n=n+1", ["i = i + step"], { rename: "words" });
 * assert.deepEqual(hits.map(({ offset }) => offset), [0, 22]);
 * ```
 */
export function findParameterized(text: Input, patterns: Patterns, options?: RenameOptions): Hit[] {
  return plain.findParameterized(engine, text, patterns, options);
}

/**
 * Replaces each character by the distance to its last occurrence, or by 0, and keeps the fixed ones.
 * Two texts are renamings of each other exactly when these are equal.
 *
 * ```ts
 * import { prevEncode } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(prevEncode("aabac"), [0, 1, 0, 2, 0]);
 * assert.deepEqual(prevEncode("aabac", { fixed: "b" }), [0, 1, "b", 2, 0]);
 * ```
 */
export function prevEncode(text: Input, options?: FixedOptions): (number | string)[] {
  return plain.prevEncode(engine, text, options);
}
