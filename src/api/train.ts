/** Training a dictionary. */

import * as train from "../text/train.ts";
import { edition } from "../backend/editions/main.ts";
import type { Input, TrainOptions } from "./types.ts";

/**
 * Makes a dictionary for data like `samples`, out of the pieces that most of them share. It is raw content, as
 * browsers need, and is shorter than `size` if they share less. It quotes the samples, so never train a dictionary
 * that clients get on private data.
 *
 * ```ts
 * import { compress, trainDictionary } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const page = (n: number) => `<!doctype html><meta charset="utf-8"><title>Page ${n} of the manual</title>`;
 * const dictionary = trainDictionary([1, 2, 3].map(page));
 * assert.ok(compress(page(4), "zstd", { dictionary }).length < compress(page(4), "zstd").length / 2);
 * ```
 */
export function trainDictionary(samples: Iterable<Input>, options?: TrainOptions): Uint8Array<ArrayBuffer> {
  return train.trainDictionary(edition, samples, options);
}
