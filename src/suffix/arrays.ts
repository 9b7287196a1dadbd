/** Suffix arrays and LCP arrays. mod.ts documents them. */

import { classOf, describe, type Input, type ThreadOptions, toBytes, unshared } from "../arguments.ts";
import { Status } from "../backend/abi.ts";
import { allocate, type Engine, requireFit, succeed, threadCount } from "../engine.ts";
import { SufflateError } from "../errors.ts";

export function suffixArray(engine: Engine, text: Input, options?: ThreadOptions): Uint32Array<ArrayBuffer> {
  const threads = threadCount(engine, options);
  return sortWith(engine, "suffix_array", toBytes(text, "text"), 5.5, threads);
}

export function suffixArrayOfSymbols(
  engine: Engine,
  symbols: Uint16Array | Uint32Array,
  options?: ThreadOptions,
): Uint32Array<ArrayBuffer> {
  const threads = threadCount(engine, options);
  return sortWith(engine, `suffix_array_${bitsOf(symbols)}`, unshared(symbols), 20, threads);
}

function bitsOf(symbols: unknown): 16 | 32 {
  if (classOf(symbols) === "Uint16Array") return 16;
  if (classOf(symbols) === "Uint32Array") return 32;
  throw new TypeError(`symbols must be a Uint16Array or a Uint32Array, not ${describe(symbols)}`);
}

function sortWith(
  engine: Engine,
  kernel: "suffix_array" | "suffix_array_16" | "suffix_array_32",
  text: Uint8Array | Uint16Array | Uint32Array,
  bytesEach: number,
  threads: number,
): Uint32Array<ArrayBuffer> {
  const action = "sort the suffixes of the text";
  requireFit(engine, action, text.length, bytesEach);
  const sa = allocate(action, Uint32Array, text.length);
  succeed(action, engine.backend.kernels[kernel](text as never, sa, threads));
  return sa;
}

export function commonPrefixes(
  engine: Engine,
  kernel: "lcp_array" | "permuted_lcp_array",
  text: Input,
  sa: Uint32Array,
  options?: ThreadOptions,
): Uint32Array<ArrayBuffer> {
  const threads = threadCount(engine, options);
  return prefixesWith(engine, kernel, toBytes(text, "text"), sa, threads);
}

export function lcpArrayOfSymbols(
  engine: Engine,
  symbols: Uint16Array | Uint32Array,
  sa: Uint32Array,
  options?: ThreadOptions,
): Uint32Array<ArrayBuffer> {
  const threads = threadCount(engine, options);
  return prefixesWith(engine, `lcp_array_${bitsOf(symbols)}`, unshared(symbols), sa, threads);
}

function prefixesWith(
  engine: Engine,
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
  requireFit(engine, action, text.length, bytesEach);
  if (sa.length !== text.length) {
    throw new RangeError(`sa must have an entry for each of the text's ${text.length} ${unit}, not ${sa.length}`);
  }
  const lcp = allocate(action, Uint32Array, text.length);
  const result = engine.backend.kernels[kernel](text as never, unshared(sa), lcp, threads);
  if (result === Status.notASuffixArray) {
    throw new SufflateError("CORRUPT_DATA", `Cannot ${action}: sa is not its suffix array; pass ${remedy}`);
  }
  succeed(action, result);
  return lcp;
}
