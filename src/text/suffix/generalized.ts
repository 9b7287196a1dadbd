import type { Input, ThreadOptions } from "../../base/arguments.ts";
import { Status } from "../../backend/abi.ts";
import { allocate, type Edition, succeed, threadCount } from "../../backend/edition.ts";
import { SufflateError } from "../../base/errors.ts";
import { collectionOf } from "./collection.ts";

/**
 * The suffixes of many texts, in order: the `i`-th starts at `offsets[i]` of text number `texts[i]`.
 *
 * ```ts
 * import { type GeneralizedSuffixArray, generalizedSuffixArray } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const words = ["to", "so"];
 * const { texts, offsets }: GeneralizedSuffixArray = generalizedSuffixArray(words);
 * assert.deepEqual(Array.from(texts, (text, i) => words[text].slice(offsets[i])), ["o", "o", "so", "to"]);
 * ```
 */
export interface GeneralizedSuffixArray {
  /** The index of each suffix's text. */
  texts: Uint32Array<ArrayBuffer>;
  /** Where in that text it starts, in bytes. */
  offsets: Uint32Array<ArrayBuffer>;
}

export function generalizedSuffixArray(
  edition: Edition,
  all: Iterable<Input>,
  options?: ThreadOptions,
): GeneralizedSuffixArray {
  const action = "sort the suffixes of the texts";
  const threads = threadCount(edition, options);
  const [bytes, starts] = collectionOf(edition, action, all, 15);
  const [texts, offsets] = [allocate(action, Uint32Array, bytes.length), allocate(action, Uint32Array, bytes.length)];
  const result = edition.backend.kernels.generalized_suffix_array(bytes, starts, texts, offsets, threads);
  if (result === Status.limitExceeded) {
    throw new SufflateError("LIMIT_EXCEEDED", `Cannot ${action}: with their end marks they reach 2 GiB; split them`);
  }
  succeed(action, result);
  return { texts, offsets };
}
