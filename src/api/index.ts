/** The text index. */

import { edition } from "../backend/editions/main.ts";
import { buildIndex, TextIndexBase } from "../text/index/text_index.ts";
import { openStored } from "../text/stored_text.ts";
import type { BuildOptions, IndexOptions, Input, OpenOptions } from "./types.ts";

/**
 * A compressed full-text index, which replaces the text. Counting a pattern takes time in
 * proportion to the pattern's length, whatever the text's.
 *
 * ```ts
 * import { TextIndex } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using built = TextIndex.build("abracadabra");
 * using index = TextIndex.open(built.serialize());
 * assert.deepEqual([...index.locate("abra")], [0, 7]);
 * assert.equal(new TextDecoder().decode(index.extract(4, 7)), "cad");
 * ```
 */
export class TextIndex extends TextIndexBase {
  /** Indexes `text`, which is not needed afterwards. */
  static build(text: Input, options?: IndexOptions & BuildOptions): TextIndex {
    return new TextIndex(edition, buildIndex(edition, text, options));
  }

  /** Opens what `serialize` gave, without rebuilding. Throws a `SufflateError` if it is damaged. */
  static open(bytes: Input, options?: OpenOptions): TextIndex {
    return new TextIndex(edition, openStored(edition, "index", bytes, options));
  }
}
