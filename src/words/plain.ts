/** Parameterized matching on plain text. mod.ts documents it. */

import { type Input, optionsOf, toBytes } from "../arguments.ts";
import { allocate, type Engine, requireFit, succeed } from "../engine.ts";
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

export function findParameterized(engine: Engine, text: Input, patterns: Patterns, options?: RenameOptions): Hit[] {
  const query = renamingQuery(patterns, options);
  const bytes = toBytes(text, "text");
  requireFit(engine, "search", bytes.length, 1);
  return takeHits(engine, engine.backend.kernels.hits_in_text(bytes, ...query));
}

/** The hits that `WordArchive.find` would give. */
export function findPhrases(engine: Engine, text: Uint8Array, phrases: Patterns): Hit[] {
  requireFit(engine, "search", text.length, 1);
  return takeHits(engine, engine.backend.kernels.hits_in_text(text, ...queryOf(phrases, "nothing")));
}

/** The kernel adds this to the code point of a fixed character. */
const IS_FIXED = 2 ** 31;

export function prevEncode(engine: Engine, text: Input, options?: FixedOptions): (number | string)[] {
  const action = "encode the text";
  const fixed = fixedText(optionsOf(options, ["fixed"]).fixed, "");
  const bytes = toBytes(text, "text");
  requireFit(engine, action, bytes.length, 5);
  const codes = allocate(action, Uint32Array, bytes.length);
  const count = succeed(action, engine.backend.kernels.prev_encode(bytes, fixed, codes));
  return Array.from(codes.subarray(0, count), (code) => code < IS_FIXED ? code : String.fromCodePoint(code - IS_FIXED));
}
