/** Compression Dictionary Transport (RFC 9842). */

import { classOf, describe, type Input, optionsOf } from "../base/arguments.ts";
import { Dictionary, dictionaryBytes } from "../compress/dictionary.ts";
import { IMMUTABLE, isRetrieval } from "./headers.ts";
import { checkPattern, matches } from "./patterns.ts";
import { attempt } from "./platform.ts";

/**
 * A family of resources that are sent as deltas: against each other, as the versions of a script are, or against one
 * dictionary that is served at `url`, as the pages of a site are.
 *
 * ```ts
 * import { compressResponse, type ResponseDictionary } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const dictionaries: ResponseDictionary[] = [{ match: "/app.*.js" }];
 * const request = new Request("https://example.com/app.1.js");
 * const { headers } = await compressResponse(request, new Response("run();".repeat(100)), { dictionaries });
 * assert.equal(headers.get("use-as-dictionary"), 'match="/app.*.js"');
 * ```
 */
export interface ResponseDictionary {
  /**
   * Their paths, in which `*` stands for anything and `:name` for a segment, such as `"/app.*.js"`. A
   * response at such a path tells the browser to keep it as a dictionary for the others.
   */
  match?: string;
  /**
   * Serves `bytes` at this path, to be kept for a year, so give new bytes a new path. The responses at `match`, which is
   * then `"/*"` by default, link to it and are no dictionaries themselves.
   */
  url?: string;
  /** Limits the dictionary to requests for these destinations, such as `"script"`. */
  destinations?: string[];
  /** A version that browsers may hold. It is hashed once, so it must not change. */
  bytes?: Input | Dictionary;
  /** Finds any other version, by its SHA-256 in hexadecimal. A wrong result, or a failure, only means no delta. */
  load?: (sha256: string) => Input | Dictionary | null | undefined | Promise<Input | Dictionary | null | undefined>;
}

/** The dictionary that a client holds. */
export interface Agreed {
  bytes: Uint8Array;
  sha256: string;
  /** If the caller gave those bytes as a `Dictionary`. */
  prepared?: Dictionary;
}

const FIELDS = ["match", "url", "destinations", "bytes", "load"];
const EVERY_PATH = "/*";

const hexOf = (bytes: Iterable<number>) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

export async function sha256Of(bytes: Uint8Array): Promise<string> {
  return hexOf(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>)));
}

export function checkDictionary(dictionary: ResponseDictionary): ResponseDictionary {
  const { match, url, destinations = [], bytes, load } = optionsOf<ResponseDictionary>(
    classOf(dictionary) === "Object" ? dictionary : {},
    FIELDS,
  );
  if (url !== undefined && !(typeof url === "string" && /^\/(?!\/)[\w\-.~%!$&+,;=@:/?]*$/.test(url))) {
    throw new TypeError(`url must be a percent-encoded path, such as "/site.1.dict", not ${describe(url)}`);
  }
  if (url !== undefined && bytes === undefined) throw new TypeError(`The dictionary at ${url} must have bytes`);
  if ((match ?? bytes ?? load) === undefined) {
    throw new TypeError(`A dictionary must be an object with match, bytes or load, not ${describe(dictionary)}`);
  }
  if (match !== undefined) checkPattern(match);
  if (!Array.isArray(destinations) || !destinations.every((name) => /^[a-z]*$/.test(name))) {
    throw new TypeError(`destinations must be a list of names such as "script", not ${JSON.stringify(destinations)}`);
  }
  if (load !== undefined && typeof load !== "function") {
    throw new TypeError(`load must be a function, not ${describe(load)}`);
  }
  return dictionary;
}

/** The value of `Use-As-Dictionary`. */
export function useAsDictionary({ match = EVERY_PATH, destinations }: ResponseDictionary): string {
  const names = destinations?.map((name) => `"${name}"`).join(" ");
  return `match="${match}"${names ? `, match-dest=(${names})` : ""}`;
}

