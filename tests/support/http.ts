import { createHash } from "node:crypto";
import { brotliDecompressSync, gunzipSync, zstdDecompressSync } from "node:zlib";
import { compressResponse, decompress } from "../../mod.ts";
import { assertSameBytes } from "./helpers.ts";
import { concat, edited, prose } from "./samples.ts";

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

export const FORMATS = { gzip: "gzip", zstd: "zstd", br: "brotli", dcz: "zstd", dcb: "brotli" };
const DECODERS = { gzip: gunzipSync, zstd: zstdDecompressSync, br: brotliDecompressSync, null: (bytes) => bytes };
/** The body, as the runtime's own decoders read it. */
export const decoded = async (response) => DECODERS[response.headers.get("content-encoding")](await bytesIn(response));

/** The text of a delta, once its header is found right (RFC 9842). */
export async function undelta(response, dictionary) {
  const coding = response.headers.get("content-encoding");
  const magic = { dcb: [0xff, 0x44, 0x43, 0x42], dcz: [0x5e, 0x2a, 0x4d, 0x18, 0x20, 0, 0, 0] }[coding];
  const [header, body] = [concat(magic, digest(dictionary)), await bytesIn(response)];
  assertSameBytes(body.subarray(0, header.length), header);
  return decompress(body.subarray(header.length), { format: FORMATS[coding], dictionary });
}

/** A body that the test writes as it goes. */
export function source() {
  const state = { cancelled: false };
  state.stream = new ReadableStream({
    start: (out) => void (state.out = out),
    cancel: () => void (state.cancelled = true),
  });
  return state;
}
