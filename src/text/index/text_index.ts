import { type Input, integerIn, optionsOf, toBytes } from "../../base/arguments.ts";
import { allocate, type Edition, requireFit, succeed } from "../../backend/edition.ts";
import { type BuildOptions, checkStored, StoredText, withinMemory } from "../stored_text.ts";
import { INDEX_OPTIONS, type IndexOptions, indexSettings } from "./options.ts";

/**
 * Options of `locate`.
 *
 * ```ts
 * import { type LocateOptions, TextIndex } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const few: LocateOptions = { limit: 2 };
 * using index = TextIndex.build("banana");
 * assert.equal(index.locate("a", few).length, 2);
 * ```
 */
export interface LocateOptions {
  /** Gives at most so many positions, which bounds the time. They need not be the first in the text. */
  limit?: number;
}

/** Sorting holds the suffix array, the transform and the samples, and a freed array may stay mapped beside the index. */
const SORTING_BYTES_EACH = 6.5;
/** The sorter's tables, and the rounding of its arrays to huge pages. */
const SORTING_BYTES = 8 << 20;

/** Throws if a text of this length is too long, so that it need not be read first. */
export function requireIndexFit(edition: Edition, length: number, lowMemory: boolean): void {
  requireFit(edition, "index the text", length, lowMemory ? 2.5 : 6.5);
}

/** Returns the address of a new index. */
export function buildIndex(edition: Edition, text: Input, options?: IndexOptions & BuildOptions): number {
  const action = "index the text";
  const { sampleRate, threads, ...settings } = indexSettings(edition, options, [...INDEX_OPTIONS, "maxMemory"]);
  const maxMemory = integerIn(options?.maxMemory ?? Infinity, "maxMemory", 1);
  const bytes = toBytes(text, "text");
  const lowMemory = settings.lowMemory ||
    (SORTING_BYTES_EACH + 4 / sampleRate) * bytes.length + SORTING_BYTES > maxMemory;
  requireIndexFit(edition, bytes.length, lowMemory);
  const { kernels } = edition.backend;
  const result = lowMemory
    ? kernels.index_build_lean(bytes, sampleRate, maxMemory)
    : kernels.index_build(bytes, sampleRate, threads);
  return succeed(action, withinMemory(action, result, maxMemory));
}

/**
 * The members of `TextIndex`, which each entry point binds to its backend.
 *
 * ```ts
 * import { TextIndex, type TextIndexBase } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using index: TextIndexBase = TextIndex.build("banana");
 * assert.equal(index.count("an"), 2);
 * ```
 */
export class TextIndexBase extends StoredText {
  /** Takes over the index at `address`. */
  protected constructor(edition: Edition, address: number) {
    super(edition, "index", address);
  }

  /** How often `pattern` occurs, overlaps included. The empty one does at each offset from 0 to the length. */
  count(pattern: Input): number {
    const bytes = toBytes(pattern, "pattern");
    return checkStored("index", "count the pattern", this.edition.backend.kernels.index_count(this.address, bytes));
  }

  /** Where `pattern` occurs, ascending. */
  locate(pattern: Input, options?: LocateOptions): Uint32Array<ArrayBuffer> {
    const action = "locate the pattern";
    const { limit = Infinity } = optionsOf(options, ["limit"]);
    const bytes = toBytes(pattern, "pattern");
    const positions = allocate(action, Uint32Array, Math.min(integerIn(limit, "limit", 0), this.count(bytes)));
    checkStored("index", action, this.edition.backend.kernels.index_locate(this.address, bytes, positions));
    return positions;
  }
}
