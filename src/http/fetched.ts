/**
 * `fetch()` decodes a body, but leaves the headers of its encoded form. Which codings it decodes depends on the
 * runtime and on the request, and a response may have been rebuilt since, so the body itself has to tell.
 */

import { FORMAT_TABLE, formatOfCoding } from "../compress/formats.ts";
import { Body } from "./body.ts";
import { DIGEST_HEADERS, invitesCompression, isText, markChanged, statedCodings, statedLength } from "./headers.ts";
import { isWorkerd, responseOf } from "./platform.ts";

/** Those that some `fetch()` decodes. */
const DECODABLE = ["gzip", "x-gzip", "br", "deflate", "zstd"];
/** Those that every `fetch()` decodes, which is assumed where the body gives no evidence. */
const ALWAYS_DECODED = ["gzip", "br"];
/** Enough to tell text from compressed data. */
export const SAMPLE_BYTES = 512;
const PEEK_MILLISECONDS = 10;

/** Whether it came over a network with a coding. One that was rebuilt has lost its URL, but not its `Date`. */
export function mayBeDecoded(response: Response): boolean {
  const { headers } = response;
  const codings = statedCodings(headers);
  if (codings.length === 0 || !codings.every((coding) => DECODABLE.includes(coding))) return false;
  // workerd puts the coding back as it sends a response, so there it matters only to one that we may compress.
  if (isWorkerd && !invitesCompression(headers)) return false;
  return headers.has("date") || response.url !== "";
}

/** The same response, with headers that describe the body as it now is. */
export async function withTrueHeaders(response: Response): Promise<Response> {
  const headers = new Headers(response.headers);
  const body = response.body && new Body(response.body);
  // A short body is read past its stated length, which is the surest evidence.
  const maxBytes = Math.max(SAMPLE_BYTES, Math.min(statedLength(headers) ?? 0, 1 << 16));
  const { head, isWhole } = await body?.peek({ maxBytes, milliseconds: PEEK_MILLISECONDS }) ?? {};
  if (head?.length ? isDecoded(headers, head, isWhole!) : response.status === 304 || isAlwaysDecoded(headers)) {
    markChanged(headers);
    for (const name of ["content-encoding", ...DIGEST_HEADERS]) headers.delete(name);
  }
  return responseOf(body && body.rest(), headers, response);
}

function isAlwaysDecoded(headers: Headers): boolean {
  return ALWAYS_DECODED.includes(statedCodings(headers).join());
}

function isDecoded(headers: Headers, head: Uint8Array, isWhole: boolean): boolean {
  const length = statedLength(headers);
  if (length !== undefined && (isWhole ? head.length !== length : head.length > length)) return true;
  const format = formatOfCoding(statedCodings(headers).at(-1)!)?.format;
  const hasMagic = format && FORMAT_TABLE[format].hasMagic;
  if (hasMagic) return !hasMagic(head);
  if (isWhole && length !== undefined) return false;
  // Binary data can look compressed without being so.
  return !looksCompressed(head) || (!isText(headers) && isAlwaysDecoded(headers));
}

/** About half of all compressed bytes are control characters or bad UTF-8, and few of any text's are. */
export function looksCompressed(head: Uint8Array): boolean {
  const characters = Array.from(new TextDecoder().decode(head.subarray(0, SAMPLE_BYTES)));
  const odd = characters.filter((each) => each === "\ufffd" || (each < " " && !"\t\n\r".includes(each)));
  return odd.length > characters.length / 5;
}
