import { type Input, integerIn, optionsOf, toBytes } from "../arguments.ts";
import { allocate, type Engine, requireFit, succeed } from "../engine.ts";
import { checkStored, StoredText } from "../stored_text.ts";
import { type IndexOptions, indexSettings } from "./options.ts";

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

/** Throws if a text of this length is too long, so that it need not be read first. */
export function requireIndexFit(engine: Engine, length: number, lowMemory: boolean): void {
  requireFit(engine, "index the text", length, lowMemory ? 2.5 : 6.5);
}

/** Returns the address of a new index. */
export function buildIndex(engine: Engine, text: Input, options?: IndexOptions): number {
  const action = "index the text";
  const { lowMemory, sampleRate, threads } = indexSettings(engine, options);
  const bytes = toBytes(text, "text");
  requireIndexFit(engine, bytes.length, lowMemory);
  const { kernels } = engine.backend;
  return succeed(
    action,
    lowMemory ? kernels.index_build_lean(bytes, sampleRate) : kernels.index_build(bytes, sampleRate, threads),
  );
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
  protected constructor(engine: Engine, address: number) {
    super(engine, "index", address);
  }

  /** How often `pattern` occurs, overlaps included. The empty one does at each offset from 0 to the length. */
  count(pattern: Input): number {
    const bytes = toBytes(pattern, "pattern");
    return checkStored("index", "count the pattern", this.engine.backend.kernels.index_count(this.address, bytes));
  }

  /** Where `pattern` occurs, ascending. */
  locate(pattern: Input, options?: LocateOptions): Uint32Array<ArrayBuffer> {
    const action = "locate the pattern";
    const { limit = Infinity } = optionsOf(options);
    const bytes = toBytes(pattern, "pattern");
    const positions = allocate(action, Uint32Array, Math.min(integerIn(limit, "limit", 0), this.count(bytes)));
    checkStored("index", action, this.engine.backend.kernels.index_locate(this.address, bytes, positions));
    return positions;
  }
}
