/** Suffix arrays and LCP arrays. mod.ts documents them. */

import { classOf, describe, type Input, type ThreadOptions, toBytes, unshared } from "../../base/arguments.ts";
import { Status } from "../../backend/abi.ts";
import { allocate, type Edition, requireFit, succeed, threadCount } from "../../backend/edition.ts";
import { SufflateError } from "../../base/errors.ts";

export function suffixArray(edition: Edition, text: Input, options?: ThreadOptions): Uint32Array<ArrayBuffer> {
  const threads = threadCount(edition, options);
  return sortWith(edition, "suffix_array", toBytes(text, "text"), 5.5, threads);
}

export function suffixArrayOfSymbols(
  edition: Edition,
  symbols: Uint16Array | Uint32Array,
  options?: ThreadOptions,
): Uint32Array<ArrayBuffer> {
  const threads = threadCount(edition, options);
  return sortWith(edition, `suffix_array_${bitsOf(symbols)}`, unshared(symbols), 20, threads);
}

function bitsOf(symbols: unknown): 16 | 32 {
  if (classOf(symbols) === "Uint16Array") return 16;
  if (classOf(symbols) === "Uint32Array") return 32;
  throw new TypeError(`symbols must be a Uint16Array or a Uint32Array, not ${describe(symbols)}`);
}

function sortWith(
  edition: Edition,
  kernel: "suffix_array" | "suffix_array_16" | "suffix_array_32",
  text: Uint8Array | Uint16Array | Uint32Array,
  bytesEach: number,
  threads: number,
): Uint32Array<ArrayBuffer> {
  const action = "sort the suffixes of the text";
  requireFit(edition, action, text.length, bytesEach);
  const sa = allocate(action, Uint32Array, text.length);
  succeed(action, edition.backend.kernels[kernel](text as never, sa, threads));
  return sa;
}

export function commonPrefixes(
  edition: Edition,
  kernel: "lcp_array" | "permuted_lcp_array",
  text: Input,
  sa: Uint32Array,
  options?: ThreadOptions,
): Uint32Array<ArrayBuffer> {
  const threads = threadCount(edition, options);
  return prefixesWith(edition, kernel, toBytes(text, "text"), sa, threads);
}

export function lcpArrayOfSymbols(
  edition: Edition,
  symbols: Uint16Array | Uint32Array,
  sa: Uint32Array,
  options?: ThreadOptions,
): Uint32Array<ArrayBuffer> {
  const threads = threadCount(edition, options);
  return prefixesWith(edition, `lcp_array_${bitsOf(symbols)}`, unshared(symbols), sa, threads);
}

function prefixesWith(
  edition: Edition,
  kernel: "lcp_array" | "permuted_lcp_array" | "lcp_array_16" | "lcp_array_32",
  text: Uint8Array | Uint16Array | Uint32Array,
  sa: Uint32Array,
  threads: number,
): Uint32Array<ArrayBuffer> {
  const action = "find the common prefixes of the text";
  const [bytesEach, unit, remedy] = text.BYTES_PER_ELEMENT === 1
    ? [11, "bytes", "suffixArray(text)"]
    : [16.5, "symbols", "suffixArrayOfSymbols(symbols)"];
  if (classOf(sa) !== "Uint32Array") throw new TypeError(`sa must be a Uint32Array, not ${describe(sa)}`);
  requireFit(edition, action, text.length, bytesEach);
  if (sa.length !== text.length) {
    throw new RangeError(`sa must have an entry for each of the text's ${text.length} ${unit}, not ${sa.length}`);
  }
  const lcp = allocate(action, Uint32Array, text.length);
  const result = edition.backend.kernels[kernel](text as never, unshared(sa), lcp, threads);
  if (result === Status.notASuffixArray) {
    throw new SufflateError("CORRUPT_DATA", `Cannot ${action}: sa is not its suffix array; pass ${remedy}`);
  }
  succeed(action, result);
  return lcp;
}
