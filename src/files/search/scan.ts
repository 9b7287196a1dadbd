/** Searches a text by reading all of it. */

import { isAscii, isUtf8 } from "node:buffer";
import { findParameterized, type Hit, WordArchive } from "../../api/all.ts";
import { edition } from "../../backend/editions/main.ts";
import type { Chunks } from "../sources.ts";
import { findPhrases } from "../../text/words/plain.ts";
import { blocksOf } from "./blocks.ts";
import { withoutComments } from "./comments.ts";
import { folded } from "./folding.ts";
import { requireRoom, wholeText } from "./input.ts";
import { finderOfOffsets, finderOfStrings, type Line, linesAt, linesOf, PlainText } from "./lines.ts";
import type { Query } from "./query.ts";
import { linesOfCopies } from "./renaming.ts";
import { asUtf8, composed } from "./text.ts";

/** A scan takes a pass for each phrase. With more, archiving the block first is quicker, as that takes one for all. */
const MAX_SCANNED_PHRASES = 50;

export interface Scan {
  chunks: Chunks;
  /** The text was decoded, so its length is bounded by `--max-memory` and not by its file's. */
  isDecoded: boolean;
  wholeWords: boolean;
}

/** Gives the lines of one block at a time. They are valid until the next are asked for. */
export async function* scan(query: Query, { chunks, isDecoded, wholeWords }: Scan): AsyncGenerator<Iterable<Line>> {
  const { rename } = query.options;
  // A copy or a comment can span lines. Every other search streams.
  const blocks = rename === "words" || query.syntax
    ? [asUtf8(await wholeText(query, chunks, isDecoded))]
    : blocksOf(chunks, (length) => isDecoded ? requireRoom(query, "a line of it", length) : undefined);
  let needsUtf8 = rename !== undefined || wholeWords || !query.patterns.every(isAscii);
  let number = 1;
  for await (const block of blocks) {
    if (needsUtf8 && !isUtf8(block)) {
      warnOfCodePage(query);
      needsUtf8 = false;
    }
    const shown = rename ? composed(block) : block;
    const code = query.syntax ? withoutComments(shown, query.syntax) : shown;
    const searched = query.options.ignoreCase ? folded(code) : code;
    const text = new PlainText(searched, number);
    const lines = matchingLines(query, text, wholeWords);
    if (query.options.invert) yield otherLines(new PlainText(shown, number), lines);
    else yield searched === shown ? lines : asShown(new PlainText(shown, number), lines);
    number = text.lineNumber(text.length);
  }
}

export function warnOfCodePage({ listener, source: { path } }: Query): void {
  listener.warn(`${path}: it is not UTF-8, so a match with other than ASCII may be missed; convert it first`);
}

function matchingLines(
  { options: { rename }, patterns, fixed }: Query,
  text: PlainText,
  wholeWords: boolean,
): Iterable<Line> {
  const bytes = text.extract(0, text.length);
  if (!rename && !wholeWords) return linesAt(text, finderOfStrings(bytes, patterns));
  const hits = rename ? findParameterized(bytes, patterns, { rename, fixed }) : findWords(bytes, patterns);
  if (rename === "words") return linesOfCopies(text, patterns, hits);
  return linesAt(text, finderOfOffsets(hits.map(({ offset }) => offset)));
}

function findWords(block: Uint8Array, phrases: Uint8Array[]): Hit[] {
  if (phrases.length <= MAX_SCANNED_PHRASES) return findPhrases(edition, block, phrases);
  using archive = WordArchive.build(block);
  return archive.find(phrases);
}

/** Folding and blanking keep the line numbers, so those lead back to the lines as they were. */
function* asShown(shown: PlainText, lines: Iterable<Line>): Generator<Line> {
  for (const line of lines) yield { ...line, read: () => shown.line(line.number) };
}

function* otherLines(shown: PlainText, lines: Iterable<Line>): Generator<Line> {
  const matching = new Set(Array.from(lines, ({ number }) => number));
  for (const line of linesOf(shown)) if (!matching.has(line.number)) yield line;
}
