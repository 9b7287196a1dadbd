/** Cuts a stream of text into blocks of whole lines, so that a search need not hold all of it. */

import { Buffer } from "node:buffer";
import type { Chunks } from "../sources.ts";
import { asUtf8, bufferOf, LINE_FEED, MARK_BYTES, utf16Of } from "./text.ts";

/** Longer chunks are cut, so that what a search makes of one block stays small. */
const MAX_CHUNK_BYTES = 1 << 20;

/**
 * Each block is UTF-8, if the text had a byte-order mark, and is valid until the next is asked for. `checkLine` throws
 * if a line of that length is too long to hold.
 */
export async function* blocksOf(chunks: Chunks, checkLine: (length: number) => void): AsyncGenerator<Uint8Array> {
  const unfinished: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of withoutMark(chunks)) {
    for (let start = 0; start < chunk.length; start += MAX_CHUNK_BYTES) {
      const piece = bufferOf(chunk.subarray(start, start + MAX_CHUNK_BYTES));
      const firstEnd = length > 0 ? piece.indexOf(LINE_FEED) + 1 : 0;
      const lastEnd = piece.lastIndexOf(LINE_FEED) + 1;
      if (firstEnd > 0) {
        length = 0;
        yield Buffer.concat([...unfinished.splice(0), piece.subarray(0, firstEnd)]);
      }
      if (lastEnd > firstEnd) yield piece.subarray(firstEnd, lastEnd);
      if (lastEnd === piece.length) continue;
      checkLine(length += piece.length - lastEnd);
      unfinished.push(new Uint8Array(piece.subarray(lastEnd)));
    }
  }
  if (length > 0) yield Buffer.concat(unfinished.splice(0));
}

/** As `asUtf8`, on a stream. */
async function* withoutMark(chunks: Chunks): AsyncGenerator<Uint8Array> {
  let head: Uint8Array | undefined = new Uint8Array();
  let utf16: TextDecoder | undefined;
  const encoder = new TextEncoder();
  for await (let chunk of chunks) {
    if (head) {
      chunk = head.length > 0 ? Buffer.concat([head, chunk]) : chunk;
      // A short first line from a pipe is not held back: every mark is of bytes that are not ASCII.
      head = chunk.length < MARK_BYTES && !(chunk[0] < 0x80) ? new Uint8Array(chunk) : undefined;
      if (head) continue;
      const encoding = utf16Of(chunk);
      if (encoding) utf16 = new TextDecoder(encoding);
      else chunk = asUtf8(chunk);
    }
    yield utf16 ? encoder.encode(utf16.decode(chunk, { stream: true })) : chunk;
  }
  if (head) yield asUtf8(head);
  if (utf16) yield encoder.encode(utf16.decode());
}
