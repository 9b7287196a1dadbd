/** A batch of matches, and its arrays: new ones of the exact length, or views of an earlier batch's buffers. */

import { classOf, describe } from "../../base/arguments.ts";
import { allocate } from "../../backend/edition.ts";

/**
 * The matches of consecutive positions.
 *
 * ```ts
 * import { type MatchBatch, MatchFinder } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using finder = new MatchFinder("abab");
 * const { starts, lengths }: MatchBatch = finder.findBatch(4);
 * assert.deepEqual([...lengths.subarray(starts[2], starts[3])], [2]);
 * ```
 */
export interface MatchBatch {
  /** The matches of the `k`-th position are `starts[k]` up to `starts[k + 1]`, longest first. */
  starts: Uint32Array<ArrayBuffer>;
  /** Each match's length. */
  lengths: Uint16Array<ArrayBuffer>;
  /** Each match's distance. */
  distances: Uint32Array<ArrayBuffer>;
}

const KINDS = { starts: Uint32Array, lengths: Uint16Array, distances: Uint32Array };
const FIELDS = Object.keys(KINDS) as (keyof MatchBatch)[];
/** A buffer that is too small is replaced by one this much larger than needed, so that it soon stops growing. */
const HEADROOM = 1.25;

/** Refuses anything but three separate buffers, since each is overwritten from its start to its end. */
export function requireReusable(reuse: MatchBatch): void {
  const refuse = (problem: string) => new TypeError(`reuse must be a batch that findBatch returned, but ${problem}`);
  if (typeof reuse !== "object" || reuse === null) throw refuse(`it is ${describe(reuse)}`);
  for (const field of FIELDS) {
    const items = reuse[field];
    if (classOf(items) !== KINDS[field].name) throw refuse(`its ${field} are ${describe(items)}`);
    const ownsBuffer = items.byteOffset === 0 && classOf(items.buffer) === "ArrayBuffer" &&
      FIELDS.every((other) => other === field || reuse[other]?.buffer !== items.buffer);
    if (!ownsBuffer) throw refuse(`its ${field} share their buffer`);
  }
}

/** An array of `length` items for one field of a batch, in the buffer of `reuse` where that is large enough. */
export function arrayFor<Field extends keyof MatchBatch>(
  action: string,
  field: Field,
  length: number,
  reuse: MatchBatch | undefined,
): MatchBatch[Field] {
  const kind = KINDS[field] as typeof Uint32Array;
  if (!reuse) return allocate(action, kind, length) as MatchBatch[Field];
  let { buffer } = reuse[field];
  // A buffer that was transferred has no length, and cannot be viewed even for no items.
  if (buffer.byteLength < Math.max(length, 1) * kind.BYTES_PER_ELEMENT) {
    buffer = allocate(action, kind, Math.floor(length * HEADROOM) + 1).buffer as ArrayBuffer;
  }
  return new kind(buffer, 0, length) as MatchBatch[Field];
}
