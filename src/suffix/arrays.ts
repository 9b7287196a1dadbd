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
  const kind = classOf(symbols);
  if (kind !== "Uint16Array" && kind !== "Uint32Array") {
    throw new TypeError(`symbols must be a Uint16Array or a Uint32Array, not ${describe(symbols)}`);
  }
  return sortWith(
    engine,
    kind === "Uint16Array" ? "suffix_array_16" : "suffix_array_32",
    unshared(symbols),
    20,
    threads,
  );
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
  const action = "find the common prefixes of the text";
  const threads = threadCount(engine, options);
  const bytes = toBytes(text, "text");
  if (classOf(sa) !== "Uint32Array") throw new TypeError(`sa must be a Uint32Array, not ${describe(sa)}`);
  requireFit(engine, action, bytes.length, 11);
  if (sa.length !== bytes.length) {
    throw new RangeError(`sa must have an entry for each of the text's ${bytes.length} bytes, not ${sa.length}`);
  }
  const lcp = allocate(action, Uint32Array, bytes.length);
  const result = engine.backend.kernels[kernel](bytes, unshared(sa), lcp, threads);
  if (result === Status.notASuffixArray) {
    throw new SufflateError("CORRUPT_DATA", `Cannot ${action}: sa is not its suffix array; pass suffixArray(text)`);
  }
  succeed(action, result);
  return lcp;
}
