/** Finds the lines that hold a pattern: in a text as people save it, or in what replaces it. */

import { Buffer } from "node:buffer";
import type { TextIndex } from "../../../mod.ts";
import { asUtf8 } from "./text.ts";

export interface Line {
  number: number;
  /** Without its line ending. */
  bytes: Uint8Array;
  /** Of a copy that starts on it: the words that were changed. */
  renaming?: Map<string, string>;
}

/** A text, or what replaces it. */
export interface Readable {
  readonly length: number;
  extract(start: number, end: number): Uint8Array;
  lineNumber(offset: number): number;
}

const [LINE_FEED, RETURN] = [10, 13];
/** Finding a line in an index costs about as much as extracting so many bytes. */
const BYTES_PER_LINE_FOUND = 2000;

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

export function linesOfIndex(index: TextIndex, patterns: Uint8Array[]): Iterable<Line> {
  const hits = patterns.reduce((total, pattern) => total + index.count(pattern), 0);
  if (hits * BYTES_PER_LINE_FOUND > index.length) return linesOfText(asUtf8(index.extract()), patterns);
  return linesAt(index, Uint32Array.from(patterns.flatMap((pattern) => [...index.locate(pattern)])).sort());
}

/** The lines that hold `offsets`, which ascend, and where each line ends. */
export function* linesAt(text: Readable, offsets: Iterable<number>): Generator<Line & { end: number }> {
  let end = -1;
  for (const offset of offsets) {
    if (offset <= end) continue;
    const start = edgeOfLine(text, offset, -1);
    end = edgeOfLine(text, offset, 1);
    const bytes = text.extract(start, end);
    yield { number: text.lineNumber(offset), bytes: withoutReturn(start === 0 ? asUtf8(bytes) : bytes), end };
  }
}

/** Its lines must be asked for in order. */
export class PlainText implements Readable {
  readonly length: number;
  readonly #bytes: Uint8Array;
  #number = 0;
  #lineEnd = -1;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
    this.length = bytes.length;
  }

  extract(start: number, end: number): Uint8Array {
    return this.#bytes.subarray(start, end);
  }

  lineNumber(offset: number): number {
    for (; this.#lineEnd < offset; this.#number++) this.#lineEnd = endOfLine(this.#bytes, this.#lineEnd + 1);
    return this.#number;
  }
}

/** Where the line at `position` starts or ends, found in ever longer pieces. */
function edgeOfLine(text: Readable, position: number, direction: -1 | 1): number {
  for (let reach = 128;; reach *= 4) {
    const limit = Math.max(0, Math.min(text.length, position + direction * reach));
    const found = direction < 0
      ? text.extract(limit, position).lastIndexOf(LINE_FEED)
      : text.extract(position, limit).indexOf(LINE_FEED);
    if (found >= 0) return direction < 0 ? limit + found + 1 : position + found;
    if (limit !== position + direction * reach) return limit;
  }
}