/** Tells the client to keep the response as a dictionary, or where to get one, if it is one of a family. */
export function announce(request: Request, headers: Headers, dictionaries: ResponseDictionary[]): void {
  if (!isRetrieval(request) || headers.has("use-as-dictionary")) return;
  const { pathname } = new URL(request.url);
  for (const dictionary of dictionaries) {
    const { url, match = url && EVERY_PATH } = dictionary;
    if (!match || !matches(match, pathname)) continue;
    const link = `<${url}>; rel="compression-dictionary"`;
    if (url && !headers.get("link")?.includes(link)) headers.append("link", link);
    if (!url && !headers.has("use-as-dictionary")) headers.set("use-as-dictionary", useAsDictionary(dictionary));
  }
}

/** The dictionary itself, if `request` is for one that has a `url`. */
export function servedDictionary(request: Request, dictionaries: ResponseDictionary[]): Response | undefined {
  if (!dictionaries.some(({ url }) => url) || !isRetrieval(request)) return undefined;
  const { pathname, search } = new URL(request.url);
  const dictionary = dictionaries.find(({ url }) => url === pathname || url === pathname + search);
  if (!dictionary) return undefined;
  const bytes = dictionaryBytes(dictionary.bytes, "A dictionary") as Uint8Array<ArrayBuffer>;
  const headers = {
    // As text, it is compressed on the way. It may hold pieces of pages, which no browser should take for one.
    "content-type": "text/plain",
    "x-content-type-options": "nosniff",
    "content-length": String(bytes.length),
    "cache-control": IMMUTABLE,
    "use-as-dictionary": useAsDictionary(dictionary),
  };
  return new Response(bytes, { headers });
}

/** A page that may not read the response could still learn about it from the size of a delta. */
function isReadable({ headers }: Request, answered: Headers): boolean {
  const [site, mode] = [headers.get("sec-fetch-site"), headers.get("sec-fetch-mode")];
  if (site === null || site === "same-origin" || mode === null || ["navigate", "same-origin"].includes(mode)) {
    return true;
  }
  const [origin, allowed] = [headers.get("origin"), answered.get("access-control-allow-origin")];
  return mode === "cors" && origin !== null && (allowed === "*" || allowed === origin);
}

/** By the buffer if there is one, since the object around it may be made anew for each request. */
const known = new WeakMap<object, Agreed>();

async function hashed(dictionary: ResponseDictionary): Promise<Agreed> {
  const key = typeof dictionary.bytes === "object" ? dictionary.bytes : dictionary;
  if (!known.has(key)) known.set(key, await withHash(dictionary.bytes));
  return known.get(key)!;
}

async function withHash(given: unknown): Promise<Agreed> {
  const bytes = dictionaryBytes(given, "A dictionary");
  return { bytes, sha256: await sha256Of(bytes), prepared: given instanceof Dictionary ? given : undefined };
}

/** The SHA-256 in hexadecimal of the dictionary that the client holds, unless this answer may not use it. */
export function offeredHash(request: Request, answered: Headers): string | undefined {
  const [, base64] = /^:([A-Za-z\d+/]{43})=?:(?:;|$)/.exec(request.headers.get("available-dictionary") ?? "") ?? [];
  if (!base64 || !isReadable(request, answered)) return undefined;
  return hexOf(Array.from(atob(base64), (character) => character.charCodeAt(0)));
}

/** The dictionary with this hash, if the server has it too. */
export async function findDictionary(sha256: string, dictionaries: ResponseDictionary[]): Promise<Agreed | undefined> {
  for (const dictionary of dictionaries) {
    const found = dictionary.bytes === undefined ? undefined : await hashed(dictionary);
    if (found?.sha256 === sha256) return found;
  }
  for (const dictionary of dictionaries) {
    // Any client picks the hash, so a store that throws for an unknown one must not fail the response.
    const loaded = await attempt(() => dictionary.load?.(sha256));
    // Plain bytes may have been overwritten since they were last loaded.
    const found = loaded instanceof Dictionary ? await hashed({ bytes: loaded }) : loaded && await withHash(loaded);
    if (found && found.sha256 === sha256) return found;
  }
}
