/** Compression Dictionary Transport (RFC 9842). */

import { describe, type Input, toBytes } from "../arguments.ts";

/**
 * A family of resources, such as the versions of a script, that are sent as deltas against each other.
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
  /** Limits that to requests for these destinations, such as `"script"`. */
  destinations?: string[];
  /** A version that browsers may hold. It is hashed once, so it must not change. */
  bytes?: Input;
  /** Finds any other version, by its SHA-256 in hexadecimal. What it gives is checked against that. */
  load?: (sha256: string) => Input | null | undefined | Promise<Input | null | undefined>;
}

/** The dictionary that a client holds. */
export interface Agreed {
  bytes: Uint8Array;
  sha256: string;
}

const DCZ_MAGIC = [0x5e, 0x2a, 0x4d, 0x18, 0x20, 0, 0, 0];
const TRAINED_MAGIC = [0x37, 0xa4, 0x30, 0xec];

const hexOf = (bytes: Iterable<number>) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

export async function sha256Of(bytes: Uint8Array): Promise<string> {
  return hexOf(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>)));
}

export function checkDictionaries(dictionaries: Iterable<ResponseDictionary>): ResponseDictionary[] {
  return Array.from(dictionaries, (each) => {
    const { match, destinations = [], bytes, load } = Object(each) as ResponseDictionary;
    if ((match ?? bytes ?? load) === undefined) {
      throw new TypeError(`A dictionary must be an object with match, bytes or load, not ${describe(each)}`);
    }
    if (match !== undefined && !/^\/[\w\-.~%!$&',;=@:*/]*$/.test(match)) {
      throw new TypeError(`match must be a percent-encoded path, with only * and :name in it, not ${describe(match)}`);
    }
    if (destinations.every((name) => /^[a-z]*$/.test(name))) return each;
    throw new TypeError(`destinations must be names such as "script", not ${JSON.stringify(destinations)}`);
  });
}

/** Tracks every place in the path that the pattern so far can reach, so that no path takes long. */
function matches(pattern: string, path: string): boolean {
  let reached = Array.from({ length: path.length + 1 }, (_, end) => end === 0);
  for (const part of pattern.match(/:[a-zA-Z_$][\w$]*|./g)!) {
    const next = [part === "*" && reached[0]];
    for (let end = 1; end <= path.length; end++) {
      if (part === "*") next.push(next[end - 1] || reached[end]);
      else if (part.length > 1) next.push(path[end - 1] !== "/" && (next[end - 1] || reached[end - 1]));
      else next.push(path[end - 1] === part && reached[end - 1]);
    }
    reached = next;
  }
  return reached[path.length];
}

/** The value of `Use-As-Dictionary` for a response to `request`, if it is one of a family. */
export function announcement(request: Request, dictionaries: ResponseDictionary[]): string | undefined {
  const family = dictionaries.find(({ match }) => match && matches(match, new URL(request.url).pathname));
  if (!family || request.method !== "GET") return undefined;
  const destinations = family.destinations?.map((name) => `"${name}"`).join(" ");
  return `match="${family.match}"${destinations ? `, match-dest=(${destinations})` : ""}`;
}

/** A page that may not read the response could still learn about it from the size of a delta. */
function isReadable({ headers }: Request, response: Response): boolean {
  const [site, mode] = [headers.get("sec-fetch-site"), headers.get("sec-fetch-mode")];
  if (site === null || site === "same-origin" || mode === null || ["navigate", "same-origin"].includes(mode)) {
    return true;
  }
  const [origin, allowed] = [headers.get("origin"), response.headers.get("access-control-allow-origin")];
  return mode === "cors" && origin !== null && (allowed === "*" || allowed === origin);
}

/** By the buffer if there is one, since the object around it may be made anew for each request. */
const known = new WeakMap<object, Agreed>();

async function hashed(dictionary: ResponseDictionary): Promise<Agreed> {
  const key = typeof dictionary.bytes === "object" ? dictionary.bytes : dictionary;
  if (!known.has(key)) known.set(key, await withHash(dictionary.bytes));
  return known.get(key)!;
}

async function withHash(input: unknown): Promise<Agreed> {
  const bytes = toBytes(input, "A dictionary");
  return { bytes, sha256: await sha256Of(bytes) };
}

/** The dictionary that the client says it holds, if the server has it too and may use it. */
export async function agree(
  request: Request,
  response: Response,
  dictionaries: ResponseDictionary[],
): Promise<Agreed | undefined> {
  const [, base64] = /^:([A-Za-z\d+/]{43})=?:(?:;|$)/.exec(request.headers.get("available-dictionary") ?? "") ?? [];
  if (!base64 || !isReadable(request, response)) return undefined;
  const sha256 = hexOf(Array.from(atob(base64), (character) => character.charCodeAt(0)));
  // The encoder would take the tables of a trained dictionary for what they are, and a browser for content.
  const fits = (found: Agreed) => found.sha256 === sha256 && !TRAINED_MAGIC.every((byte, i) => found.bytes[i] === byte);
  for (const dictionary of dictionaries) {
    if (dictionary.bytes !== undefined && fits(await hashed(dictionary))) return await hashed(dictionary);
  }
  for (const dictionary of dictionaries) {
    const loaded = await dictionary.load?.(sha256);
    const found = loaded ? await withHash(loaded) : undefined;
    if (found && fits(found)) return found;
  }
}

/** The 40 bytes before the zstd frame. */
export function dczHeader({ sha256 }: Agreed): Uint8Array<ArrayBuffer> {
  return Uint8Array.from([...DCZ_MAGIC, ...sha256.match(/../g)!.map((digits) => parseInt(digits, 16))]);
}

/** The largest window that a client must take, and that a frame header can state exactly. */
export function maxWindow({ bytes }: Agreed): number {
  const limit = Math.min(2 ** 27, Math.max(2 ** 23, 1.25 * bytes.length));
  return limit - limit % 2 ** (Math.floor(Math.log2(limit)) - 3);
}
