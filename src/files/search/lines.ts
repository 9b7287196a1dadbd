/** The lines that hold some offsets: of a text in memory, or of an index or an archive. */

import { asUtf8, bufferOf, LINE_FEED } from "./text.ts";

export interface Line {
  number: number;
  /** Gives its bytes, without the line ending. A count never asks. */
  read(): Uint8Array;
  /** Of a copy that starts on it: the words that were changed. */
  renaming?: Map<string, string>;
}

/** A text, or what replaces it. */
export interface Readable {
  readonly length: number;
  extract(start: number, end: number): Uint8Array;
  lineNumber(offset: number): number;
}

/** Gives the first hit from an offset on, or Infinity. The offsets that it is asked for ascend. */
export type Finder = (from: number) => number;

const RETURN = 13;
/** The end of a line is sought in pieces that grow from about a line's length to this. */
const [MIN_PIECE_BYTES, MAX_PIECE_BYTES] = [128, 1 << 20];

function withoutReturn(line: Uint8Array): Uint8Array {
  return line.at(-1) === RETURN ? line.subarray(0, -1) : line;
}

export function finderOfStrings(bytes: Uint8Array, patterns: Uint8Array[]): Finder {
  const text = bufferOf(bytes);
  const next = patterns.map(() => -1);
  return (from) => {
    let first = Infinity;
    for (let i = 0; i < next.length; i++) {
      if (next[i] < from) next[i] = text.indexOf(patterns[i], from);
      if (next[i] < 0) next[i] = Infinity;
      first = Math.min(first, next[i]);
    }
    return first;
  };
}

export function finderOfOffsets(ascending: ArrayLike<number>): Finder {
  let index = 0;
  return (from) => {
    while (index < ascending.length && ascending[index] < from) index++;
    return ascending[index] ?? Infinity;
  };
}

/** Each line that holds a hit, with the offset of its end. `checkLine` throws if one is too long to read. */
export function* linesAt(
  text: Readable,
  find: Finder,
  checkLine: (length: number) => void = () => {},
): Generator<Line & { end: number }> {
  for (let offset = find(0); offset < text.length;) {
    const [hit, end] = [offset, edgeOfLine(text, offset, 1)];
    const read = () => {
      const start = edgeOfLine(text, hit, -1);
      checkLine(end - start);
      const bytes = text.extract(start, end);
      return withoutReturn(start === 0 && !(text instanceof PlainText) ? asUtf8(bytes) : bytes);
    };
    yield { number: text.lineNumber(hit), read, end };
    offset = end < text.length ? find(end + 1) : Infinity;
  }
}

/** Every line. */
export const linesOf = (text: PlainText): Generator<Line> => linesAt(text, (from) => from);

/** Where the line at `position` starts or ends. */
function edgeOfLine(text: Readable, position: number, direction: -1 | 1): number {
  if (text instanceof PlainText) return text.edgeOfLine(position, direction);
  for (let reach = MIN_PIECE_BYTES;; reach = Math.min(4 * reach, MAX_PIECE_BYTES)) {
    const limit = Math.max(0, Math.min(text.length, position + direction * reach));
    const found = direction < 0
      ? bufferOf(text.extract(limit, position)).lastIndexOf(LINE_FEED)
      : bufferOf(text.extract(position, limit)).indexOf(LINE_FEED);
    if (found >= 0) return direction < 0 ? limit + found + 1 : position + found;
    if (limit === 0 || limit === text.length) return limit;
    position = limit;
  }
}

/** A text in memory. Its lines must be asked for in order. */
export class PlainText implements Readable {
  readonly length: number;
  readonly #bytes: Uint8Array;
  #number: number;
  /** An offset in that line. */
  #offset = 0;

  constructor(bytes: Uint8Array, firstLineNumber: number = 1) {
    // The methods of a Buffer cost more for each call, and lines are short.
    this.#bytes = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
    this.length = bytes.length;
    this.#number = firstLineNumber;
  }

  extract(start: number, end: number): Uint8Array {
    return this.#bytes.subarray(start, end);
  }

  edgeOfLine(position: number, direction: -1 | 1): number {
    if (direction < 0) return position === 0 ? 0 : this.#bytes.lastIndexOf(LINE_FEED, position - 1) + 1;
    const end = this.#bytes.indexOf(LINE_FEED, position);
    return end < 0 ? this.length : end;
  }

  lineNumber(offset: number): number {
    this.#number += countLineFeeds(this.#bytes, this.#offset, offset);
    this.#offset = offset;
    return this.#number;
  }

  /** The bytes of the line with this number. */
  line(number: number): Uint8Array {
    for (; this.#number < number; this.#number++) this.#offset = this.edgeOfLine(this.#offset, 1) + 1;
    return withoutReturn(this.extract(this.edgeOfLine(this.#offset, -1), this.edgeOfLine(this.#offset, 1)));
  }
}

/** Below this many bytes, making a view of words costs more than it saves. */
const MIN_BYTES_BY_WORDS = 256;

function countLineFeeds(bytes: Uint8Array, start: number, end: number): number {
  let count = 0;
  if (end - start >= MIN_BYTES_BY_WORDS) {
    for (; (bytes.byteOffset + start) % 4 !== 0; start++) count += Number(bytes[start] === LINE_FEED);
    const words = new Int32Array(bytes.buffer, bytes.byteOffset + start, (end - start) >>> 2);
    for (let i = 0; i < words.length; i++) {
      const differences = words[i] ^ 0x0a0a0a0a;
      // The top bit of each byte that is zero, and then the sum of those four bits.
      const zeros = ~(((differences & 0x7f7f7f7f) + 0x7f7f7f7f) | differences) & 0x80808080;
      count += Math.imul(zeros >>> 7, 0x01010101) >>> 24;
    }
    start += 4 * words.length;
  }
  for (; start < end; start++) count += Number(bytes[start] === LINE_FEED);
  return count;
}
