/** Which words are BWTs, and where their sentinel can be. mod.ts documents these. */

import { type Input, integerIn, toBytes } from "../arguments.ts";
import { allocate, type Engine, requireFit, succeed, threadCount } from "../engine.ts";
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
}

const ACTION = "analyse the word";
/** The memory that finding the nice positions takes for each byte. */
export const NICE_BYTES_EACH = 11;

function wordOf(engine: Engine, word: Input, bytesEach: number): Uint8Array {
  const bytes = toBytes(word, "word");
  requireFit(engine, ACTION, bytes.length, bytesEach, MAX_BWT_LENGTH);
  return bytes;
}

export function standardPermutation(engine: Engine, word: Input): Uint32Array<ArrayBuffer> {
  const bytes = wordOf(engine, word, 5);
  const ranks = allocate(ACTION, Uint32Array, bytes.length);
  succeed(ACTION, engine.backend.kernels.standard_permutation(bytes, ranks));
  return ranks;
}

export function isBwtImage(engine: Engine, word: Input): boolean {
  return succeed(ACTION, engine.backend.kernels.is_bwt_image(wordOf(engine, word, 6.5), threadCount(engine, {}))) === 1;
}

export function nicePositions(engine: Engine, word: Input): Uint32Array<ArrayBuffer> {
  const bytes = wordOf(engine, word, NICE_BYTES_EACH);
  // No two are adjacent.
  const positions = allocate(ACTION, Uint32Array, Math.floor(bytes.length / 2) + 1);
  return positions.slice(0, succeed(ACTION, engine.backend.kernels.nice_positions(bytes, positions)));
}

export function whyNotNice(engine: Engine, word: Input, position: number): PseudoCycle | null {
  const bytes = wordOf(engine, word, 9.5);
  integerIn(position, "position", 0, bytes.length);
  const room = allocate(ACTION, Uint32Array, bytes.length);
  const members = room.subarray(0, succeed(ACTION, engine.backend.kernels.why_not_nice(bytes, position, room)));
  if (members.length === 0) return null;
  const leftCount = members.findLastIndex((member) => member < position) + 1;
  return { left: members.slice(0, leftCount), right: members.slice(leftCount) };
}
