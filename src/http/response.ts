/** HTTP compression. mod.ts and docs/edge.md document it. */

import { describe, integerIn, optionsOf } from "../arguments.ts";
import { isNative } from "../backend/backend.ts";
import { compress, compressAsync } from "../codec/one_shot.ts";
import type { CompressOptions } from "../codec/options.ts";
import { CompressStreamBase } from "../codec/streams.ts";
import type { Engine } from "../engine.ts";
import { Body, FLUSH_BYTES, joined } from "./body.ts";
import {
  agree,
  type Agreed,
  announcement,
  checkDictionaries,
  dczHeader,
  maxWindow,
  type ResponseDictionary,
  sha256Of,
} from "./dictionaries.ts";
import {
  acceptedCodings,
  addVary,
  type Coding,
  isCompressible,
  isShareable,
  markEncoded,
  mediaTypeOf,
  statedLength,
} from "./headers.ts";

/**
 * The part of a web `Cache` that is used.
 *
 * ```ts
 * import { compressResponse, type ResponseCache } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const kept = new Map<string, Response>();
 * const cache: ResponseCache = {
 *   match: ({ url }) => Promise.resolve(kept.get(url)?.clone()),
 *   put: ({ url }, response) => Promise.resolve(kept.set(url, response)),
 * };
 * const request = new Request("https://example.com/", { headers: { "accept-encoding": "gzip" } });
 * await compressResponse(request, new Response("ha".repeat(500), { headers: { etag: '"1"' } }), { cache });
 * assert.equal(kept.size, 1);
 * ```
 */
export interface ResponseCache {
  /** Finds what `put` stored. */
  match(request: Request): Promise<Response | undefined>;
  /** Stores a compressed body. */
  put(request: Request, response: Response): Promise<unknown>;
}

/**
 * Options of `compressResponse`.
 *
 * ```ts
 * import { compressResponse, type ResponseOptions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const options: ResponseOptions = { minSize: 2000 };
 * const request = new Request("https://example.com/", { headers: { "accept-encoding": "gzip" } });
 * const { headers } = await compressResponse(request, new Response("ha".repeat(500)), options);
 * assert.equal(headers.get("content-encoding"), null);
 * ```
 */
export interface ResponseOptions {
  /** From 1 to 9; the default is 3. What goes into `cache` gets at least 7. */
  level?: number;
  /** A body of fewer bytes is left alone; the default is 256. */
  minSize?: number;
  /** Turns on Compression Dictionary Transport. */
  dictionaries?: Iterable<ResponseDictionary>;
  /** Keeps compressed bodies that all users may share, so that each is compressed once. */
  cache?: ResponseCache;
}

type Bytes = Uint8Array<ArrayBuffer>;

/** A body is compressed whole, and so gets a length, if it ends within these. */
const DYNAMIC = { bytes: 1 << 20, milliseconds: 10 };
const CACHED = { bytes: 8 << 20, milliseconds: 2000, level: 7 };
/** How long the bytes of a stream may wait for more. */
const STREAM_MILLISECONDS = 20;

interface Encoding {
  coding: Coding;
  level: number;
  dictionary?: Agreed;
}

export async function compressResponse(
  engine: Engine,
  request: Request,
  response: Response,
  options?: ResponseOptions,
): Promise<Response> {
  const { level = 3, minSize = 256, dictionaries: given = [], cache } = optionsOf(options);
  integerIn(level, "level", 1, 9);
  integerIn(minSize, "minSize", 0);
  const dictionaries = checkDictionaries(given);
  requireUsable(request, response, cache);
  // Before `body`, which in Bun loses the type that a file implies.
  const headers = new Headers(response.headers);
  const isSmall = (statedLength(response) ?? Infinity) < minSize;
  if (isSmall || !isCompressible(request, response) || response.body === null) return response;

  const respond = (body: BodyInit | null) => {
    // Without `encodeBody`, workerd would apply the Content-Encoding once more.
    const init = { status: response.status, statusText: response.statusText, headers, encodeBody: "manual" };
    return new Response(body, init);
  };
  addVary(headers, "Accept-Encoding");
  if (dictionaries.length > 0) addVary(headers, "Available-Dictionary");
  const announced = response.status === 200 && announcement(request, dictionaries);
  if (announced && !headers.has("use-as-dictionary")) headers.set("use-as-dictionary", announced);
  const chosen = await negotiate(engine, request, response, dictionaries);
  // Bun gives a string its type only as it sends the very response that was made of it.
  const hidesType = "Bun" in globalThis && !headers.has("content-type");
  if (!chosen) return hidesType && await attempt(() => amended(response, headers)) || respond(response.body);

  const body = new Body(response.body);
  const isEvents = mediaTypeOf(response) === "text/event-stream";
  const store = isShareable(request, response) ? cache : undefined;
  const limits = store ? CACHED : DYNAMIC;
  const whole = isEvents ? undefined : await body.gather(limits.bytes, limits.milliseconds);
  if (!whole) {
    markEncoded(headers, chosen.coding);
    return respond(
      encodeStream(engine, body, { ...chosen, level }, isEvents ? 0 : STREAM_MILLISECONDS, request.signal),
    );
  }
  if (hidesType && await attempt(() => new TextDecoder("utf-8", { fatal: true }).decode(whole))) {
    headers.set("content-type", "text/plain;charset=utf-8");
  }
  if (whole.length < minSize) return respond(whole);
  const encoded = store
    ? await encodeOnce(engine, whole, { ...chosen, level: Math.max(level, CACHED.level) }, store, request)
    : await encodeWhole(engine, whole, { ...chosen, level });
  if (encoded.length >= whole.length) return respond(whole);
  markEncoded(headers, chosen.coding, encoded.length);
  return respond(encoded);
}

