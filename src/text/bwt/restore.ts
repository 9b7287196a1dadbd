/** The text or the bytes of a stored transform, in no more memory than its file or its caller warrants. */

import { integerIn } from "../../base/arguments.ts";
import { Status } from "../../backend/abi.ts";
import { allocate, type Edition, succeed } from "../../backend/edition.ts";
import { requireMemory, SufflateError } from "../../base/errors.ts";
import { type Bwt, INVERSE_BYTES_EACH, inverseBwt, type RunLengthBwt } from "./transform.ts";

export type StoredBwt = (Bwt | RunLengthBwt) & { length: number };

const ACTION = "invert the BWT";
/** What each way of inverting holds, the file included. */
const MEMORY = { perByte: INVERSE_BYTES_EACH, perRun: 21 };
/** Runs are expanded for the faster inverse if that takes at most this much, or little more than they do. */
const EXPANSION = { anyBytes: 2 ** 27, timesRuns: 4 };
const PIECE_BYTES = 1 << 20;

/** Only the caller's `maxMemory` is a bound, as what it needs otherwise is in proportion to the file. */
export function* restoreText(
  edition: Edition,
  stored: StoredBwt,
  { maxMemory = Infinity, threads }: { maxMemory?: number; threads?: number },
): Generator<Uint8Array> {
  integerIn(stored.sentinel, "sentinel", 0, stored.length);
  const expanded = MEMORY.perByte * stored.length;
  if ("lengths" in stored) {
    const asRuns = MEMORY.perRun * stored.lengths.length;
    const affordable = Math.min(maxMemory, Math.max(EXPANSION.anyBytes, EXPANSION.timesRuns * asRuns));
    if (expanded > affordable && asRuns < expanded) {
      requireMemory(ACTION, asRuns, maxMemory);
      return yield* invertRuns(edition, stored, stored.length);
    }
  }
  requireMemory(ACTION, expanded, maxMemory);
  yield inverseBwt(edition, { bytes: bytesOf(stored), sentinel: stored.sentinel }, { threads });
}

/** The transform with its runs expanded. */
export function bytesOf(stored: StoredBwt): Uint8Array<ArrayBuffer> {
  if ("bytes" in stored) return stored.bytes;
  const bytes = allocate("expand the runs", Uint8Array, stored.length);
  let start = 0;
  stored.lengths.forEach((length, run) => bytes.fill(stored.symbols[run], start, start += length));
  return bytes;
}

/** A piece is valid until the next is asked for. */
export function* invertRuns(edition: Edition, runs: RunLengthBwt, length: number): Generator<Uint8Array> {
  const { kernels } = edition.backend;
  function check(result: number): number {
    if (result !== Status.notABwt) return succeed(ACTION, result);
    throw new SufflateError("NOT_A_BWT", `Cannot ${ACTION}: no text has it with the sentinel at ${runs.sentinel}`);
  }
  const walk = check(kernels.run_inverse_open(runs.symbols, runs.lengths, runs.sentinel));
  try {
    const piece = new Uint8Array(Math.min(length, PIECE_BYTES));
    for (let done = 0; done < length; done += piece.length) {
      yield piece.subarray(0, check(kernels.run_inverse_read(walk, piece)));
    }
  } finally {
    kernels.run_inverse_close(walk);
  }
}
