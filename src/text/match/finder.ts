import { type Input, integerIn, optionsOf, type ThreadOptions, toBytes } from "../../base/arguments.ts";
import { type Edition, requireFit, succeed, threadCount } from "../../backend/edition.ts";
import { Handle } from "../../backend/handle.ts";
import { arrayFor, type MatchBatch, requireReusable } from "./batch.ts";

const OPTIONS = ["minLength", "maxLength", "windowSize", "threads"];

/**
 * Options of a `MatchFinder`.
 *
 * ```ts
 * import { MatchFinder, type MatchFinderOptions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const near: MatchFinderOptions = { windowSize: 4 };
 * using finder = new MatchFinder("ab-----ab", near);
 * finder.advance(7);
 * assert.equal(finder.findBest(), null);
 * ```
 */
export interface MatchFinderOptions extends ThreadOptions {
  /** The shortest match to report, from 1. Defaults to 2. */
  minLength?: number;
  /** Longer matches are reported with this length, up to 65535. Defaults to 64. */
  maxLength?: number;
  /** The greatest distance. Defaults to no limit. */
  windowSize?: number;
}

/**
 * The bytes at a position also stand `distance` bytes before it. The two may overlap.
 *
 * ```ts
 * import { type Match, MatchFinder } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using finder = new MatchFinder("aaaa");
 * finder.advance(1);
 * const match: Match | null = finder.findBest();
 * assert.deepEqual(match, { length: 3, distance: 1 });
 * ```
 */
export interface Match {
  /** How many bytes, at most `maxLength`. */
  length: number;
  /** How far back, at least 1. */
  distance: number;
}

const MIN_READ_AHEAD = 16;
const MAX_READ_AHEAD = 4096;
const NOTHING_AHEAD: MatchBatch = {
  starts: new Uint32Array(1),
  lengths: new Uint16Array(),
  distances: new Uint32Array(),
};

/**
 * The members of `MatchFinder`, which each entry point binds to its backend.
 *
 * ```ts
 * import { MatchFinder, type MatchFinderBase } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using finder: MatchFinderBase = new MatchFinder("banana");
 * finder.advance(3);
 * assert.equal(finder.position, 3);
 * ```
 */
export class MatchFinderBase {
  readonly #edition: Edition;
  readonly #handle: Handle;
  readonly #threads: number;
  #blockLength = 0;
  #position = 0;
  /** Single positions are served from a batch that starts at `#aheadStart`. The kernel stands at its end. */
  #ahead = NOTHING_AHEAD;
  #aheadStart = 0;