/** Throws if its headers are immutable. */
function amended(response: Response, headers: Headers): Response {
  for (const name of ["vary", "use-as-dictionary"]) {
    if (headers.has(name)) response.headers.set(name, headers.get(name)!);
  }
  return response;
}

function requireUsable(request: Request, response: Response, cache?: ResponseCache): void {
  if (typeof request?.url !== "string" || !request.method) {
    throw new TypeError(`request must be a Request, not ${describe(request)}`);
  }
  if (typeof response?.status !== "number") {
    throw new TypeError(`response must be a Response, not ${describe(response)}`);
  }
  if (response.bodyUsed) throw new TypeError("Cannot compress the response: its body has been read");
  if (cache === undefined || (typeof cache?.match === "function" && typeof cache.put === "function")) return;
  throw new TypeError(`cache must be a Cache, not ${describe(cache)}`);
}

async function negotiate(
  engine: Engine,
  request: Request,
  response: Response,
  dictionaries: ResponseDictionary[],
): Promise<Omit<Encoding, "level"> | undefined> {
  for (const coding of acceptedCodings(request)) {
    if (coding !== "dcz") return { coding };
    const dictionary = await agree(request, response, dictionaries);
    if (dictionary && dictionary.bytes.length <= Math.min(engine.maxMemory / 5, 2 ** 26)) return { coding, dictionary };
  }
}

/** A stream, whose `length` is unknown, gets a small window: many may be open at once. */
function settingsOf({ coding, level, dictionary }: Encoding, length?: number): ["gzip" | "zstd", CompressOptions] {
  if (coding === "gzip") return ["gzip", { level, threads: 1 }];
  if (!dictionary) return ["zstd", { level, threads: 1, windowSize: length === undefined ? FLUSH_BYTES : undefined }];
  const reach = dictionary.bytes.length + Math.min(length ?? Infinity, dictionary.bytes.length / 4 + FLUSH_BYTES);
  const windowSize = Math.floor(Math.min(Math.max(reach, FLUSH_BYTES), maxWindow(dictionary)));
  return ["zstd", { level, threads: 1, dictionary: dictionary.bytes, windowSize }];
}

function encodeStream(
  engine: Engine,
  body: Body,
  encoding: Encoding,
  milliseconds: number,
  signal: AbortSignal,
): ReadableStream<Bytes> {
  let compressor;
  try {
    compressor = new CompressStreamBase(engine, ...settingsOf(encoding));
  } catch (error) {
    body.cancel(error);
    throw error;
  }
  body.pipeInto(compressor, milliseconds, signal);
  const { dictionary } = encoding;
  if (!dictionary) return compressor.readable;
  return compressor.readable.pipeThrough(new TransformStream({ start: (out) => out.enqueue(dczHeader(dictionary)) }));
}

/** On wasm it is done at once, so that responses do not hold their memory at the same time. */
async function encodeWhole(engine: Engine, bytes: Bytes, encoding: Encoding): Promise<Bytes> {
  const run = isNative(engine.backend) && encoding.level > 3 ? compressAsync : compress;
  const frame = await run(engine, bytes, ...settingsOf(encoding, bytes.length));
  return encoding.dictionary ? joined([dczHeader(encoding.dictionary), frame]) : frame;
}

/** The key is the hash of the body, so an entry cannot go stale. A cache that fails only costs time. */
async function encodeOnce(
  engine: Engine,
  bytes: Bytes,
  encoding: Encoding,
  cache: ResponseCache,
  { url }: Request,
): Promise<Bytes> {
  const name = [encoding.coding, encoding.level, await sha256Of(bytes), encoding.dictionary?.sha256].filter(Boolean)
    .join("-");
  const key = new Request(new URL(`/.sufflate/${name}`, url));
  const stored = await attempt(async () => await (await cache.match(key))?.arrayBuffer());
  if (stored) return new Uint8Array(stored);
  const encoded = await encodeWhole(engine, bytes, encoding);
  const headers = {
    "cache-control": "public, max-age=31536000, immutable, no-transform",
    "content-type": "application/octet-stream",
  };
  await attempt(() => cache.put(key, new Response(encoded, { headers })));
  return encoded;
}

async function attempt<Result>(work: () => Result | Promise<Result>): Promise<Result | undefined> {
  try {
    return await work();
  } catch {
    return undefined;
  }
}
