/** A Hono app for Deno, Bun, Node and workerd alike, with a route for each thing that a runtime can get wrong. */

import { Hono } from "hono";
import { etag } from "hono/etag";
import { compression, compressResponse } from "../../src/http.ts";
import { prose } from "../support/samples.ts";

const TEXT = prose(1 << 20);
const PAGE = TEXT.subarray(0, 20_000);
const TYPE = { "content-type": "text/plain" };
const SHARED = { ...TYPE, "cache-control": "public, max-age=60" };
const counts = { cancelled: 0, puts: 0 };

const stored = new Map();
const cache = {
  match: ({ url }) => Promise.resolve(stored.has(url) ? new Response(stored.get(url)) : undefined),
  put: async ({ url }, response) => (counts.puts++, stored.set(url, await response.arrayBuffer())),
};

function chunks(count, isEvents) {
  const body = new ReadableStream({
    async pull(out) {
      if (isEvents) await new Promise((resolve) => setTimeout(resolve, 20));
      if (count-- === 0) return out.close();
      const start = count % 16 << 16;
      out.enqueue(isEvents ? new TextEncoder().encode("data: hello\n\n") : TEXT.subarray(start, start + (1 << 16)));
    },
    cancel: () => void counts.cancelled++,
  });
  return new Response(body, { headers: isEvents ? { "content-type": "text/event-stream" } : TYPE });
}

const upstream = (c) => fetch(`http://127.0.0.1:${Number(c.req.query("port"))}/${c.req.query("path")}`);
const asset = (c) => new Response(TEXT.subarray(Number(c.req.param("skip")), 600_000), { headers: SHARED });

const app = new Hono();
app.get("/counts", (c) => c.json(counts));
app.get("/string", (c) => compressResponse(c.req.raw, new Response("a".repeat(999))));
app.get("/clone", async (c) => (await compressResponse(c.req.raw, new Response(PAGE, { headers: TYPE }))).clone());
app.get("/fetched", async (c) => compressResponse(c.req.raw, await upstream(c)));
app.get("/cached/:skip", (c) => compressResponse(c.req.raw, asset(c), { cache, cacheLevel: 4 }));
// workerd drops what a request leaves running, as it does when a client goes away.
app.get("/dropped/:skip", async (c) => {
  compressResponse(c.req.raw, asset(c), { cache, cacheLevel: 4 });
  await new Promise((resolve) => setTimeout(resolve, 5));
  return c.body(null, 204);
});
app.get("/later/:skip", compression({ cache, cacheLevel: 4 }), asset);

// Setting a header on a finished response makes Hono rebuild it.
app.use(async (c, next) => (await next(), c.header("x-outer", "1")));
app.use(compression());
app.get("/page", etag(), (c) => c.body(PAGE, 200, { ...SHARED, "content-length": "20000", "accept-ranges": "bytes" }));
app.get("/chunked", (c) => c.body(PAGE, 200, { ...TYPE, "transfer-encoding": "chunked" }));
app.get("/rebuilt", (c) => upstream(c).then((response) => new Response(response.body, response)));
app.get("/stream", () => chunks(40, false));
app.get("/events", () => chunks(Infinity, true));

export default {
  ..."Bun" in globalThis && { hostname: "127.0.0.1" },
  fetch(request, ...platform) {
    // Outside Hono, which drops the body of any answer to a HEAD.
    if (!request.url.endsWith("/bodiless")) return app.fetch(request, ...platform);
    return compressResponse(request, new Response(null, { headers: { ...TYPE, "content-length": "20000" } }));
  },
};
