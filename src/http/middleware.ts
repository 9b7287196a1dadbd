/** `compressResponse` as middleware for Hono, and for whatever has a context of the same shape. */

import type { Edition } from "../backend/edition.ts";
import type { ResponseSettings, WaitUntil } from "./options.ts";
import { answer } from "./response.ts";

/**
 * The part of Hono's context that `compression` uses.
 *
 * ```ts
 * import { compression, type MiddlewareContext } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const raw = new Request("https://example.com/", { headers: { "accept-encoding": "gzip" } });
 * const context: MiddlewareContext = { req: { raw }, res: new Response("ha".repeat(500)) };
 * await compression()(context, () => Promise.resolve());
 * assert.equal(context.res?.headers.get("content-encoding"), "gzip");
 * ```
 */
export interface MiddlewareContext {
  /** Holds the web request. */
  readonly req: { readonly raw: Request };
  /** The answer so far. */
  res: Response | undefined;
  /** Present where the platform can keep work alive after the answer. */
  readonly executionCtx?: { waitUntil(work: Promise<unknown>): void };
}

export function middleware(
  edition: Edition,
  settings: ResponseSettings,
): (context: MiddlewareContext, next: () => Promise<unknown>) => Promise<void> {
  return async (context, next) => {
    if (typeof next !== "function" || context?.req?.raw === undefined) {
      throw new TypeError("compression() is middleware for Hono; with a web Request, call compressResponse");
    }
    await next();
    const own = settings.cache && !settings.waitUntil ? { ...settings, waitUntil: waitUntilOf(context) } : settings;
    const response = await answer(edition, context.req.raw, context.res!, own);
    if (response === context.res) return;
    // Otherwise Hono copies the old response's headers, its length and tag among them, over the new one's.
    context.res = undefined;
    context.res = response;
  };
}

function waitUntilOf(context: MiddlewareContext): WaitUntil | undefined {
  try {
    const platform = context.executionCtx;
    return platform?.waitUntil.bind(platform);
  } catch {
    // Hono throws where the platform has none.
    return undefined;
  }
}
