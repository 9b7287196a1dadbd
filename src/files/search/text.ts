/** Text files as people save them. */

import { Buffer, isAscii, isUtf8 } from "node:buffer";
import { startsWith } from "../../compress/formats.ts";

export const LINE_FEED = 10;
const UTF8_MARK = [0xef, 0xbb, 0xbf];
/** The length of the longest byte-order mark. */
export const MARK_BYTES = UTF8_MARK.length;
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** The same bytes, with a Buffer's quick searches. */
export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function textOf(bytes: Uint8Array): string {
  return decoder.decode(bytes);
}

export function utf16Of(bytes: Uint8Array): string | undefined {
  if (startsWith(bytes, [0xff, 0xfe])) return "utf-16le";
  return startsWith(bytes, [0xfe, 0xff]) ? "utf-16be" : undefined;
}

/** Follows a byte-order mark, and drops it. Any other text is left as it is. */
export function asUtf8(bytes: Uint8Array): Uint8Array {
  const encoding = utf16Of(bytes);
  if (encoding) return new TextEncoder().encode(new TextDecoder(encoding).decode(bytes));
  return bytes.subarray(startsWith(bytes, UTF8_MARK) ? UTF8_MARK.length : 0);
}

/** With each accent within its letter, so that the two are renamed as one character. */
export function composed(bytes: Uint8Array): Uint8Array {
  return isAscii(bytes) || !isUtf8(bytes) ? bytes : new TextEncoder().encode(textOf(bytes).normalize());
}
