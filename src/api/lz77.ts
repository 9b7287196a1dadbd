/** Exact LZ77. */

import { edition } from "../backend/editions/main.ts";
import * as lz77 from "../text/lz77.ts";
import type { Factors, IndexOptions, Input, ThreadOptions, UnfactorizeOptions } from "./types.ts";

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
  return lz77.factorize(edition, text, options);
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
  return lz77.unfactorize(edition, factors, options);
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
  return lz77.longestPreviousFactors(edition, text, options);
}
