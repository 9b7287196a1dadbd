/** The passages of a corpus that occurred earlier. */

import { edition } from "../backend/editions/main.ts";
import * as repeats from "../text/repeats.ts";
import type { Input, RepeatOptions, Repeats } from "./types.ts";

/**
 * Every passage that occurred earlier, in the same text or an earlier one: the maximal ranges that are
 * covered by pieces of `minLength` bytes that also start earlier. Removing them takes the duplicates out
 * of a corpus.
 *
 * ```ts
 * import { findRepeats } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const { texts, offsets, lengths } = findRepeats(["to be or not", "not to be"], { minLength: 4 });
 * assert.deepEqual([...texts, ...offsets, ...lengths], [1, 4, 5]);
 * ```
 */
export function findRepeats(texts: Input | Iterable<Input>, options?: RepeatOptions): Repeats {
  return repeats.findRepeats(edition, texts, options);
}
