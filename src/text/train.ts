import { type Input, integerIn, optionsOf, type ThreadOptions } from "../base/arguments.ts";
import { allocate, type Edition, MAX_TEXT_LENGTH, requireFit, succeed, threadCount } from "../backend/edition.ts";
import { collectionOf } from "./suffix/collection.ts";

const OPTIONS = ["size", "threads"];

/**
 * Options of `trainDictionary`.
 *
 * ```ts
 * import { trainDictionary, type TrainOptions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const small: TrainOptions = { size: 256 };
 * const text = Array.from({ length: 500 }, (_, i) => i).join();
 * assert.equal(trainDictionary([text, text], small).length, 256);
 * ```
 */
export interface TrainOptions extends ThreadOptions {
  /** The most bytes that the dictionary may have, from 256. The default is 112,640, as for `zstd --train`. */
  size?: number;
}

const ACTION = "train a dictionary";
const BYTES_EACH = 14;

/** Throws if samples of this total length are too long, so that they need not be read first. */
export function requireTrainingFit(edition: Edition, length: number): void {
  requireFit(edition, ACTION, length, BYTES_EACH);
}

export function trainDictionary(
  edition: Edition,
  samples: Iterable<Input>,
  options?: TrainOptions,
): Uint8Array<ArrayBuffer> {
  const { size = 112_640 } = optionsOf(options, OPTIONS);
  integerIn(size, "size", 256, MAX_TEXT_LENGTH);
  const threads = threadCount(edition, options, OPTIONS);
  const [bytes, starts] = collectionOf(edition, ACTION, samples, BYTES_EACH, "samples");
  const count = starts.length - 1;
  if (count < 2) throw new RangeError(`Cannot ${ACTION}: it takes at least 2 samples, not ${count}`);
  const room = allocate(ACTION, Uint8Array, Math.min(size, bytes.length));
  const length = succeed(ACTION, edition.backend.kernels.dictionary_train(bytes, starts, room, threads));
  if (length > 0) return room.slice(0, length);
  throw new RangeError(`Cannot ${ACTION}: the ${count} samples have nothing in common; give more, or longer ones`);
}
