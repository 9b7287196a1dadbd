/** Serves the files that `precompress` wrote. It compresses nothing, and so needs no kernels. */

import { describe, optionsOf } from "../arguments.ts";
import { FORMAT_TABLE, formatOfCoding } from "../codec/formats.ts";
import { deltaPath, familyOf } from "../precompress/naming.ts";
import { acceptedCodings, type Coding, isDelta } from "./codings.ts";
import { offeredHash, useAsDictionary } from "./dictionaries.ts";
import { mayBeDecoded, withTrueHeaders } from "./fetched.ts";
import {
  addVary,
  DIGEST_HEADERS,
  heldTags,
  IMMUTABLE,
  isCompressibleType,
  isRetrieval,
  mediaTypeOf,
  statedCodings,
} from "./headers.ts";
import { typeOfPath } from "./media_types.ts";
import { checkRequest, checkResponse, offeredCodings } from "./options.ts";
import { discard, omittedBody, responseOf } from "./platform.ts";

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
  /** The `Cache-Control` of a path. By default, an asset with a content hash in its name is kept for a year. */
  cacheControl?: (path: string) => string | undefined;
}

type Read = (path: string) => Promise<Response | undefined>;

/**
 * Answers `request` with the smallest file that `precompress` wrote for it and that the client can decode, or else with
 * the plain file. Undefined if there is none, or the method is not GET or HEAD.
 *
 * `read` gets a decoded path that starts with `/` and stays within the site. For a missing file, it gives undefined or
 * a response that is no 200.
 *
 * ```ts
 * import { servePrecompressed } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 * import { gzipSync } from "node:zlib";
 *
 * const site = new Map([["/index.html.gz", new Uint8Array(gzipSync("<h1>Hello</h1>"))]]);
 * const read = (path: string) => Promise.resolve(site.has(path) ? new Response(site.get(path)) : undefined);
 * const request = new Request("https://example.com/", { headers: { "accept-encoding": "gzip, br" } });
 * const response = await servePrecompressed(request, read);
 * assert.equal(response?.headers.get("content-encoding"), "gzip");
 * ```
 */
export async function servePrecompressed(
  request: Request,
  read: (path: string) => Promise<Response | undefined>,
  options?: PrecompressedOptions,
): Promise<Response | undefined> {
  checkRequest(request);
  const { encodings, cacheControl = () => undefined } = optionsOf(options);
  for (const [name, given] of Object.entries({ read, cacheControl })) {
    if (typeof given !== "function") throw new TypeError(`${name} must be a function, not ${describe(given)}`);
  }
  const offered = offeredCodings(encodings);
  const { pathname } = new URL(request.url);
  const path = isRetrieval(request) && pathInSite(pathname);
  if (!path) return undefined;

  const knownType = typeOfPath(path);
  const mayVary = isCompressibleType(knownType?.split(";")[0] ?? "");
  const encoded = mayVary ? await readEncoded(request, path, read, offered) : undefined;
  const file = encoded?.file ?? await readPlain(path, read);
  if (!file) return undefined;

  const headers = new Headers(file.headers);
  const type = knownType ?? (encoded ? await typeOfPlain(path, read) : headers.get("content-type"));
  headers.set("content-type", type ?? "application/octet-stream");
  headers.delete("accept-ranges");
  if (encoded) {
    headers.set("content-encoding", encoded.coding);
    for (const name of DIGEST_HEADERS) headers.delete(name);
  }
  if (mayVary) addVary(headers, "Accept-Encoding");
  const hasVersions = mayVary && offered.some(isDelta);
  if (hasVersions) {
    addVary(headers, "Available-Dictionary");
    if (!headers.has("use-as-dictionary")) headers.set("use-as-dictionary", announcementOf(pathname));
  }
  const lifetime = cacheControl(path) ?? (mayVary && isImmutable(path, headers) ? IMMUTABLE : undefined);
  if (lifetime !== undefined) headers.set("cache-control", lifetime);

  const isUnchanged = isHeld(request, headers);
  if (!isUnchanged && request.method === "GET") return responseOf(file.body, headers, file);
  discard(file);
  if (!isUnchanged) return responseOf(omittedBody(), headers, file);
  for (const name of ["content-encoding", "content-length"]) headers.delete(name);
  return responseOf(null, headers, { status: 304 });
}

/**
 * The file that a URL's path names. `read` may put it after a directory or resolve it as a URL, on any system, so
 * whatever has a meaning in one of those is refused. So are hidden files.
 */
function pathInSite(pathname: string): string | undefined {
  let segments;
  try {
    segments = pathname.replace(/\/$/, "/index.html").split("/").slice(1).map(decodeURIComponent);
  } catch {
    return undefined;
  }
  const isSafe = (segment: string) => segment === ".well-known" || /^[^. ]/.test(segment);
  const hasMeaning = /[/\\%?#\p{Cc}]/u.test(segments.join("")) || /[:|]/.test(segments[0]);
  return segments.every(isSafe) && !hasMeaning ? `/${segments.join("/")}` : undefined;
}

async function readFile(path: string, read: Read): Promise<Response | undefined> {
  const file = await read(path);
  if (file === undefined || file === null) return undefined;
  checkResponse(file, "what read gives");
  return file.status === 200 ? file : discard(file);
}

async function readPlain(path: string, read: Read): Promise<Response | undefined> {
  const file = await readFile(path, read);
  // A store for a single-page app answers with its page for any file that it lacks.
  if (file && isPage(file.headers) && !(typeOfPath(path) ?? "html").includes("html")) return discard(file);
  return file && mayBeDecoded(file) ? await withTrueHeaders(file) : file;
}

async function readEncoded(
  request: Request,
  path: string,
  read: Read,
  offered: readonly Coding[],
): Promise<{ file: Response; coding: Coding } | undefined> {
  const sha256 = offeredHash(request, new Headers());
  for (const coding of acceptedCodings(request, offered)) {
    const name = isDelta(coding)
      ? sha256 && deltaPath(path, sha256, coding)
      : path + FORMAT_TABLE[formatOfCoding(coding)!.format].extension;
    const file = name && await readFile(name, read);
    if (!file) continue;
    // The first is a single-page app's page, and the second may have been decoded on the way.
    if (!isPage(file.headers) && statedCodings(file.headers).length === 0) return { file, coding };
    discard(file);
  }
}

async function typeOfPlain(path: string, read: Read): Promise<string | null | undefined> {
  const file = await readFile(path, read);
  const type = file?.headers.get("content-type");
  if (file) discard(file);
  return type;
}

function isPage(headers: Headers): boolean {
  return mediaTypeOf(headers) === "text/html";
}

/** A browser keeps a dictionary only while it is fresh, and Cloudflare's assets come with `max-age=0`. */
function isImmutable(path: string, headers: Headers): boolean {
  const stated = headers.get("cache-control");
  if (stated !== null && stated !== "public, max-age=0, must-revalidate") return false;
  return !isPage(headers) && familyOf(path) !== undefined;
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
