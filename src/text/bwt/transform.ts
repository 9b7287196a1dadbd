/** The Burrows-Wheeler transform and its inverse. mod.ts documents them. */

import { describe, type Input, integerIn, optionsOf, type ThreadOptions, toBytes } from "../../base/arguments.ts";
import { Status } from "../../backend/abi.ts";
import { allocate, type Edition, requireFit, succeed, threadCount } from "../../backend/edition.ts";
import { SufflateError } from "../../base/errors.ts";

/**
 * The BWT of a text followed by a sentinel that sorts before every byte.
 *
 * ```ts
 * import { bwt, type Bwt } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const transformed: Bwt = bwt("banana");
 * assert.equal(transformed.sentinel, 4);
 * ```
 */
export interface Bwt {
  /** The transform, with the sentinel left out. */
  bytes: Uint8Array<ArrayBuffer>;
  /** Where the sentinel would be inserted, from 0 to the length. */
  sentinel: number;
}

/**
 * A {@linkcode Bwt} whose bytes are given as their maximal runs.
 *
 * ```ts
 * import { type RunLengthBwt, runLengthBwt } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const runs: RunLengthBwt = runLengthBwt("aaaa");
 * assert.deepEqual([...runs.symbols, ...runs.lengths], [97, 4]);
 * ```
 */
export interface RunLengthBwt {
  /** Each run's byte. */
  symbols: Uint8Array<ArrayBuffer>;
  /** Each run's length. */
  lengths: Uint32Array<ArrayBuffer>;
  /** Where the sentinel would be inserted, counted in bytes. It may be inside a run. */
  sentinel: number;
}

/**
 * The BWT of a text's rotations, with no sentinel.
 *
 * ```ts
 * import { type CyclicBwt, cyclicBwt } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const transformed: CyclicBwt = cyclicBwt("abc");
 * assert.equal(transformed.row, 0);
 * ```
 */
export interface CyclicBwt {
  /** The last byte of each rotation, in their order. */
  bytes: Uint8Array<ArrayBuffer>;
  /** The first row that is the text itself. */
  row: number;
}

/**
 * A step of the low-memory construction.
 *
 * ```ts
 * import { type BwtStage, runLengthBwt } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const stages: BwtStage[] = [];
 * runLengthBwt("banana".repeat(100), { onStage: (stage) => stages.push(stage) });
 * assert.equal(stages[0].name, "parse");
 * ```
 */
export interface BwtStage {
  /** Cutting a text into phrases, sorting the last and shortest text, or inducing a text's BWT. */
  name: "parse" | "sort" | "induce";
  /** 0 for the text itself, 1 for the text of its phrases, and so on. */
  level: number;
  /** The most memory that was held during it, the text and the result aside. */
  peakBytes: number;
}

/**
 * Options of `runLengthBwt`.
 *
 * ```ts
 * import { runLengthBwt, type RunLengthBwtOptions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * let peak = 0;
 * const options: RunLengthBwtOptions = { onStage: ({ peakBytes }) => peak = Math.max(peak, peakBytes) };
 * runLengthBwt("banana".repeat(100), options);
 * assert.ok(peak > 0);
 * ```
 */
export interface RunLengthBwtOptions {
  /** Called for each step of the low-memory construction, once all are done. */
  onStage?: (stage: BwtStage) => void;
}

/**
 * Options of `bwt`.
 *
 * ```ts
 * import { bwt, type BwtOptions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const frugal: BwtOptions = { lowMemory: true };
 * assert.deepEqual(bwt("banana", frugal), bwt("banana"));
 * ```
 */
export interface BwtOptions extends ThreadOptions, RunLengthBwtOptions {
  /** Builds it without a suffix array, on one thread. The result is the same. */
  lowMemory?: boolean;
}

/** Rows are numbered in 32 bits, and the sentinel has one. */
export const MAX_BWT_LENGTH = 2 ** 32 - 2;
/** The most memory that an inverse takes for each byte, its input and result included. */
export const INVERSE_BYTES_EACH = 7.5;
const STAGE_NAMES = ["parse", "sort", "induce"] as const;
const ACTION = "transform the text";

/** Throws if a text of this length is too long, so that it need not be read first. */
export function requireBwtFit(edition: Edition, length: number, lowMemory: boolean): void {
  if (lowMemory) requireFit(edition, ACTION, length, 2, MAX_BWT_LENGTH);
  else requireFit(edition, `${ACTION} without lowMemory`, length, 6.5);
}

