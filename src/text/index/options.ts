import { integerIn, optionsOf, type ThreadOptions } from "../../base/arguments.ts";
import { type Edition, threadCount } from "../../backend/edition.ts";

export const INDEX_OPTIONS = ["lowMemory", "sampleRate", "threads"];

/**
 * Options of `TextIndex.build`, and of `factorize`, which builds an index when it has `lowMemory`.
 *
 * ```ts
 * import { type IndexOptions, TextIndex } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const smaller: IndexOptions = { sampleRate: 128 };
 * using index = TextIndex.build("banana", smaller);
 * assert.deepEqual([...index.locate("ana")], [1, 3]);
 * ```
 */
export interface IndexOptions extends ThreadOptions {
  /** Works without a suffix array, on one thread, and takes longer. */
  lowMemory?: boolean;
  /** One position in so many is stored, from 1 to 4096; the default is 32. More is smaller and slower. */
  sampleRate?: number;
}

export function indexSettings(
  edition: Edition,
  options?: IndexOptions,
  known: readonly string[] = INDEX_OPTIONS,
): Required<IndexOptions> {
  const { lowMemory = false, sampleRate = 32 } = optionsOf(options, known);
  return {
    lowMemory,
    sampleRate: integerIn(sampleRate, "sampleRate", 1, 4096),
    threads: threadCount(edition, options, known),
  };
}
