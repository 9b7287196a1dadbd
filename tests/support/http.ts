import { createHash } from "node:crypto";
import { brotliDecompressSync, gunzipSync, zstdDecompressSync } from "node:zlib";
import { compressResponse } from "../../mod.ts";
import { edited, prose } from "./samples.ts";

export const TEXT = prose(20_000);
export const OLD = edited(TEXT, 5);

export const digest = (bytes, as) => createHash("sha256").update(bytes).digest(as);
/** The headers of a client that holds `dictionary`. */
export const holding = (dictionary, accepted = "gzip, zstd, dcz") => ({
  "accept-encoding": accepted,
  "available-dictionary": `:${digest(dictionary, "base64")}:`,
});

export const ask = (headers = {}, init = {}, path = "/app.2.js") =>
  new Request(`https://example.com${path}`, { headers: { "accept-encoding": "gzip, zstd", ...headers }, ...init });
export const answer = (headers = {}, body = TEXT, init = {}) =>
  new Response(body, { headers: { "content-type": "text/plain", ...headers }, ...init });
export const bytesIn = async (response) => new Uint8Array(await response.arrayBuffer());
export const codingOf = async (...args) => (await compressResponse(...args)).headers.get("content-encoding");
export const headersOf = ({ headers }, ...names) => names.map((name) => headers.get(name));

const DECODERS = { gzip: gunzipSync, zstd: zstdDecompressSync, br: brotliDecompressSync, null: (bytes) => bytes };
/** The body, as the runtime's own decoders read it. */
export const decoded = async (response) => DECODERS[response.headers.get("content-encoding")](await bytesIn(response));

/** A body that the test writes as it goes. */
export function source() {
  const state = { cancelled: false };
  state.stream = new ReadableStream({
    start: (out) => void (state.out = out),
    cancel: () => void (state.cancelled = true),
  });
  return state;
}
