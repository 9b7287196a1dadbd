/** Hono's file server for the directory that it is given, which `precompress` has been run on. */

import { serveStatic } from "@hono/node-server/serve-static";
import { servePrecompressed } from "@sufflate/sufflate/http";
import { Hono } from "hono";

const [root = "dist"] = Deno.args;

// With a date, an output is compared with its source once, not for each request.
const files = new Hono<{ Variables: { modified?: Date | null } }>()
  .use(async (c, next) => {
    await next();
    c.header("last-modified", c.var.modified?.toUTCString());
  })
  .use(
    serveStatic({ root, allowPercentInPath: true, onFound: (path, c) => c.set("modified", Deno.statSync(path).mtime) }),
  );

/** The bundler puts a content hash in every name there. */
const cacheControl = (path: string) => path.startsWith("/assets/") ? "public, max-age=31536000, immutable" : undefined;

Deno.serve({ hostname: "127.0.0.1", port: Number(Deno.env.get("PORT") ?? 8000) }, async (request) => {
  const response = await servePrecompressed(request, async (_, asked) => await files.fetch(asked), { cacheControl });
  return response ?? new Response("Not found", { status: 404 });
});
