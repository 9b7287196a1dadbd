/** Decides what becomes of a response. docs/edge.md describes the rules. */

import type { Edition } from "../backend/edition.ts";
import { Body, type Bytes, type Patience } from "./body.ts";
import { CacheEntry, MAX_CACHED_BYTES } from "./cache.ts";
import { acceptedCodings, deltaFraming, isDelta } from "./codings.ts";
import { type Agreed, announce, findDictionary, offeredHash, servedDictionary, sha256Of } from "./dictionaries.ts";
import { encodeStream, encodeWhole, type Encoding } from "./encode.ts";
import { mayBeDecoded, withTrueHeaders } from "./fetched.ts";
import {
  addVary,
  isCompressible,
  isShareable,
  markEncoded,
  markNotModified,
  mediaTypeOf,
  statedLength,
} from "./headers.ts";
import { checkRequest, checkResponse, type ResponseSettings } from "./options.ts";
import { attempt, discard, hidesType, omittedBody, responseOf, signalOf } from "./platform.ts";

/** A body that ends within these is compressed whole, and so gets a length. */
const DYNAMIC: Patience = { maxBytes: 1 << 20, milliseconds: 10 };
/** A body for the cache may take longer while it comes as fast as a file does, at over 6 MB/s. */
const CACHEABLE: Patience = { maxBytes: MAX_CACHED_BYTES, milliseconds: 20, renewalBytes: 128 << 10 };
/** How long the bytes of a stream may wait for more. */
const STREAM_MILLISECONDS = 20;
/** A compressor needs several times its dictionary's length, so a longer one would not fit `maxMemory`. */
const maxDictionaryBytes = (edition: Edition) => Math.min(edition.maxMemory / 5, 64 << 20);

/** A request, and its answer as that takes shape. */
interface Exchange {
  edition: Edition;
  settings: ResponseSettings;
  request: Request;
  response: Response;
  /** A copy of the response's, to be changed. */
  headers: Headers;
}

export async function answer(
  edition: Edition,
  request: Request,
  given: Response,
  settings: ResponseSettings,
): Promise<Response> {
  checkRequest(request);
  checkResponse(given, "response");
  const dictionary = servedDictionary(request, settings.dictionaries);
  if (dictionary) {
    discard(given);
    given = dictionary;
  }
  const { status } = given;
  if (status < 200 || status === 204 || status === 205) return given;
  // The headers are read before `body`, which in Bun loses the type that a file implies.
  const isPartial = status === 206 || given.headers.has("content-range");
  const response = !isPartial && mayBeDecoded(given) ? await withTrueHeaders(given) : given;
  if (!isCompressible(response.headers)) return response;
  // The length of a 304 or of a part says nothing of the whole body's.
  const isSmall = status !== 304 && !isPartial && (statedLength(response.headers) ?? Infinity) < settings.minSize;
  if (isSmall) return response;

  const headers = new Headers(response.headers);
  const exchange = { edition, settings, request, response, headers };
  addVary(headers, "Accept-Encoding");
  if (settings.dictionaries.length > 0) addVary(headers, "Available-Dictionary");
  // A part is never compressed, but varies as its whole does (RFC 9110, 15.3.7).
  if (isPartial) return await amended(exchange);
  const isHead = request.method === "HEAD";
  const standsForBody = status === 304 || (isHead && (status < 300 || status >= 400));
  if (!standsForBody && response.body === null) return response;
  if (settings.dictionaries.length > 0 && (status === 200 || status === 304)) {
    announce(request, headers, settings.dictionaries);
  }

  const encoding = await negotiate(exchange);
  if (!encoding) {
    // Only from the very response can a server tell the length of a body that it does not send.
    return hidesType(headers) || isHead ? await amended(exchange) : responseOf(response.body, headers, response);
  }
  if (status === 304) {
    markNotModified(request, headers);
    return responseOf(null, headers, response);
  }
  const source = response.body && new Body(response.body);
  const body = source && await encodeBody(exchange, source, encoding).finally(() => source.release());
  if (body === null) markEncoded(headers, encoding.coding);
  return responseOf(isHead ? omittedBody() : body, headers, response);
}

/** The response itself with what was added to `headers`, or a copy if its own are immutable. */
async function amended({ response, headers }: Exchange): Promise<Response> {
  const changed = await attempt(() => {
    for (const name of ["vary", "use-as-dictionary", "link"]) {
      if (headers.has(name)) response.headers.set(name, headers.get(name)!);
    }
    return response;
  });
  return changed ?? responseOf(response.body, headers, response);
}

async function negotiate({ edition, settings, request, headers }: Exchange): Promise<Encoding | undefined> {
  const { level, encodings, dictionaries } = settings;
  let lookup: Promise<Agreed | undefined> | undefined;
  for (const coding of acceptedCodings(request, encodings)) {
    if (!isDelta(coding)) return { coding, level };
    const sha256 = dictionaries.length > 0 && offeredHash(request, headers);
    const found = sha256 && await (lookup ??= findDictionary(sha256, dictionaries));
    if (!found || found.bytes.length > maxDictionaryBytes(edition)) continue;
    const framing = deltaFraming(coding, found.bytes, sha256);
    if (framing) return { coding, level, delta: { ...framing, ...found } };
  }
}

/** The body to send, which the exchange's headers are made to describe. Null for a HEAD whose body is not at hand. */
async function encodeBody(exchange: Exchange, body: Body, encoding: Encoding): Promise<BodyInit | null> {
  const { edition, settings, request, response, headers } = exchange;
  const isEvents = mediaTypeOf(headers) === "text/event-stream";
  const isCached = settings.cache !== undefined && !isEvents && isShareable(request, response);
  const whole = isEvents ? undefined : await (isCached ? body.whole(CACHEABLE) : body.borrow(DYNAMIC));
  if (whole && hidesType(headers) && await attempt(() => new TextDecoder("utf-8", { fatal: true }).decode(whole))) {
    headers.set("content-type", "text/plain;charset=utf-8");
  }
  if (request.method === "HEAD" && !whole?.length) {
    body.cancel();
    return null;
  }
  // A body that is still coming has no hash yet, and nothing else tells it from another user's.
  if (!whole) return encodeLateBody(exchange, body, encoding, isEvents ? 0 : STREAM_MILLISECONDS);

  const encode = () => isCached ? encodeCached(exchange, whole, encoding) : encodeWhole(edition, whole, encoding);
  const encoded = whole.length < settings.minSize ? whole : await encode();
  if (encoded.length < whole.length) {
    markEncoded(headers, encoding.coding, encoded.length);
    return encoded;
  }
  headers.set("content-length", String(whole.length));
  return whole.slice();
}

async function encodeCached(exchange: Exchange, whole: Bytes, encoding: Encoding): Promise<Bytes> {
  const { edition, request, settings: { cache, waitUntil, level, cacheLevel } } = exchange;
  const entry = new CacheEntry(edition, cache!, request, { ...encoding, level: cacheLevel }, await sha256Of(whole));
  return await (waitUntil ? entry.readOrFillLater(whole, Math.min(level, cacheLevel), waitUntil) : entry.fill(whole));
}

function encodeLateBody({ edition, request, headers }: Exchange, body: Body, encoding: Encoding, milliseconds: number) {
  body.release();
  try {
    markEncoded(headers, encoding.coding);
    return encodeStream(edition, body, encoding, { milliseconds, signal: signalOf(request) });
  } catch (error) {
    body.cancel(error);
    throw error;
  }
}