  /** Builds the finder for `block` on `edition`. */
  constructor(edition: Edition, block: Input, options?: MatchFinderOptions) {
    const { minLength = 2, maxLength = Math.max(64, minLength), windowSize = Infinity } = optionsOf(options, OPTIONS);
    integerIn(minLength, "minLength", 1, 65535);
    integerIn(maxLength, "maxLength", minLength, 65535);
    const window = Math.min(integerIn(windowSize, "windowSize", 1), 2 ** 31);
    this.#edition = edition;
    this.#threads = threadCount(edition, options, OPTIONS);
    const { kernels } = edition.backend;
    const address = succeed("make a match finder", kernels.finder_open(minLength, maxLength, window));
    this.#handle = new Handle("the match finder", address, kernels.finder_close);
    try {
      this.reset(block);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The position whose matches come next. */
  get position(): number {
    return this.#position;
  }

  /** Starts over on another block, in the same memory if that is large enough. */
  reset(block: Input): void {
    const action = "find the matches in the block";
    const { kernels } = this.#edition.backend;
    const bytes = toBytes(block, "block");
    requireFit(this.#edition, action, bytes.length, 13.5, kernels.finder_block_limit(this.#handle.address));
    this.#blockLength = 0;
    this.#standAt(0);
    succeed(action, kernels.finder_reset(this.#handle.address, bytes, this.#threads));
    this.#blockLength = bytes.length;
  }

  /** Skips `count` positions. Later matches can still start in them. */
  advance(count: number): void {
    this.rewind(this.#position + integerIn(count, "count", 0, this.#blockLength - this.#position));
  }

  /** Moves to any position, forwards or back. Going back takes time in proportion to the block. */
  rewind(position: number): void {
    const { address } = this.#handle;
    integerIn(position, "position", 0, this.#blockLength);
    if (position >= this.#aheadStart && position <= this.#aheadEnd) {
      this.#position = position;
      return;
    }
    this.#edition.backend.kernels.finder_seek(address, position);
    this.#standAt(position);
  }

  /**
   * For each length, the nearest match: longest first, so distances fall too. Moves on one byte.
   * At the end of the block there are none, and the position stays.
   */
  findAll(): Match[] {
    const matches: Match[] = [];
    const index = this.#step();
    if (index < 0) return matches;
    const { starts, lengths, distances } = this.#ahead;
    for (let i = starts[index]; i < starts[index + 1]; i++) {
      matches.push({ length: lengths[i], distance: distances[i] });
    }
    return matches;
  }

  /** The first of what `findAll` would give, or null. Moves on one byte. */
  findBest(): Match | null {
    const index = this.#step();
    const { starts, lengths, distances } = this.#ahead;
    if (index < 0 || starts[index] === starts[index + 1]) return null;
    return { length: lengths[starts[index]], distance: distances[starts[index]] };
  }

  /**
   * The matches of the next `count` positions, or of all that are left. This is the fast way.
   *
   * With `reuse`, an earlier batch, it overwrites that batch's buffers and returns the same object, with arrays of
   * the new lengths. Once the buffers are large enough, no more are allocated.
   *
   * ```ts
   * import { type MatchBatch, MatchFinder } from "@sufflate/sufflate";
   * import assert from "node:assert/strict";
   *
   * using finder = new MatchFinder("abababab");
   * let batch: MatchBatch | undefined;
   * let matches = 0;
   * while (finder.position < 8) {
   *   batch = finder.findBatch(4, batch);
   *   matches += batch.lengths.length;
   * }
   * assert.equal(matches, 5);
   * ```
   */
  findBatch(count: number, reuse?: MatchBatch): MatchBatch {
    this.#handle.requireOpen();
    const end = Math.min(this.#position + integerIn(count, "count", 0), this.#blockLength);
    if (reuse !== undefined) requireReusable(reuse);
    const batch = this.#read(end, reuse);
    if (end > this.#aheadEnd) this.#standAt(end);
    else this.#position = end;
    return reuse ? Object.assign(reuse, batch) : batch;
  }

  /** Frees the finder's memory. Any further use throws. */
  close(): void {
    this.#handle.close();
  }

  /** The same as `close`, for `using`. */
  [Symbol.dispose](): void {
    this.close();
  }

  get #aheadEnd(): number {
    return this.#aheadStart + this.#ahead.starts.length - 1;
  }

  #standAt(position: number): void {
    this.#position = this.#aheadStart = position;
    this.#ahead = NOTHING_AHEAD;
  }

  /** Moves on one byte, and returns the index in `#ahead` of the position it left; -1 at the end. */
  #step(): number {
    this.#handle.requireOpen();
    if (this.#position === this.#blockLength) return -1;
    if (this.#position === this.#aheadEnd) {
      // Reading ahead doubles while the caller goes on in order, so one who jumps about wastes little.
      const count = Math.min(Math.max(2 * (this.#aheadEnd - this.#aheadStart), MIN_READ_AHEAD), MAX_READ_AHEAD);
      this.#ahead = this.#read(Math.min(this.#position + count, this.#blockLength));
      this.#aheadStart = this.#position;
    }
    return this.#position++ - this.#aheadStart;
  }

  /**
   * The matches from the position up to `end`: first those that were read ahead, then the kernel's. If that fails,
   * the kernel stands where it stood.
   */
  #read(end: number, reuse?: MatchBatch): MatchBatch {
    const action = `find the matches of ${end - this.#position} positions`;
    const { kernels } = this.#edition.backend;
    const { address } = this.#handle;
    const ahead = this.#ahead;
    const from = this.#position - this.#aheadStart;
    const knownPositions = Math.min(end, this.#aheadEnd) - this.#position;
    const firstKnown = ahead.starts[from];
    const known = ahead.starts[from + knownPositions] - firstKnown;
    try {
      const starts = arrayFor(action, "starts", end - this.#position + 1, reuse);
      const found = succeed(action, kernels.finder_find(address, starts.subarray(knownPositions)));
      const lengths = arrayFor(action, "lengths", known + found, reuse);
      const distances = arrayFor(action, "distances", known + found, reuse);
      succeed(action, kernels.finder_take(address, lengths.subarray(known), distances.subarray(known)));
      if (knownPositions > 0) {
        for (let k = 0; k < starts.length; k++) {
          starts[k] = k < knownPositions ? ahead.starts[from + k] - firstKnown : starts[k] + known;
        }
        lengths.set(ahead.lengths.subarray(firstKnown, firstKnown + known));
        distances.set(ahead.distances.subarray(firstKnown, firstKnown + known));
      }
      return { starts, lengths, distances };
    } catch (error) {
      kernels.finder_seek(address, this.#aheadEnd);
      throw error;
    }
  }
}
