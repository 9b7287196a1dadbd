/**
 * Serves the files that `precompress` wrote, in front of the host's own file server. The host decides what exists and
 * how it is sent; an output supplies only a body. It compresses nothing, and so needs no kernels.
 */

import { describe, optionsOf } from "../base/arguments.ts";
import { FORMAT_TABLE, formatOfCoding } from "../compress/formats.ts";
import { acceptedCodings, type Coding, isDelta } from "./codings.ts";
import { offeredHash, useAsDictionary } from "./dictionaries.ts";
import { mayBeDecoded, withTrueHeaders } from "./fetched.ts";
import {
  addVary,
  DIGEST_HEADERS,
  forbidsTransform,
  heldTags,
  isCompressibleType,
  isRetrieval,
  markEncoded,
  markNotModified,
  mediaTypeOf,
  statedCodings,
  statedLength,
} from "./headers.ts";
import { typeOfPath } from "./media_types.ts";
import { deltaPath, familyOf } from "./naming.ts";
import { checkRequest, checkResponse, offeredCodings } from "./options.ts";
import { discard, omittedBody, responseOf } from "./platform.ts";
import { pathInSite } from "./site_paths.ts";
import { type Family, readVetted } from "./vetting.ts";

/**
 * Options of `servePrecompressed`.
 *
 * ```ts
 * import { type PrecompressedOptions, servePrecompressed } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const options: PrecompressedOptions = { cacheControl: () => "max-age=60" };
 * const read = () => Promise.resolve(new Response("hello"));
 * const response = await servePrecompressed(new Request("https://example.com/a.txt"), read, options);
 * assert.equal(response?.headers.get("cache-control"), "max-age=60");
 * ```
 */
export interface PrecompressedOptions {
  /** The codings to look for, the best first. Each costs a `read` until one is found. The default is all five. */
  encodings?: Iterable<Coding>;
  /** The `Cache-Control` of a path. Where it gives none, the host's stays. */
  cacheControl?: (path: string) => string | undefined;
}

type Read = (path: string, request: Request) => Promise<Response | undefined>;

/** With one of these, the host would give less than a whole file. */
const NARROWING_HEADERS = [
  "range",
  "if-range",
  "if-match",
  "if-none-match",
  "if-modified-since",
  "if-unmodified-since",
];
/** Those of the types that are compressed already. Any unknown type may have outputs, through `include`. */
const PACKED_TYPES = /^(image|audio|video|font)\/|[/-](pdf|g?zip|zstd)$/;

/**
 * Gives the host's answer to `request`, with the smallest output of `precompress` that the client can decode as its
 * body. Undefined if the host has no such file, the path is hidden, or the method is not GET or HEAD.
 *
 * `read` asks the host. It gets a decoded path that starts with `/` and stays within the site, and the request to hand
 * to a file server for it. For a missing file, it gives undefined or a 404.
 *
 * ```ts
 * import { servePrecompressed } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 * import { gzipSync } from "node:zlib";
 *
 * const page = "<h1>Hello</h1>";
 * const site = new Map<string, BodyInit>([["/index.html", page], ["/index.html.gz", new Uint8Array(gzipSync(page))]]);
 * const read = (path: string) => Promise.resolve(site.has(path) ? new Response(site.get(path)) : undefined);
 * const request = new Request("https://example.com/", { headers: { "accept-encoding": "gzip, br" } });
 * const response = await servePrecompressed(request, read);
 * assert.equal(response?.headers.get("content-encoding"), "gzip");
 * ```
 */