export function bwt(edition: Edition, text: Input, options?: BwtOptions): Bwt {
  const threads = threadCount(edition, options, ["lowMemory", "onStage", "threads"]);
  const input = toBytes(text, "text");
  if (options?.lowMemory) {
    return withRuns(edition, input, { onStage: options.onStage }, (builder) => {
      const bytes = allocate(ACTION, Uint8Array, input.length);
      return { bytes, sentinel: succeed(ACTION, edition.backend.kernels.runs_take_bytes(builder, bytes)) };
    });
  }
  requireBwtFit(edition, input.length, false);
  const bytes = allocate(ACTION, Uint8Array, input.length);
  return { bytes, sentinel: succeed(ACTION, edition.backend.kernels.bwt(input, bytes, threads)) };
}

export function runLengthBwt(edition: Edition, text: Input, options?: RunLengthBwtOptions): RunLengthBwt {
  const { kernels } = edition.backend;
  return withRuns(edition, toBytes(text, "text"), options, (builder) => {
    const symbols = allocate(ACTION, Uint8Array, kernels.runs_count(builder));
    const lengths = allocate(ACTION, Uint32Array, symbols.length);
    return { symbols, lengths, sentinel: succeed(ACTION, kernels.runs_take(builder, symbols, lengths)) };
  });
}

function withRuns<Result>(
  edition: Edition,
  text: Uint8Array,
  options: RunLengthBwtOptions | undefined,
  take: (builder: number) => Result,
): Result {
  const { onStage = () => {} } = optionsOf(options, ["onStage"]);
  if (typeof onStage !== "function") throw new TypeError(`onStage must be a function, not ${describe(onStage)}`);
  requireBwtFit(edition, text.length, true);
  const { kernels } = edition.backend;
  const builder = succeed(ACTION, kernels.runs_open(text));
  try {
    const result = take(builder);
    const words = new Uint32Array(256);
    const count = kernels.runs_stages(builder, words);
    for (let i = 0; i < count; i += 3) {
      onStage({ name: STAGE_NAMES[words[i]], level: words[i + 1], peakBytes: 1024 * words[i + 2] });
    }
    return result;
  } finally {
    kernels.runs_close(builder);
  }
}

export function cyclicBwt(edition: Edition, text: Input, options?: ThreadOptions): CyclicBwt {
  const threads = threadCount(edition, options);
  const input = toBytes(text, "text");
  requireFit(edition, ACTION, input.length, 7.5);
  const bytes = allocate(ACTION, Uint8Array, input.length);
  return { bytes, row: succeed(ACTION, edition.backend.kernels.cyclic_bwt(input, bytes, threads)) };
}

export function inverseBwt(
  edition: Edition,
  transform: { bytes: Input; sentinel: number },
  options?: ThreadOptions,
): Uint8Array<ArrayBuffer> {
  const bytes = toBytes(transform?.bytes, "bytes");
  const sentinel = integerIn(transform.sentinel, "sentinel", 0, bytes.length);
  const problem = `no text has it with the sentinel at ${sentinel}; nicePositions lists where that can be`;
  return invert(edition, "inverse_bwt", bytes, sentinel, problem, options);
}

export function inverseCyclicBwt(
  edition: Edition,
  transform: { bytes: Input; row: number },
  options?: ThreadOptions,
): Uint8Array<ArrayBuffer> {
  const bytes = toBytes(transform?.bytes, "bytes");
  const row = integerIn(transform.row, "row", 0, Math.max(bytes.length - 1, 0));
  const problem = "it is no text's cyclic BWT; if it had a sentinel, use inverseBwt";
  return invert(edition, "inverse_cyclic_bwt", bytes, row, problem, options);
}

function invert(
  edition: Edition,
  kernel: "inverse_bwt" | "inverse_cyclic_bwt",
  bytes: Uint8Array,
  index: number,
  problem: string,
  options?: ThreadOptions,
): Uint8Array<ArrayBuffer> {
  const action = "invert the BWT";
  const threads = threadCount(edition, options);
  requireFit(edition, action, bytes.length, INVERSE_BYTES_EACH, MAX_BWT_LENGTH);
  const text = allocate(action, Uint8Array, bytes.length);
  const result = edition.backend.kernels[kernel](bytes, index, text, threads);
  if (result === Status.notABwt) throw new SufflateError("NOT_A_BWT", `Cannot ${action}: ${problem}`);
  succeed(action, result);
  return text;
}
