/** The arrays of a batch of matches: new ones of the exact length, or views of an earlier batch's buffers. */

import { classOf, describe } from "../arguments.ts";
import { allocate } from "../engine.ts";
import type { MatchBatch } from "./finder.ts";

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
