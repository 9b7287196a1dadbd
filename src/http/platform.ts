/** Where the runtimes' `Request` and `Response` depart from the standard, or from each other. */

import { isWorkerd } from "../base/leases.ts";

export { isWorkerd };

/**
 * A response whose body is sent as it is, whatever its `Content-Encoding`. By default, workerd would apply that
 * coding once more.
 */
export function responseOf(body: BodyInit | null, headers: Headers, { status, statusText }: ResponseInit): Response {
  // Framing belongs to one connection, and must not stand beside a length (RFC 9112, 6.2).
  headers.delete("transfer-encoding");
  const response = new Response(body, { status, statusText, headers, encodeBody: "manual" } as ResponseInit);
  if (!isWorkerd || !headers.has("content-encoding")) return response;
  // workerd's own clone forgets `encodeBody`.
  const clone = () => responseOf(Response.prototype.clone.call(response).body, new Headers(response.headers), response);
  return Object.defineProperty(response, "clone", { value: clone, writable: true, configurable: true });
}

/** The body of an answer to HEAD. For none, Deno would state a length of 0; and Bun would for an empty stream. */
export function omittedBody(): ReadableStream | null {
  return "Deno" in globalThis ? new ReadableStream({ start: (out) => out.close() }) : null;
}

/**
 * Tells that the client has gone. `Deno.serve` cancels the body for that, and prints a deprecation warning if its
 * request is asked for a signal. So in Deno, a request's signal is used only if it has been made already.
 */
export function signalOf(request: Request): AbortSignal | undefined {
  if (!("Deno" in globalThis)) return request.signal;
  const fields = request as unknown as Record<symbol, unknown>;
  const values = Object.getOwnPropertySymbols(request).map((key) => fields[key]);
  return values.find((value) => value instanceof AbortSignal);
}

/** Bun gives a string its type only as it sends the very response that was made of it. */
export function hidesType(headers: Headers): boolean {
  return "Bun" in globalThis && !headers.has("content-type");
}

/** Frees the file or connection behind a response that will not be sent. */
export function discard({ body }: Response): undefined {
  body?.cancel().catch(() => {});
}

/** The result of `work`, or undefined if it fails. */
export async function attempt<Result>(work: () => Result | Promise<Result>): Promise<Result | undefined> {
  try {
    return await work();
  } catch {
    return undefined;
  }
}
