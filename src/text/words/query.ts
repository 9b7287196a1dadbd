/** Patterns on their way to a kernel, and hits on their way back. */

import { describe, type Input, optionsOf, toBytes } from "../../base/arguments.ts";
import { Rename, Status } from "../../backend/abi.ts";
import { allocate, type Edition, succeed } from "../../backend/edition.ts";
import { SufflateError } from "../../base/errors.ts";
import { isInput } from "../suffix/collection.ts";

/**
 * Where a pattern matches.
 *
 * ```ts
 * import { findParameterized, type Hit } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const hits: Hit[] = findParameterized("at noon", "abba");
 * assert.deepEqual(hits, [{ pattern: 0, offset: 3, length: 4 }]);
 * ```
 */
export interface Hit {
  /** Its index among the patterns. */
  pattern: number;
  /** Where the match starts in the text, in bytes. */
  offset: number;
  /** The length of the match in bytes, which may differ from the pattern's. */
  length: number;
}

/**
 * One pattern, or any number.
 *
 * ```ts
 * import { findParameterized, type Patterns } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const patterns: Patterns = new Set(["abba", "xx"]);
 * assert.deepEqual(findParameterized("noon", patterns).map(({ pattern }) => pattern), [0, 1]);
 * ```
 */
export type Patterns = Input | Iterable<Input>;

/**
 * Options of `prevEncode`.
 *
 * ```ts
 * import { type FixedOptions, prevEncode } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const options: FixedOptions = { fixed: "n" };
 * assert.deepEqual(prevEncode("anna", options), [0, "n", "n", 3]);
 * ```
 */
export interface FixedOptions {
  /** What is never renamed: the characters, or the words, of these strings. */
  fixed?: string | Iterable<string>;
}

/**
 * Options of `findParameterized`.
 *
 * ```ts
 * import { findParameterized, type RenameOptions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const options: RenameOptions = { rename: "words", fixed: ["return"] };
 * assert.equal(findParameterized("return x; throw x;", "return value;", options).length, 1);
 * ```
 */
export interface RenameOptions extends FixedOptions {
  /** With `"letters"`, the default, a pattern matches inside a word. With `"words"`, it is a phrase. */
  rename?: "letters" | "words";
}

type Renaming = keyof typeof Rename;

export type Query = [rename: Rename, patterns: Uint8Array, ends: Uint32Array, fixed: Uint8Array];

export const WORD: RegExp = /[\p{L}\p{M}\p{Nd}_$]+/gu;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

function listOf(value: unknown, name: string): unknown[] {
  if (isInput(value)) return [value];
  if (Symbol.iterator in Object(value)) return [...value as Iterable<unknown>];
  throw new TypeError(`${name} must be a string or a list of them, not ${describe(value)}`);
}

export function fixedText(fixed: FixedOptions["fixed"] = [], joiner: string): Uint8Array {
  const texts = listOf(fixed, "fixed");
  const wrong = texts.findIndex((text) => typeof text !== "string");
  if (wrong >= 0) throw new TypeError(`fixed must hold strings, not ${describe(texts[wrong])}`);
  return new TextEncoder().encode(texts.join(joiner));
}

function requireUsable(pattern: Uint8Array, index: number, rename: Renaming): void {
  if (pattern.length === 0) throw new RangeError(`Pattern ${index} is empty`);
  if (rename === "nothing") return;
  const text = decoder.decode(pattern);
  if (text.trim() === "") throw new RangeError(`Pattern ${index} is only white space`);
  if (rename === "words" || text.match(WORD)?.[0] === text) return;
  throw new RangeError(`Cannot rename the letters of ${describe(text)}: it is not one word; rename words instead`);
}

export function queryOf(patterns: Patterns, rename: Renaming, fixed?: FixedOptions["fixed"]): Query {
  const list = listOf(patterns, "patterns").map((pattern) => toBytes(pattern, "A pattern"));
  list.forEach((pattern, index) => requireUsable(pattern, index, rename));
  let end = 0;
  const ends = Uint32Array.from(list, ({ length }) => end += length);
  if (end >= 2 ** 31) throw new RangeError(`The patterns must total less than 2 GiB, not ${end} bytes`);
  const bytes = allocate("search", Uint8Array, end);
  list.forEach((pattern, index) => bytes.set(pattern, ends[index] - pattern.length));
  return [Rename[rename], bytes, ends, fixedText(fixed, " ")];
}

export function renamingQuery(patterns: Patterns, options?: RenameOptions): Query {
  const { rename = "letters", fixed } = optionsOf(options, ["rename", "fixed"]);
  if (rename === "letters" || rename === "words") return queryOf(patterns, rename, fixed);
  throw new TypeError(`rename must be "letters" or "words", not ${describe(rename)}`);
}

/** Takes what a search kernel returned. */
export function takeHits({ backend: { kernels } }: Edition, result: number): Hit[] {
  if (result === Status.limitExceeded) {
    throw new SufflateError("LIMIT_EXCEEDED", "Cannot search: there are too many hits to list; use a rarer pattern");
  }
  const address = succeed("search", result);
  try {
    const triples = allocate("search", Uint32Array, 3 * kernels.hits_count(address));
    succeed("search", kernels.hits_take(address, triples));
    const hits = new Array<Hit>(triples.length / 3);
    for (let i = 0; i < hits.length; i++) {
      hits[i] = { pattern: triples[3 * i], offset: triples[3 * i + 1], length: triples[3 * i + 2] };
    }
    return hits;
  } finally {
    kernels.hits_close(address);
  }
}
