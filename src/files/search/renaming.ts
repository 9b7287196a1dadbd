/** Says how each copy of a snippet differs from it. */

import type { Hit } from "../../api/all.ts";
import { WORD } from "../../text/words/query.ts";
import { finderOfOffsets, type Line, linesAt, type Readable } from "./lines.ts";
import { textOf } from "./text.ts";

function wordsOf(bytes: Uint8Array): string[] {
  return textOf(bytes).match(WORD) ?? [];
}

/** The line on which each copy starts, with the words that were changed. */
export function* linesOfCopies(
  text: Readable,
  snippets: Uint8Array[],
  hits: Hit[],
  checkLine?: (length: number) => void,
): Generator<Line> {
  const originals = snippets.map(wordsOf);
  let next = 0;
  for (const line of linesAt(text, finderOfOffsets(hits.map(({ offset }) => offset)), checkLine)) {
    for (; next < hits.length && hits[next].offset <= line.end; next++) {
      const { pattern, offset, length } = hits[next];
      const pairs = wordsOf(text.extract(offset, offset + length)).map((word, i) => [originals[pattern][i], word]);
      yield { ...line, renaming: new Map(pairs.filter(([from, to]) => from !== to) as [string, string][]) };
    }
  }
}
