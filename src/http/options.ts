/** The options of `compressResponse` and `compression`, and their checked form. */

import { describe, integerIn, optionsOf } from "../base/arguments.ts";
import { type Coding, CODINGS, isDelta } from "./codings.ts";
import { checkDictionary, type ResponseDictionary } from "./dictionaries.ts";

const OPTIONS = ["level", "minSize", "encodings", "dictionaries", "cache", "cacheLevel", "waitUntil"];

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
  /** From 1 to 9; the default is 3. */
  level?: number;
  /** A body of fewer bytes is left alone; the default is 256. */
  minSize?: number;
  /** The codings on offer, the best first. The default is `["dcb", "dcz", "br", "zstd", "gzip"]`. */
  encodings?: Iterable<Coding>;
  /** Turns on Compression Dictionary Transport. */
  dictionaries?: Iterable<ResponseDictionary>;
  /** Keeps compressed bodies that all users may share, so that each is compressed once. */
  cache?: ResponseCache;
  /** The level of what goes into `cache`. The default is 7, or `level` if that is higher. */
  cacheLevel?: number;
  /** Keeps work alive after the answer. With it, a miss in `cache` is answered at `level` and filled afterwards. */
  waitUntil?: (work: Promise<unknown>) => unknown;
}

export type WaitUntil = NonNullable<ResponseOptions["waitUntil"]>;

export interface ResponseSettings extends ResponseOptions {
  level: number;
  minSize: number;
  encodings: readonly Coding[];
  dictionaries: ResponseDictionary[];
  cacheLevel: number;
}

const DEFAULT_CACHE_LEVEL = 7;

export function responseSettings(options: ResponseOptions | undefined): ResponseSettings {
  const { level = 3, minSize = 256, encodings, dictionaries = [], cache, cacheLevel, waitUntil } = optionsOf(
    options,
    OPTIONS,
  );
  if (cache !== undefined && (typeof cache?.match !== "function" || typeof cache.put !== "function")) {
    throw new TypeError(`cache must be a Cache, not ${describe(cache)}`);
  }
  if (waitUntil !== undefined && typeof waitUntil !== "function") {
    throw new TypeError(`waitUntil must be a function, not ${describe(waitUntil)}`);
  }
  const offered = offeredCodings(encodings);
  const checked = listOf(dictionaries, "dictionaries").map(checkDictionary);
  return {
    level: integerIn(level, "level", 1, 9),
    minSize: integerIn(minSize, "minSize", 0),
    encodings: offered,
    dictionaries: checked.length > 0 && offered.some(isDelta) ? checked : [],
    cache,
    cacheLevel: integerIn(cacheLevel ?? Math.max(level, DEFAULT_CACHE_LEVEL), "cacheLevel", 1, 9),
    waitUntil,
  };
}

function listOf<Item>(items: Iterable<Item>, name: string): Item[] {
  if (typeof items === "object" && typeof items?.[Symbol.iterator] === "function") return [...items];
  throw new TypeError(`${name} must be a list, not ${describe(items)}`);
}

export function offeredCodings(encodings: Iterable<Coding> | undefined): readonly Coding[] {
  return encodings === undefined ? CODINGS : listOf(encodings, "encodings").map(checkCoding);
}

function checkCoding(coding: Coding): Coding {
  if (CODINGS.includes(coding)) return coding;
  throw new TypeError(`encodings may hold ${CODINGS.map(describe).join(", ")}, not ${describe(coding)}`);
}

export function checkRequest(request: Request): void {
  if (typeof request?.url === "string" && request.method && typeof request.headers?.get === "function") return;
  const { raw, httpVersion } = Object(request);
  if (httpVersion) {
    const wayOut = "serve a fetch handler through an adapter, such as @hono/node-server";
    throw new TypeError(`request must be a web Request, not a request of node:http or Express; ${wayOut}`);
  }
  throw new TypeError(`request must be a Request, not ${describe(request)}${raw ? "; pass its .raw" : ""}`);
}

export function checkResponse(response: Response, name: string): void {
  if (typeof response?.status !== "number" || typeof response.headers?.get !== "function") {
    throw new TypeError(`${name} must be a Response, not ${describe(response)}`);
  }
  if (response.bodyUsed) throw new TypeError(`Cannot send ${name}: its body has been read`);
}
