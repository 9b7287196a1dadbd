/** The Burrows-Wheeler transform, and which words are one. */

import * as nice from "../text/bwt/nice.ts";
import * as transform from "../text/bwt/transform.ts";
import { edition } from "../backend/editions/main.ts";
import type {
  Bwt,
  BwtOptions,
  CyclicBwt,
  Input,
  NiceBounds,
  PseudoCycle,
  RunLengthBwt,
  RunLengthBwtOptions,
  ThreadOptions,
} from "./types.ts";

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
  return transform.bwt(edition, text, options);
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
  return transform.inverseBwt(edition, transformed, options);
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
  return transform.runLengthBwt(edition, text, options);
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
  return transform.cyclicBwt(edition, text, options);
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
  return transform.inverseCyclicBwt(edition, transformed, options);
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
  return nice.standardPermutation(edition, word);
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
  return nice.isBwtImage(edition, word);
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
  return nice.nicePositions(edition, word);
}

/**
 * Two lower bounds on the {@linkcode nicePositions} of `word`, and their parity. Takes linear time.
 *
 * ```ts
 * import { niceBounds, nicePositions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const { afterLastStart, afterMerges, parity } = niceBounds("abbababbaa");
 * assert.deepEqual([afterLastStart, afterMerges, parity], [5, 5, "odd"]);
 * assert.deepEqual([...nicePositions("abbababbaa")], [5, 7]);
 * ```
 */
export function niceBounds(word: Input): NiceBounds {
  return nice.niceBounds(edition, word);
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
 * assert.deepEqual(whyNotNice("banana", 5)!.criticalInterval, { first: 2, last: 6 });
 * ```
 */
export function whyNotNice(word: Input, position: number): PseudoCycle | null {
  return nice.whyNotNice(edition, word, position);
}
