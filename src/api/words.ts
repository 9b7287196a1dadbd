/** The word archive, and parameterized matching. */

import { edition } from "../backend/editions/main.ts";
import { openStored } from "../text/stored_text.ts";
import type { BuildOptions, FixedOptions, Hit, Input, OpenOptions, Patterns, RenameOptions } from "./types.ts";
import { buildArchive, WordArchiveBase } from "../text/words/archive.ts";
import * as plain from "../text/words/plain.ts";

/**
 * A text compressed word by word, which is searched for words, phrases and renamed copies without
 * being decompressed.
 *
 * ```ts
 * import { WordArchive } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using built = WordArchive.build("to be or not to be");
 * using archive = WordArchive.open(built.serialize());
 * assert.deepEqual(archive.find(["not to"]), [{ pattern: 0, offset: 9, length: 6 }]);
 * assert.equal(new TextDecoder().decode(archive.extract(3, 8)), "be or");
 * ```
 */
export class WordArchive extends WordArchiveBase {
  /** Archives `text`, which is not needed afterwards. */
  static build(text: Input, options?: BuildOptions): WordArchive {
    return new WordArchive(edition, buildArchive(edition, text, options));
  }

  /** Opens what `serialize` gave. Throws a `SufflateError` if it is damaged. */
  static open(bytes: Input, options?: OpenOptions): WordArchive {
    return new WordArchive(edition, openStored(edition, "archive", bytes, options));
  }
}

/**
 * Finds every place that a one-to-one renaming, of letters or of words, makes equal to a pattern.
 * Hits may overlap, and are sorted by offset, then pattern.
 *
 * ```ts
 * import { findParameterized } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const hits = findParameterized("a = a + b; x = y + y; n=n+1", ["i = i + step"], { rename: "words" });
 * assert.deepEqual(hits.map(({ offset }) => offset), [0, 22]);
 * ```
 */
export function findParameterized(text: Input, patterns: Patterns, options?: RenameOptions): Hit[] {
  return plain.findParameterized(edition, text, patterns, options);
}

/**
 * Replaces each character by the distance to its last occurrence, or by 0, and keeps the fixed ones.
 * Two texts are renamings of each other exactly when these are equal.
 *
 * ```ts
 * import { prevEncode } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(prevEncode("aabac"), [0, 1, 0, 2, 0]);
 * assert.deepEqual(prevEncode("aabac", { fixed: "b" }), [0, 1, "b", 2, 0]);
 * ```
 */
export function prevEncode(text: Input, options?: FixedOptions): (number | string)[] {
  return plain.prevEncode(edition, text, options);
}
