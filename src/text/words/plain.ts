/** Parameterized matching on plain text. mod.ts documents it. */

import { type Input, optionsOf, toBytes } from "../../base/arguments.ts";
import { allocate, type Edition, requireFit, succeed } from "../../backend/edition.ts";
import {
  type FixedOptions,
  fixedText,
  type Hit,
  type Patterns,
  queryOf,
  type RenameOptions,
  renamingQuery,
  takeHits,
} from "./query.ts";

export function findParameterized(edition: Edition, text: Input, patterns: Patterns, options?: RenameOptions): Hit[] {
  const query = renamingQuery(patterns, options);
  const bytes = toBytes(text, "text");
  requireFit(edition, "search", bytes.length, 1);
  return takeHits(edition, edition.backend.kernels.hits_in_text(bytes, ...query));
}

/** The hits that `WordArchive.find` would give. */
export function findPhrases(edition: Edition, text: Uint8Array, phrases: Patterns): Hit[] {
  requireFit(edition, "search", text.length, 1);
  return takeHits(edition, edition.backend.kernels.hits_in_text(text, ...queryOf(phrases, "nothing")));
}

/** The kernel adds this to the code point of a fixed character. */
const IS_FIXED = 2 ** 31;

export function prevEncode(edition: Edition, text: Input, options?: FixedOptions): (number | string)[] {
  const action = "encode the text";
  const fixed = fixedText(optionsOf(options, ["fixed"]).fixed, "");
  const bytes = toBytes(text, "text");
  requireFit(edition, action, bytes.length, 5);
  const codes = allocate(action, Uint32Array, bytes.length);
  const count = succeed(action, edition.backend.kernels.prev_encode(bytes, fixed, codes));
  return Array.from(codes.subarray(0, count), (code) => code < IS_FIXED ? code : String.fromCodePoint(code - IS_FIXED));
}
