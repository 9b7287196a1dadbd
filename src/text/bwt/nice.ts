/** Which words are BWTs, and where their sentinel can be. mod.ts documents these. */

import { type Input, integerIn, toBytes } from "../../base/arguments.ts";
import { allocate, type Edition, requireFit, succeed, threadCount } from "../../backend/edition.ts";
import { MAX_BWT_LENGTH } from "./transform.ts";

/**
 * Why a position is not nice: indexes of the word that the standard permutation maps onto
 * themselves, but with each of `left` less by 1.
 *
 * ```ts
 * import { type PseudoCycle, whyNotNice } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const proof: PseudoCycle = whyNotNice("annnaa", 0)!;
 * assert.equal(proof.left.length + proof.right.length, 1);
 * ```
 */
export interface PseudoCycle {
  /** Its members below the position, ascending. */
  left: Uint32Array<ArrayBuffer>;
  /** The others, ascending. */
  right: Uint32Array<ArrayBuffer>;
  /** Its critical interval: every position from `first` to `last`, both included, is ruled out by this one proof. */
  criticalInterval: { first: number; last: number };
}

/**
 * What the cycles of a word's standard permutation say about its nice positions.
 *
 * ```ts
 * import { type NiceBounds, niceBounds } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const { cycles, parity }: NiceBounds = niceBounds("annnaa");
 * assert.deepEqual([cycles, parity], [2, "even"]);
 * ```
 */
export interface NiceBounds {
  /** How many cycles the permutation has. */
  cycles: number;
  /** How many of them, other than the one that starts last, hold both their least index and the next. */
  badPairs: number;
  /** A lower bound: the index after the start of the cycle that starts last. */
  afterLastStart: number;
  /** Another lower bound: `cycles + 2 * badPairs`. */
  afterMerges: number;
  /** The parity of every nice position, which is that of `cycles`. */
  parity: "even" | "odd";
}

const ACTION = "analyse the word";
/** The memory that finding the nice positions takes for each byte. */
export const NICE_BYTES_EACH = 11;

function wordOf(edition: Edition, word: Input, bytesEach: number): Uint8Array {
  const bytes = toBytes(word, "word");
  requireFit(edition, ACTION, bytes.length, bytesEach, MAX_BWT_LENGTH);
  return bytes;
}

export function standardPermutation(edition: Edition, word: Input): Uint32Array<ArrayBuffer> {
  const bytes = wordOf(edition, word, 5);
  const ranks = allocate(ACTION, Uint32Array, bytes.length);
  succeed(ACTION, edition.backend.kernels.standard_permutation(bytes, ranks));
  return ranks;
}

export function isBwtImage(edition: Edition, word: Input): boolean {
  return succeed(ACTION, edition.backend.kernels.is_bwt_image(wordOf(edition, word, 6.5), threadCount(edition, {}))) ===
    1;
}

export function nicePositions(edition: Edition, word: Input): Uint32Array<ArrayBuffer> {
  const bytes = wordOf(edition, word, NICE_BYTES_EACH);
  // No two are adjacent.
  const positions = allocate(ACTION, Uint32Array, Math.floor(bytes.length / 2) + 1);
  return positions.slice(0, succeed(ACTION, edition.backend.kernels.nice_positions(bytes, positions)));
}

export function niceBounds(edition: Edition, word: Input): NiceBounds {
  const fields = new Uint32Array(4);
  succeed(ACTION, edition.backend.kernels.nice_bounds(wordOf(edition, word, 5.5), fields));
  const [cycles, badPairs, afterLastStart, afterMerges] = fields;
  return { cycles, badPairs, afterLastStart, afterMerges, parity: cycles % 2 === 0 ? "even" : "odd" };
}

export function whyNotNice(edition: Edition, word: Input, position: number): PseudoCycle | null {
  const bytes = wordOf(edition, word, 9.5);
  integerIn(position, "position", 0, bytes.length);
  const room = allocate(ACTION, Uint32Array, bytes.length);
  const members = room.subarray(0, succeed(ACTION, edition.backend.kernels.why_not_nice(bytes, position, room)));
  if (members.length === 0) return null;
  const leftCount = members.findLastIndex((member) => member < position) + 1;
  const [left, right] = [members.slice(0, leftCount), members.slice(leftCount)];
  return { left, right, criticalInterval: { first: (left.at(-1) ?? -1) + 1, last: right[0] ?? bytes.length } };
}
