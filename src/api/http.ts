/** HTTP compression. */

import { edition } from "../backend/editions/main.ts";
import { middleware, type MiddlewareContext } from "../http/middleware.ts";
import { type ResponseOptions, responseSettings } from "../http/options.ts";
import { answer } from "../http/response.ts";

export type { Coding } from "../http/codings.ts";
export type { ResponseDictionary } from "../http/dictionaries.ts";
export type { MiddlewareContext } from "../http/middleware.ts";
export type { ResponseCache, ResponseOptions } from "../http/options.ts";
export { type PrecompressedOptions, servePrecompressed } from "../http/precompressed.ts";

/**
 * Compresses `response` in the best way that `request` accepts, and corrects its headers. One that
 * should not be compressed comes back as it is.
 *
 * ```ts
 * import { compressResponse } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const request = new Request("https://example.com/", { headers: { "accept-encoding": "gzip, br" } });
 * const response = await compressResponse(request, Response.json(Array(500).fill("hello")));
 * assert.equal(response.headers.get("content-encoding"), "br");
 * ```
 */
export async function compressResponse(
  request: Request,
  response: Response,
  options?: ResponseOptions,
): Promise<Response> {
  return await answer(edition, request, response, responseSettings(options));
}

/**
 * `compressResponse` as middleware for Hono. With a `cache`, it uses the platform's `waitUntil` if there is one.
 *
 * ```ts
 * import { compression } from "@sufflate/sufflate";
 * import { Hono } from "hono";
 * import assert from "node:assert/strict";
 *
 * const app = new Hono().use(compression()).get("/", (c) => c.json(Array(500).fill("hello")));
 * const response = await app.request("/", { headers: { "accept-encoding": "gzip" } });
 * assert.equal(response.headers.get("content-encoding"), "gzip");
 * ```
 */
export function compression(
  options?: ResponseOptions,
): (context: MiddlewareContext, next: () => Promise<unknown>) => Promise<void> {
  return middleware(edition, responseSettings(options));
}
