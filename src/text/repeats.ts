import { type Input, integerIn, optionsOf, type ThreadOptions } from "../base/arguments.ts";
import { RepeatField } from "../backend/abi.ts";
import { allocate, type Edition, requireFit, succeed, threadCount } from "../backend/edition.ts";
import { collectionOf, isInput } from "./suffix/collection.ts";

const OPTIONS = ["minLength", "threads"];

/**
 * Options of `findRepeats`.
 *
 * ```ts
 * import { findRepeats, type RepeatOptions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const short: RepeatOptions = { minLength: 3 };
 * assert.deepEqual([...findRepeats("banana", short).offsets], [3]);
 * ```
 */
export interface RepeatOptions extends ThreadOptions {
  /** The fewest bytes that count as a repeat; the default is 50. */
  minLength?: number;
}

/**
 * Passages that occurred earlier, in order. Each array has an entry for each passage.
 *
 * ```ts
 * import { findRepeats, type Repeats } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const { sourceTexts, sourceOffsets }: Repeats = findRepeats(["x", "a rose", "rose"], { minLength: 4 });
 * assert.deepEqual([...sourceTexts, ...sourceOffsets], [1, 2]);
 * ```
 */
export interface Repeats {
  /** The index of its text; 0 if only one was given. */
  texts: Uint32Array<ArrayBuffer>;
  /** Where in that text it starts, in bytes. */
  offsets: Uint32Array<ArrayBuffer>;
  /** Its length in bytes. */
  lengths: Uint32Array<ArrayBuffer>;
  /** The text in which its first `minLength` bytes first occurred. Its later bytes may come from elsewhere. */
  sourceTexts: Uint32Array<ArrayBuffer>;
  /** Where in that text. */
  sourceOffsets: Uint32Array<ArrayBuffer>;
}

const ACTION = "find the repeats";
const BYTES_EACH = 6.5;

/** Throws if texts of this total length are too long, so that they need not be read first. */
export function requireRepeatsFit(edition: Edition, length: number): void {
  requireFit(edition, ACTION, length, BYTES_EACH);
}

export function findRepeats(edition: Edition, texts: Input | Iterable<Input>, options?: RepeatOptions): Repeats {
  const { kernels } = edition.backend;
  const { minLength = 50 } = optionsOf(options, OPTIONS);
  integerIn(minLength, "minLength", 1);
  const threads = threadCount(edition, options, OPTIONS);
  const collection = collectionOf(edition, ACTION, isInput(texts) ? [texts] : texts, BYTES_EACH);
  // The seed never changes the result. It only keeps a crafted text from making the search slow.
  const seed = Math.floor(Math.random() * 2 ** 32);
  const address = succeed(ACTION, kernels.repeats_find(...collection, minLength, threads, seed));
  function take(field: RepeatField): Uint32Array<ArrayBuffer> {
    const values = allocate(ACTION, Uint32Array, kernels.repeats_count(address));
    succeed(ACTION, kernels.repeats_take(address, field, values));
    return values;
  }
  try {
    return {
      texts: take(RepeatField.text),
      offsets: take(RepeatField.offset),
      lengths: take(RepeatField.length),
      sourceTexts: take(RepeatField["source-text"]),
      sourceOffsets: take(RepeatField["source-offset"]),
    };
  } finally {
    kernels.repeats_close(address);
  }
}
