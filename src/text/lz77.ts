/** Exact LZ77. mod.ts documents these. */

import {
  classOf,
  describe,
  type Input,
  integerIn,
  optionsOf,
  type ThreadOptions,
  toBytes,
  unshared,
} from "../base/arguments.ts";
import { allocate, type Edition, requireFit, succeed, threadCount } from "../backend/edition.ts";
import { SufflateError } from "../base/errors.ts";
import { type IndexOptions, indexSettings } from "./index/options.ts";

/**
 * Copies from earlier in a text. One of length 0 is a byte not seen before, whose value is its source.
 *
 * ```ts
 * import { factorize, type Factors } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const factors: Factors = factorize("aaaa");
 * assert.deepEqual([[...factors.sources], [...factors.lengths]], [[97, 0], [0, 3]]);
 * ```
 */
export interface Factors {
  /** The position that each is copied from. The copy may overlap it. */
  sources: Uint32Array<ArrayBuffer>;
  /** How many bytes each copies. */
  lengths: Uint32Array<ArrayBuffer>;
}

/**
 * Options of `unfactorize`.
 *
 * ```ts
 * import { factorize, unfactorize, type UnfactorizeOptions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const options: UnfactorizeOptions = { maxOutputSize: 5 };
 * assert.throws(() => unfactorize(factorize("banana"), options), { code: "LIMIT_EXCEEDED" });
 * ```
 */
export interface UnfactorizeOptions {
  /** A longer text is `LIMIT_EXCEEDED`. The default is 1 GiB, and 64 MiB from `./edge`. */
  maxOutputSize?: number;
}

function blankFactors(action: string, count: number): Factors {
  return { sources: allocate(action, Uint32Array, count), lengths: allocate(action, Uint32Array, count) };
}

/** Throws if a text of this length is too long, so that it need not be read first. */
export function requireFactorizeFit(edition: Edition, length: number, lowMemory: boolean): void {
  requireFit(edition, "factorize the text", length, lowMemory ? 2.5 : 9.5);
}

export function factorize(edition: Edition, text: Input, options?: IndexOptions): Factors {
  const action = "factorize the text";
  const { lowMemory, sampleRate, threads } = indexSettings(edition, options);
  const bytes = toBytes(text, "text");
  requireFactorizeFit(edition, bytes.length, lowMemory);
  const { kernels } = edition.backend;
  const held = succeed(
    action,
    lowMemory ? kernels.factors_open_lean(bytes, sampleRate) : kernels.factors_open(bytes, threads),
  );
  try {
    const factors = blankFactors(action, kernels.factors_count(held));
    succeed(action, kernels.factors_take(held, factors.sources, factors.lengths));
    return factors;
  } finally {
    kernels.factors_close(held);
  }
}

export function longestPreviousFactors(edition: Edition, text: Input, options?: ThreadOptions): Factors {
  const action = "find the longest previous factors";
  const threads = threadCount(edition, options);
  const bytes = toBytes(text, "text");
  requireFit(edition, action, bytes.length, 9.5);
  const factors = blankFactors(action, bytes.length);
  succeed(action, edition.backend.kernels.previous_factors_find(bytes, factors.sources, factors.lengths, threads));
  return factors;
}

export function unfactorize(
  edition: Edition,
  factors: { sources: Uint32Array; lengths: Uint32Array },
  options?: UnfactorizeOptions,
): Uint8Array<ArrayBuffer> {
  const action = "restore the text";
  const { maxOutputSize = edition.maxOutputSize } = optionsOf(options, ["maxOutputSize"]);
  integerIn(maxOutputSize, "maxOutputSize", 0);
  const [sources, lengths] = (["sources", "lengths"] as const).map((name) => {
    if (classOf(factors?.[name]) === "Uint32Array") return unshared(factors[name]);
    throw new TypeError(`${name} must be a Uint32Array, not ${describe(factors?.[name])}`);
  });
  if (sources.length !== lengths.length) {
    throw new RangeError(`There must be as many sources as lengths, not ${sources.length} and ${lengths.length}`);
  }

  const { kernels } = edition.backend;
  const invalid = succeed(action, kernels.factors_first_invalid(sources, lengths));
  if (invalid < sources.length) {
    const rule = lengths[invalid] === 0 ? "a byte" : "an earlier position";
    throw new SufflateError(
      "CORRUPT_DATA",
      `Cannot ${action}: factor ${invalid} has the source ${sources[invalid]}, not ${rule}`,
    );
  }
  const length = succeed(action, kernels.factors_text_length(lengths));
  if (length > maxOutputSize) {
    throw new SufflateError(
      "LIMIT_EXCEEDED",
      `Cannot ${action}: it has ${length} bytes; raise maxOutputSize from ${maxOutputSize}`,
    );
  }
  requireFit(edition, action, length, 1);
  const text = allocate(action, Uint8Array, length);
  succeed(action, kernels.factors_expand(sources, lengths, text));
  return text;
}
