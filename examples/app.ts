/** What the three servers serve: a script, of which browsers may hold the version before. */

import type { ResponseOptions } from "@sufflate/sufflate/http";

function script(version: number): string {
  const squares = Array.from({ length: 2000 }, (_, i) => i * i);
  return `globalThis.app = { version: ${version}, squares: [${squares}] };\n`;
}

export const options: ResponseOptions = { dictionaries: [{ match: "/app.*.js", bytes: script(1) }] };

export function handle(request: Request): Response {
  const version = /^\/app\.(\d+)\.js$/.exec(new URL(request.url).pathname)?.[1];
  if (!version) {
    return new Response("<!doctype html><title>Try /app.1.js</title>", { headers: { "content-type": "text/html" } });
  }
  return new Response(script(Number(version)), {
    headers: { "content-type": "text/javascript", "cache-control": "public, max-age=3600" },
  });
}
