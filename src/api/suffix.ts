/** Suffix and LCP arrays. */

import { edition } from "../backend/editions/main.ts";
import * as arrays from "../text/suffix/arrays.ts";
import * as generalized from "../text/suffix/generalized.ts";
import type { GeneralizedSuffixArray, Input, ThreadOptions } from "./types.ts";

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
  return arrays.suffixArray(edition, text, options);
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
  return arrays.suffixArrayOfSymbols(edition, symbols, options);
}

/**
 * The non-empty suffixes of all `texts`, in order. A suffix ends with its text, and equal ones are
 * ordered by text. The texts may hold any bytes, and be empty or equal.
 *
 * ```ts
 * import { generalizedSuffixArray } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const { texts, offsets } = generalizedSuffixArray(["ba", "", "ab"]); // a, ab, b, ba
 * assert.deepEqual([...texts], [0, 2, 2, 0]);
 * assert.deepEqual([...offsets], [1, 0, 1, 0]);
 * ```
 */
export function generalizedSuffixArray(texts: Iterable<Input>, options?: ThreadOptions): GeneralizedSuffixArray {
  return generalized.generalizedSuffixArray(edition, texts, options);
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
  return arrays.commonPrefixes(edition, "lcp_array", text, sa, options);
}

/**
 * The {@linkcode lcpArray} of a text of wider symbols, counted in symbols. Throws `CORRUPT_DATA` unless
 * `sa` is their suffix array.
 *
 * ```ts
 * import { lcpArrayOfSymbols, suffixArrayOfSymbols } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const tokens = Uint32Array.of(70000, 5, 70000, 5);
 * assert.deepEqual([...lcpArrayOfSymbols(tokens, suffixArrayOfSymbols(tokens))], [0, 1, 0, 2]);
 * ```
 */
export function lcpArrayOfSymbols(
  symbols: Uint16Array | Uint32Array,
  sa: Uint32Array,
  options?: ThreadOptions,
): Uint32Array<ArrayBuffer> {
  return arrays.lcpArrayOfSymbols(edition, symbols, sa, options);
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
  return arrays.commonPrefixes(edition, "permuted_lcp_array", text, sa, options);
}
