/** Checks a finder's matches by a method that shares nothing with it. */

import { MatchFinder, suffixArray } from "../mod.ts";
import { BATCH_POSITIONS } from "./measure.ts";
import { divsufsort } from "./peers.ts";

const [MIN_LENGTH, MAX_LENGTH] = [2, 64];

function commonPrefix(text: Uint8Array, earlier: number, later: number): number {
  const limit = Math.min(MAX_LENGTH, text.length - later);
  let length = 0;
  while (length < limit && text[earlier + length] === text[later + length]) length++;
  return length;
}

/** A position's longest match is with the nearest earlier position on one side or the other in suffix order. */
function longestMatches(text: Uint8Array<ArrayBuffer>): Uint8Array {
  const longest = new Uint8Array(text.length);
  const sa = (divsufsort ?? suffixArray)(text);
  // A stack of rising positions, in the part of the array that has been read.
  let height = 0;
  for (const position of sa) {
    while (height > 0 && sa[height - 1] > position) {
      const later = sa[--height];
      longest[later] = Math.max(longest[later], commonPrefix(text, position, later));
    }
    if (height > 0) longest[position] = commonPrefix(text, sa[height - 1], position);
    sa[height++] = position;
  }
  return longest;
}

export interface Census {
  /** The share of positions whose first match is real and the longest there is. */
  share: number;
  matches: number;
  /** The matches whose source is position 0. esa-matchfinder reports all but these. */
  fromStart: number;
}

/** Throws unless the longest match is found at every position. */
export function longestMatchShare(text: Uint8Array<ArrayBuffer>): Census {
  const longest = longestMatches(text);
  using finder = new MatchFinder(text);
  let optimal = 0;
  let matches = 0;
  let fromStart = 0;
  for (let position = 0; position < text.length;) {
    const { starts, lengths, distances } = finder.findBatch(BATCH_POSITIONS);
    matches += lengths.length;
    for (let k = 0; k < starts.length - 1; k++, position++) {
      const first = starts[k];
      const isOptimal = first === starts[k + 1]
        ? longest[position] < MIN_LENGTH
        : lengths[first] === longest[position] &&
          distances[first] > 0 && commonPrefix(text, position - distances[first], position) === lengths[first];
      if (isOptimal) optimal++;
      if (first < starts[k + 1] && distances[first] === position) fromStart++;
    }
  }
  if (optimal !== text.length) throw new Error(`The longest match is missed at ${text.length - optimal} positions`);
  return { share: optimal / text.length, matches, fromStart };
}
