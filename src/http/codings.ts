/** The content codings, and which of them a client takes (RFC 9110, 12.5.3). */

import { magics } from "../backend/abi.ts";
import { type Format, formatOfCoding, startsWith } from "../compress/formats.ts";
import { membersOf } from "./headers.ts";

/**
 * A content coding. `"dcb"` and `"dcz"` are brotli and zstd against a dictionary that the client holds.
 *
 * ```ts
 * import { type Coding, compressResponse } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const encodings: Coding[] = ["gzip", "zstd"];
 * const request = new Request("https://example.com/", { headers: { "accept-encoding": "zstd, gzip" } });
 * const { headers } = await compressResponse(request, new Response("ha".repeat(500)), { encodings });
 * assert.equal(headers.get("content-encoding"), "gzip");
 * ```
 */
export type Coding = "dcb" | "dcz" | "br" | "zstd" | "gzip";

/** The smallest first. */
export const CODINGS: readonly Coding[] = ["dcb", "dcz", "br", "zstd", "gzip"];

const DELTAS = CODINGS.filter((coding) => formatOfCoding(coding)!.dictionary);

export function isDelta(coding: Coding): coding is "dcb" | "dcz" {
  return DELTAS.includes(coding);
}

/** Nearly all clients send the same `Accept-Encoding`, so the last one is kept with its weights. */
let last = { header: "", weights: new Map<string, number>() };

function weightsIn(header: string): Map<string, number> {
  if (header === last.header) return last.weights;
  const weights = new Map<string, number>();
  for (const member of membersOf(header)) {
    const [name, ...parameters] = member.split(";").map((part) => part.trim());
    const weight = parameters.find((parameter) => /^q\s*=/.test(parameter))?.split("=")[1] ?? "1";
    weights.set(name === "x-gzip" ? "gzip" : name, Number(weight) || 0);
  }
  last = { header, weights };
  return weights;
}

/** Those of `offered` that the client takes, by its weights and then in the given order. */
export function acceptedCodings(request: Request, offered: readonly Coding[]): Coding[] {
  // Cloudflare replaces the header with its own, and keeps the client's here.
  const { cf } = request as { cf?: { clientAcceptEncoding?: string } };
  const weights = weightsIn(cf?.clientAcceptEncoding ?? request.headers.get("accept-encoding") ?? "");
  // `*` does not stand for a delta, which a client must name.
  const weightOf = (coding: Coding) => weights.get(coding) ?? (isDelta(coding) ? 0 : weights.get("*") ?? 0);
  return offered
    .filter((coding) => weightOf(coding) > 0 && weightOf(coding) >= (weights.get("identity") ?? 0))
    .sort((a, b) => weightOf(b) - weightOf(a));
}

/** How a delta is made (RFC 9842): `header`, then data in `format` with a window of at most `maxWindow`. */
export interface DeltaFraming {
  format: Format;
  header: Uint8Array<ArrayBuffer>;
  maxWindow: number;
}

/** For a dictionary with this SHA-256 in hexadecimal. Undefined if the coding cannot use the dictionary. */
export function deltaFraming(coding: "dcb" | "dcz", dictionary: Uint8Array, sha256: string): DeltaFraming | undefined {
  const { format, dictionary: rules } = formatOfCoding(coding) ?? {};
  if (!format || !rules) return undefined;
  // zstd reads a trained dictionary as entropy tables, where a browser takes all of it as content. And the bytes of an
  // older version lie as far back as it is long.
  const isUseless = startsWith(dictionary, magics.trainedZstd) || dictionary.length >= rules.maxWindow;
  if (format === "zstd" && isUseless) return undefined;
  return { format, header: deltaHeader(coding, sha256), maxWindow: rules.maxWindow };
}

export function deltaHeader(coding: "dcb" | "dcz", sha256: string): Uint8Array<ArrayBuffer> {
  const hash = sha256.match(/../g)!.map((digits) => parseInt(digits, 16));
  return Uint8Array.from([...formatOfCoding(coding)!.dictionary!.magic, ...hash]);
}
