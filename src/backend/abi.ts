/** The C ABI of native/abi.zig. Every backend binds from this table, and knows no function by name. */

/** An array crosses as a pointer and a count of elements. */
export interface ParameterTypes {
  /** A handle, or an integer below 2^32. */
  word: number;
  /** A number that may be larger. */
  double: number;
  /** An array that the kernel reads. */
  in: Uint8Array | Uint16Array | Uint32Array;
  /** An array that the kernel fills. Only where memory is shared does it see what was there. */
  out: Uint8Array | Uint16Array | Uint32Array;
}

export type Parameter = keyof ParameterTypes;

export const abi = {
  has_avx2: [],
  core_count: [],

  suffix_array: ["in", "out", "word"],
  suffix_array_16: ["in", "out", "word"],
  suffix_array_32: ["in", "out", "word"],
  lcp_array: ["in", "in", "out", "word"],
  permuted_lcp_array: ["in", "in", "out", "word"],

  finder_open: ["word", "word", "word"],
  finder_block_limit: ["word"],
  finder_reset: ["word", "in", "word"],
  finder_seek: ["word", "word"],
  finder_find: ["word", "out"],
  finder_take: ["word", "out", "out"],
  finder_close: ["word"],

  bwt: ["in", "out", "word"],
  cyclic_bwt: ["in", "out", "word"],
  inverse_bwt: ["in", "word", "out", "word"],
  inverse_cyclic_bwt: ["in", "word", "out", "word"],
  is_bwt_image: ["in", "word"],
  standard_permutation: ["in", "out"],
  nice_positions: ["in", "out"],
  why_not_nice: ["in", "word", "out"],
  runs_open: ["in"],
  runs_count: ["word"],
  runs_take: ["word", "out", "out"],
  runs_take_bytes: ["word", "out"],
  runs_stages: ["word", "out"],
  runs_close: ["word"],

  previous_factors_find: ["in", "out", "out", "word"],
  factors_open: ["in", "word"],
  factors_open_lean: ["in", "word"],
  factors_count: ["word"],
  factors_take: ["word", "out", "out"],
  factors_close: ["word"],
  factors_first_invalid: ["in", "in"],
  factors_text_length: ["in"],
  factors_expand: ["in", "in", "out"],

  index_build: ["in", "word", "word"],
  index_build_lean: ["in", "word"],
  index_open: ["in"],
  index_text_length: ["word"],
  index_size: ["word"],
  index_serialize: ["word", "out"],
  index_count: ["word", "in"],
  index_locate: ["word", "in", "out"],
  index_extract: ["word", "word", "out"],
  index_newlines_before: ["word", "word"],
  index_close: ["word"],

  archive_build: ["in"],
  archive_open: ["in"],
  archive_text_length: ["word"],
  archive_size: ["word"],
  archive_serialize: ["word", "out"],
  archive_extract: ["word", "word", "out"],
  archive_newlines_before: ["word", "word"],
  archive_close: ["word"],
  hits_in_archive: ["word", "word", "in", "in", "in"],
  hits_in_text: ["in", "word", "in", "in", "in"],
  hits_count: ["word"],
  hits_take: ["word", "out"],
  hits_close: ["word"],
  prev_encode: ["in", "in", "out"],

  compressor_open: ["word", "word", "word", "double", "double", "word", "in"],
  decompressor_open: ["word", "double", "double", "word", "in"],
  compress_bound: ["word", "word"],
  compress_whole: ["word", "in", "out"],
  decompress_whole: ["word", "in", "out"],
  session_write: ["word", "in"],
  session_run: ["word", "word"],
  session_start: ["word", "word"],
  session_poll: ["word"],
  session_cancel: ["word"],
  session_read: ["word", "out"],
  session_planned: ["word"],
  session_fault_offset: ["word"],
  session_fault_memory: ["word"],
  session_fault_reason: ["word", "out"],
  session_close: ["word"],
} as const satisfies Record<string, readonly Parameter[]>;

/** A function returns a count or a handle, or one of these. */
export const Status = {
  outOfMemory: -1,
  limitExceeded: -2,
  corruptData: -3,
  truncated: -4,
  unknownFormat: -5,
  dictionaryMismatch: -6,
  notASuffixArray: -7,
  cancelled: -8,
  running: -9,
  notABwt: -10,
  unsupportedVersion: -11,
  tooLarge: -12,
} as const;

export type Argument = ParameterTypes[Parameter];
type Arguments<List extends readonly Parameter[]> = { -readonly [Index in keyof List]: ParameterTypes[List[Index]] };
export type Kernels = { readonly [Name in keyof typeof abi]: (...args: Arguments<(typeof abi)[Name]>) => number };

/** Makes every function of the table with `bind`. */
export function bindAll(
  bind: (name: string, parameters: readonly Parameter[]) => (...args: Argument[]) => number,
): Kernels {
  return Object.fromEntries(Object.entries(abi).map(([name, list]) => [name, bind(name, list)])) as unknown as Kernels;
}
