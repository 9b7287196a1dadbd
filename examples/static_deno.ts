/** Serves the directory that it is given, which `precompress` has been run on. */

import { servePrecompressed } from "@sufflate/sufflate/http";

const [directory = "dist"] = Deno.args;

async function read(path: string): Promise<Response | undefined> {
  const info = await Deno.stat(directory + path).catch(() => undefined);
  if (!info?.isFile) return undefined;
  const headers = { "content-length": String(info.size), etag: `W/"${info.size}-${info.mtime?.getTime()}"` };
  return new Response((await Deno.open(directory + path)).readable, { headers });
}

Deno.serve(
  { hostname: "127.0.0.1", port: Number(Deno.env.get("PORT") ?? 8000) },
  async (request) => await servePrecompressed(request, read) ?? new Response("Not found", { status: 404 }),
);
