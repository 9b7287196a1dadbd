/** HTTP compression. */

import { engine } from "../engines/main.ts";
import * as http from "../http/response.ts";
import type { ResponseOptions } from "../types.ts";

/**
 * Compresses `response` in the best way that `request` accepts, and corrects its headers. One that
 * should not be compressed comes back as it is.
 *
 * ```ts
 * import { compressResponse } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const request = new Request("https://example.com/", { headers: { "accept-encoding": "gzip, zstd" } });
 * const response = await compressResponse(request, Response.json(Array(500).fill("hello")));
 * assert.equal(response.headers.get("content-encoding"), "zstd");
 * ```
 */
export function compressResponse(request: Request, response: Response, options?: ResponseOptions): Promise<Response> {
  return http.compressResponse(engine, request, response, options);
}
