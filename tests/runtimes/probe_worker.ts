/** A server for Deno, Bun and workerd alike, which sends streams and counts those that were cancelled. */

import { compressResponse } from "../../src/edge.ts";
import { prose } from "../support/samples.ts";

const TEXT = prose(1 << 20);
let cancelled = 0;

export default {
  ..."Bun" in globalThis && { hostname: "127.0.0.1" },
  fetch(request) {
    const { pathname, searchParams } = new URL(request.url);
    if (pathname === "/cancelled") return Response.json(cancelled);
    if (pathname === "/string") return compressResponse(request, new Response("a".repeat(999)));
    let left = Number(searchParams.get("chunks"));
    const isEvents = pathname === "/events";
    const body = new ReadableStream({
      async pull(out) {
        if (isEvents) await new Promise((resolve) => setTimeout(resolve, 20));
        if (left-- === 0) return out.close();
        out.enqueue(
          isEvents ? new TextEncoder().encode("data: hello\n\n") : TEXT.subarray(left % 16 << 16, left % 16 + 1 << 16),
        );
      },
      cancel: () => void cancelled++,
    });
    return compressResponse(
      request,
      new Response(body, { headers: { "content-type": isEvents ? "text/event-stream" : "text/plain" } }),
    );
  },
};