export async function servePrecompressed(
  request: Request,
  read: (path: string, request: Request) => Promise<Response | undefined>,
  options?: PrecompressedOptions,
): Promise<Response | undefined> {
  checkRequest(request);
  const { encodings, cacheControl = () => undefined } = optionsOf(options, ["encodings", "cacheControl"]);
  for (const [name, given] of Object.entries({ read, cacheControl })) {
    if (typeof given !== "function") throw new TypeError(`${name} must be a function, not ${describe(given)}`);
  }
  const offered = offeredCodings(encodings);
  const { pathname } = new URL(request.url);
  const path = isRetrieval(request) && pathInSite(pathname);
  if (!path) return undefined;
  const { url, method } = request;
  const answer = await ask(read, path, new Request(url, { method, headers: request.headers, redirect: "manual" }));
  if (!answer || ![200, 206, 304].includes(answer.status)) return answer;

  const isWhole = answer.status === 200;
  const plain = isWhole && mayBeDecoded(answer) ? await withTrueHeaders(answer) : answer;
  const headers = new Headers(plain.headers);
  if (plain.status !== 304 && !headers.has("content-type")) {
    headers.set("content-type", typeOfPath(path) ?? "application/octet-stream");
  }
  const lifetime = cacheControl(path);
  if (lifetime !== undefined) headers.set("cache-control", lifetime);
  const mayVary = mayHaveOutputs(path, headers);
  if (mayVary) addVary(headers, "Accept-Encoding");
  if (mayVary && offered.some(isDelta)) {
    addVary(headers, "Available-Dictionary");
    const isAnnounced = headers.has("use-as-dictionary") || plain.status === 206;
    if (!isAnnounced) headers.set("use-as-dictionary", announcementOf(pathname));
  }
  if (plain.status === 304 || (isWhole && isHeld(request, headers))) {
    discard(plain);
    if (mayVary) markNotModified(request, headers);
    headers.delete("content-length");
    return responseOf(null, headers, { status: 304 });
  }

  const output = mayVary && isWhole
    ? await bestOutput(request, read, path, offered, plain.headers).catch((
      error,
    ) => (discard(plain), Promise.reject(error)))
    : undefined;
  if (output) {
    discard(plain);
    markEncoded(headers, output.coding, statedLength(output.file.headers));
    for (const name of DIGEST_HEADERS) headers.delete(name);
  }
  const file = output?.file ?? plain;
  if (method === "HEAD") discard(file);
  return responseOf(method === "HEAD" ? omittedBody() : file.body, headers, plain);
}

/** Undefined for a file that is missing. */
async function ask(read: Read, path: string, request: Request): Promise<Response | undefined> {
  const file = await read(path, request);
  if (file === undefined || file === null) return undefined;
  checkResponse(file, "what read gives");
  return file.status === 404 ? discard(file) : file;
}

function mayHaveOutputs(path: string, headers: Headers): boolean {
  // A 304 seldom has a type.
  const type = mediaTypeOf(headers) || typeOfPath(path)?.split(";")[0] || "";
  const isPacked = !isCompressibleType(type) && PACKED_TYPES.test(type);
  return !isPacked && statedCodings(headers).length === 0 && !forbidsTransform(headers);
}

async function bestOutput(
  request: Request,
  read: Read,
  path: string,
  offered: readonly Coding[],
  plain: Headers,
): Promise<{ file: Response; coding: Coding } | undefined> {
  const sha256 = offeredHash(request, plain);
  const codings = acceptedCodings(request, offered).filter((coding) => sha256 || !isDelta(coding));
  const { origin, pathname, search } = new URL(request.url);
  const headers = new Headers(request.headers);
  for (const name of NARROWING_HEADERS) headers.delete(name);
  headers.set("accept-encoding", "identity");
  async function readWhole(path: string, pathname: string): Promise<Response | undefined> {
    const file = await ask(read, path, new Request(origin + pathname + search, { headers, redirect: "manual" }));
    return !file || (file.status === 200 && statedCodings(file.headers).length === 0) ? file : discard(file);
  }

  // A host may serve `/about` from about.html or from about/index.html.
  const isBare = mediaTypeOf(plain) === "text/html" && !/\.html?$/i.test(path);
  for (const ending of isBare ? [".html", "/index.html", ""] : [""]) {
    const source = pathname.replace(/\/$/, "/index.html") + ending;
    const family: Family = {
      name: origin + source + search,
      sha256,
      readPlain: () => readWhole(path, pathname),
      readOutput(coding) {
        const { extension } = FORMAT_TABLE[formatOfCoding(coding)!.format];
        const suffix = isDelta(coding) ? deltaPath("", sha256!, coding) : extension;
        return readWhole(path + ending + suffix, source + suffix);
      },
    };
    for (const coding of codings) {
      const file = await readVetted(family, coding, plain);
      if (file) return { file, coding };
    }
  }
}

/** A file is the dictionary for its later versions. `*` stands in for what has a meaning in a pattern. */
function announcementOf(pathname: string): string {
  return useAsDictionary({ match: (familyOf(pathname) ?? pathname).replace(/[^\w\-.~%!$&',;=@/]+/g, "*") });
}

/** Whether the client's copy is still good (RFC 9110, 13.2.2). */
function isHeld(request: Request, headers: Headers): boolean {
  if (request.headers.has("if-none-match")) {
    const opaque = (tag: string | null) => tag?.replace(/^W\//, "");
    return heldTags(request).some((tag) => tag === "*" || opaque(tag) === opaque(headers.get("etag")));
  }
  return Date.parse(headers.get("last-modified") ?? "") <= Date.parse(request.headers.get("if-modified-since") ?? "");
}
