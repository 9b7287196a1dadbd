/** Finds the lines that hold a pattern: in a text as people save it, or in its index. */

import { Buffer } from "node:buffer";
import type { TextIndex } from "../../mod.ts";

export interface Line {
  number: number;
  /** Without its line ending. */
  bytes: Uint8Array;
}

const [LINE_FEED, RETURN] = [10, 13];
const UTF8_MARK = [0xef, 0xbb, 0xbf];
/** Finding a line in an index costs about as much as extracting so many bytes. */
const BYTES_PER_LINE_FOUND = 2000;

const startsWith = (bytes: Uint8Array, start: number[]) => start.every((byte, i) => bytes[i] === byte);

function utf16Of(bytes: Uint8Array): string | undefined {
  if (startsWith(bytes, [0xff, 0xfe])) return "utf-16le";
  return startsWith(bytes, [0xfe, 0xff]) ? "utf-16be" : undefined;
}

/** Follows a byte-order mark, and drops it. Any other text is left as it is. */
export function asUtf8(bytes: Uint8Array): Uint8Array {
  const encoding = utf16Of(bytes);
  if (encoding) return new TextEncoder().encode(new TextDecoder(encoding).decode(bytes));
  return bytes.subarray(startsWith(bytes, UTF8_MARK) ? UTF8_MARK.length : 0);
}

function withoutReturn(line: Uint8Array): Uint8Array {
  return line.at(-1) === RETURN ? line.subarray(0, -1) : line;
}

function endOfLine(text: Uint8Array, position: number): number {
  const end = text.indexOf(LINE_FEED, position);
  return end < 0 ? text.length : end;
}

export function* linesOfText(bytes: Uint8Array, patterns: Uint8Array[]): Generator<Line> {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const find = (pattern: Uint8Array, from: number) => {
    const position = text.indexOf(pattern, from);
    return position < 0 ? Infinity : position;
  };
  const next = patterns.map((pattern) => find(pattern, 0));
  let [start, number] = [0, 1];
  while (start < text.length) {
    const hit = next.reduce((first, position) => Math.min(first, position), Infinity);
    if (hit === Infinity) return;
    let end = endOfLine(text, start);
    for (; end < hit; number++) end = endOfLine(text, start = end + 1);
    yield { number: number++, bytes: withoutReturn(text.subarray(start, end)) };
    start = end + 1;
    patterns.forEach((pattern, i) => next[i] = next[i] < start ? find(pattern, start) : next[i]);
  }
}

export function* linesOfIndex(index: TextIndex, patterns: Uint8Array[]): Generator<Line> {
  const hits = patterns.reduce((total, pattern) => total + index.count(pattern), 0);
  if (hits * BYTES_PER_LINE_FOUND > index.length || utf16Of(index.extract(0, Math.min(2, index.length)))) {
    return yield* linesOfText(asUtf8(index.extract()), patterns);
  }
  let end = -1;
  for (const hit of Uint32Array.from(patterns.flatMap((pattern) => [...index.locate(pattern)])).sort()) {
    if (hit <= end) continue;
    const start = edgeOfLine(index, hit, -1);
    end = edgeOfLine(index, hit, 1);
    const bytes = index.extract(start, end);
    yield { number: index.lineNumber(hit), bytes: withoutReturn(start === 0 ? asUtf8(bytes) : bytes) };
  }
}

/** Where the line at `position` starts or ends, found in ever longer pieces. */
function edgeOfLine(index: TextIndex, position: number, direction: -1 | 1): number {
  for (let reach = 128;; reach *= 4) {
    const limit = Math.max(0, Math.min(index.length, position + direction * reach));
    const found = direction < 0
      ? index.extract(limit, position).lastIndexOf(LINE_FEED)
      : index.extract(position, limit).indexOf(LINE_FEED);
    if (found >= 0) return direction < 0 ? limit + found + 1 : position + found;
    if (limit !== position + direction * reach) return limit;
  }
}
