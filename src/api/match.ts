/** The match finder. */

import { edition } from "../backend/editions/main.ts";
import { MatchFinderBase } from "../text/match/finder.ts";
import type { Input, MatchFinderOptions } from "./types.ts";

/**
 * Finds, at each position of a block and for each length, the nearest earlier match. It is exact:
 * there is no search depth. It takes 12 bytes of memory for each byte of the block, which can be
 * 512 MiB long at the default lengths and 128 MiB at lengths 2 to 258.
 *
 * ```ts
 * import { MatchFinder } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using finder = new MatchFinder("abcd ab abcd");
 * finder.advance(8);
 * assert.deepEqual(finder.findAll(), [{ length: 4, distance: 8 }, { length: 2, distance: 3 }]);
 * ```
 */
export class MatchFinder extends MatchFinderBase {
  /** Builds the finder. `block` is not read again afterwards. */
  constructor(block: Input, options?: MatchFinderOptions) {
    super(edition, block, options);
  }
}
