/**
 * The table of compressed formats. Options, detection, the CLI and HTTP all read it, and know no format by name. The
 * facts that the kernels have too come from native/stream/formats.zig; this file adds names and HTTP's rules.
 */

import { formatFacts } from "../backend/abi.ts";

/**
 * A compressed format. As in `CompressionStream`, `"deflate"` has the zlib wrapper.
 *
 * ```ts
 * import { compress, decompress, type Format } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const formats: Format[] = ["gzip", "deflate", "deflate-raw", "zstd", "sfl", "brotli"];
 * for (const format of formats) assert.equal(decompress(compress("hello", format), { format }).length, 5);
 * ```
 */
export type Format = "gzip" | "deflate" | "deflate-raw" | "zstd" | "sfl" | "brotli";

interface Names {
  /** The extension that new files get. */
  readonly extension: string;
  /** Other extensions, and what takes their place on a decompressed file. */
  readonly otherExtensions?: Readonly<Record<string, string>>;
  /** How much `maxMemory` is enough at any level, for an error message. */
  readonly enoughMemory: string;
  /** Its name in `Content-Encoding`, then any older names. Absent if it is not sent over HTTP. */
  readonly codings?: readonly [string, ...string[]];
  /** Its form with a dictionary that the client holds (RFC 9842), and the largest window that clients take. */
  readonly delta?: { name: string; maxWindow: number };
}

export interface FormatRow extends Names {
  /** Whether a file starts with the format's magic number. Absent if it has none that is safe to go by. */
  readonly hasMagic?: (head: Uint8Array) => boolean;
  readonly takesDictionary: boolean;
  /** The largest `windowSize`. */
  readonly maxWindow: number;
  readonly dictionaryCoding?: DictionaryCoding;
}

export interface DictionaryCoding {
  readonly name: string;
  /** The body is these bytes, the dictionary's SHA-256, and then the compressed data. */
  readonly magic: readonly number[];
  /** The largest window that every client takes. */
  readonly maxWindow: number;
}

const MIB = 2 ** 20;

/** A format of the kernels that has no row here does not compile. */
const NAMES: Readonly<Record<Format | keyof typeof formatFacts, Names>> = {
  gzip: {
    extension: ".gz",
    otherExtensions: { ".tgz": ".tar", ".svgz": ".svg", ".bgz": "", ".gzip": "" },
    enoughMemory: "8 MiB",
    codings: ["gzip", "x-gzip"],
  },
  deflate: { extension: ".zz", otherExtensions: { ".zlib": "" }, enoughMemory: "8 MiB" },
  "deflate-raw": { extension: ".deflate", enoughMemory: "8 MiB" },
  zstd: {
    extension: ".zst",
    otherExtensions: { ".zstd": "", ".tzst": ".tar" },
    enoughMemory: "32 MiB more than twice the window",
    codings: ["zstd"],
    // RFC 9842 allows more with a long dictionary, but Firefox takes no more.
    delta: { name: "dcz", maxWindow: 8 * MIB },
  },
  sfl: { extension: ".sfl", enoughMemory: "8 MiB" },
  brotli: {
    extension: ".br",
    otherExtensions: { ".brotli": "", ".tbr": ".tar" },
    enoughMemory: "40 MiB more than twice the window",
    codings: ["br"],
    delta: { name: "dcb", maxWindow: formatFacts.brotli.maxWindow },
  },
};

export const FORMATS = Object.keys(NAMES) as readonly Format[];

export const FORMAT_TABLE = Object.fromEntries(FORMATS.map((format) => [format, rowOf(format)])) as Readonly<
  Record<Format, FormatRow>
>;

/** As many bytes as any `hasMagic` looks at. */
export const MAGIC_BYTES: number = Math.max(...FORMATS.map((format) => formatFacts[format].magics[0]?.length ?? 0));

function rowOf(format: Format): FormatRow {
  const { magics, deltaMagic, takesDictionary, maxWindow } = formatFacts[format];
  const { delta } = NAMES[format];
  const hasMagic = magics.length > 0
    ? (head: Uint8Array) => magics.some((magic) => startsWith(head, magic))
    : undefined;
  return {
    ...NAMES[format],
    hasMagic,
    takesDictionary,
    maxWindow,
    dictionaryCoding: delta && { ...delta, magic: deltaMagic },
  };
}

/** The format whose magic number `head` starts with. */
export function formatOfMagic(head: Uint8Array): Format | undefined {
  return FORMATS.find((format) => FORMAT_TABLE[format].hasMagic?.(head));
}

/** The format that an extension such as `".tgz"` stands for, and its replacement on a decompressed file. */
export function formatOfExtension(extension: string): { format: Format; replacement: string } | undefined {
  const lower = extension.toLowerCase();
  for (const format of FORMATS) {
    const { extension: usual, otherExtensions = {} } = FORMAT_TABLE[format];
    if (lower === usual) return { format, replacement: "" };
    if (Object.hasOwn(otherExtensions, lower)) return { format, replacement: otherExtensions[lower] };
  }
}

/** The format behind a content coding such as `"gzip"` or `"dcz"`, and the rules of its dictionary if it has one. */
export function formatOfCoding(coding: string): { format: Format; dictionary?: DictionaryCoding } | undefined {
  for (const format of FORMATS) {
    const { codings, dictionaryCoding } = FORMAT_TABLE[format];
    if (codings?.includes(coding)) return { format };
    if (dictionaryCoding?.name === coding) return { format, dictionary: dictionaryCoding };
  }
}

/** Whether a level takes tens of nanoseconds a byte at most. The others take ten to a hundred times as long. */
export function isFast(format: Format, level: number): boolean {
  return level <= formatFacts[format].fastLevels;
}

export function startsWith(bytes: Uint8Array, start: readonly number[]): boolean {
  return start.every((byte, i) => bytes[i] === byte);
}
