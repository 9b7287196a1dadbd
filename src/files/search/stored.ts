/** Searches an index or an archive, without restoring its text where the options allow. */

import { isAscii, isUtf8 } from "node:buffer";
import { type StoredText, TextIndex, WordArchive } from "../../api/all.ts";
import { openIndexed } from "../decode.ts";
import { readWhole } from "../sources.ts";
import { requireRoom } from "./input.ts";
import { finderOfOffsets, type Line, linesAt } from "./lines.ts";
import type { Query } from "./query.ts";
import { linesOfCopies } from "./renaming.ts";
import { scan, warnOfCodePage } from "./scan.ts";
import { utf16Of } from "./text.ts";

/** Finding a line in an index costs about as much as extracting this many bytes. */
const BYTES_PER_LINE_FOUND = 2000;
const PIECE_BYTES = 1 << 20;

export async function* searchStored(query: Query, format: "sfi" | "sfw"): AsyncGenerator<Iterable<Line>> {
  const { options, listener, source } = query;
  using stored = openIndexed(await readWhole(source), format, options.maxMemory);
  const obstacle = obstacleOf(query, stored);
  if (obstacle) listener.warn(`${source.path}: the index cannot serve ${obstacle}, so all of its text is scanned`);
  else if (stored instanceof WordArchive) return yield linesOfArchive(query, stored);
  else if (hasFewHits(query, stored)) return yield linesOfIndex(query, stored);
  yield* scan(query, {
    chunks: stored.pieces(),
    isDecoded: true,
    wholeWords: options.words === true || format === "sfw",
  });
}

function obstacleOf({ options, syntax }: Query, stored: StoredText): string | undefined {
  const isIndex = stored instanceof TextIndex;
  const obstacles: [applies: unknown, name: string][] = [
    [options.ignoreCase, "-i"],
    [options.invert, "-v"],
    [syntax, "--ignore-comments"],
    [isIndex && options.rename, "--rename"],
    [isIndex && options.words, "-w"],
    [utf16Of(stored.extract(0, Math.min(2, stored.length))), "a search of UTF-16"],
  ];
  return obstacles.find(([applies]) => applies)?.[1];
}

function hasFewHits({ patterns }: Query, index: TextIndex): boolean {
  return patterns.reduce((total, pattern) => total + index.count(pattern), 0) * BYTES_PER_LINE_FOUND <= index.length;
}

function linesOfIndex(query: Query, index: TextIndex): Iterable<Line> {
  const offsets = Uint32Array.from(query.patterns.flatMap((pattern) => [...index.locate(pattern)])).sort();
  return linesAt(index, finderOfOffsets(offsets), (length) => requireRoom(query, "a line of it", length));
}

function linesOfArchive(query: Query, archive: WordArchive): Iterable<Line> {
  const { options: { rename }, patterns, fixed } = query;
  if (!patterns.every(isAscii) && !holdsUtf8(archive)) warnOfCodePage(query);
  const hits = rename ? archive.findParameterized(patterns, { rename, fixed }) : archive.find(patterns);
  const checkLine = (length: number) => requireRoom(query, "a line of it", length);
  if (rename === "words") return linesOfCopies(archive, patterns, hits, checkLine);
  return linesAt(archive, finderOfOffsets(hits.map(({ offset }) => offset)), checkLine);
}

function holdsUtf8(text: StoredText): boolean {
  for (let start = 0; start < text.length;) {
    const piece = text.extract(start, Math.min(text.length, start + PIECE_BYTES + 3));
    // A character has at most three continuation bytes.
    let end = Math.min(piece.length, PIECE_BYTES);
    while (end < piece.length && piece[end] >> 6 === 2) end++;
    if (!isUtf8(piece.subarray(0, end))) return false;
    start += end;
  }
  return true;
}
