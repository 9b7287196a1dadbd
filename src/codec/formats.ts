/**
 * The table of compressed formats. Options, detection, the CLI and HTTP all read it, and know no
 * format by name. Its twin, with the encoders and decoders, is native/codec/formats.zig.
 */

import type { Format as FormatNumber } from "../backend/abi.ts";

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

export interface FormatRow {
  /** The extension that new files get. */
  readonly extension: string;
  /** Other extensions, and what takes their place on a decompressed file. */
  readonly otherExtensions?: Readonly<Record<string, string>>;
  /** Whether a file starts with the format's magic number. Absent if it has none that is safe to go by. */
  readonly hasMagic?: (head: Uint8Array) => boolean;
  /** What the data says of its decompressed size, or 0. It may be a lie, or about one member only. */
  readonly statedSize?: (data: Uint8Array) => number;
  readonly takesDictionary: boolean;
  /** The largest `windowSize`. */
  readonly maxWindow: number;
  /** How much `maxMemory` is enough at any level, for an error message. */
  readonly enoughMemory: string;
  /** Its name in `Content-Encoding`, then any older names. Absent if it is not sent over HTTP. */
  readonly codings?: readonly [string, ...string[]];
  /** Its form with a dictionary that the client holds (RFC 9842). */
  readonly dictionaryCoding?: DictionaryCoding;
}

export interface DictionaryCoding {
  readonly name: string;
  /** The body is these bytes, the dictionary's SHA-256, and then the compressed data. */
  readonly magic: readonly number[];
  /** The largest window that every client must take along with a dictionary of this length. */
  readonly maxWindow: (dictionaryLength: number) => number;
}

/** As many bytes as any `hasMagic` looks at. */
export const MAGIC_BYTES = 4;

const KIB = 2 ** 10;
const MIB = 2 ** 20;
const ZSTD_MAGIC = [0x28, 0xb5, 0x2f, 0xfd];

/** A format of the kernels that has no row here does not compile. */
export const FORMAT_TABLE: Readonly<Record<Format | keyof typeof FormatNumber, FormatRow>> = {
  gzip: {
    extension: ".gz",
    otherExtensions: { ".tgz": ".tar", ".svgz": ".svg", ".bgz": "", ".gzip": "" },
    hasMagic: (head) => startsWith(head, [0x1f, 0x8b]),
    statedSize: (data) => data.length < 18 ? 0 : viewOf(data).getUint32(data.length - 4, true),
    takesDictionary: false,
    maxWindow: 32 * KIB,
    enoughMemory: "8 MiB",
    codings: ["gzip", "x-gzip"],
  },
  // One text in five hundred starts like a zlib header, so that is no magic number.
  deflate: {
    extension: ".zz",
    otherExtensions: { ".zlib": "" },
    takesDictionary: true,
    maxWindow: 32 * KIB,
    enoughMemory: "8 MiB",
  },
  "deflate-raw": { extension: ".deflate", takesDictionary: true, maxWindow: 32 * KIB, enoughMemory: "8 MiB" },
  zstd: {
    extension: ".zst",
    otherExtensions: { ".zstd": "", ".tzst": ".tar" },
    hasMagic: (head) => startsWith(head, ZSTD_MAGIC) || isSkippableFrame(head),
    statedSize: zstdContentSize,
    takesDictionary: true,
    maxWindow: 128 * MIB,
    enoughMemory: "32 MiB more than twice the window",
    codings: ["zstd"],
    dictionaryCoding: { name: "dcz", magic: [0x5e, 0x2a, 0x4d, 0x18, 0x20, 0, 0, 0], maxWindow: dczWindow },
  },
  sfl: {
    extension: ".sfl",
    hasMagic: (head) => startsWith(head, [0x89, 0x53, 0x46, 0x4c]),
    // The offset in the end mark, which is the last 32 bytes.
    statedSize: (data) => data.length < 48 ? 0 : viewOf(data).getUint32(data.length - 24, true),
    takesDictionary: false,
    maxWindow: 128 * MIB,
    enoughMemory: "8 MiB",
  },
  brotli: {
    extension: ".br",
    otherExtensions: { ".brotli": "", ".tbr": ".tar" },
    statedSize: brotliFirstLength,
    takesDictionary: true,
    maxWindow: 16 * MIB,
    enoughMemory: "40 MiB more than twice the window",
    codings: ["br"],
    dictionaryCoding: { name: "dcb", magic: [0xff, 0x44, 0x43, 0x42], maxWindow: () => 16 * MIB },
  },
};

export const FORMATS = Object.keys(FORMAT_TABLE) as readonly Format[];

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
  return format !== "sfl" && level <= (format === "zstd" ? 4 : 3);
}

export function startsWith(bytes: Uint8Array, start: readonly number[]): boolean {
  return start.every((byte, i) => bytes[i] === byte);
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A zstd frame that decoders pass over, such as the header of dcz. */
function isSkippableFrame(head: Uint8Array): boolean {
  return (head[0] & 0xf0) === 0x50 && startsWith(head.subarray(1), [0x2a, 0x4d, 0x18]);
}

/** The first frame's `Frame_Content_Size` (RFC 8878, 3.1.1.1), where it has two or four bytes. */
function zstdContentSize(data: Uint8Array): number {
  const longestHeader = 18;
  if (data.length < longestHeader || !startsWith(data, ZSTD_MAGIC)) return 0;
  const descriptor = data[ZSTD_MAGIC.length];
  const windowBytes = descriptor & 0x20 ? 0 : 1;
  const dictionaryIdBytes = [0, 1, 2, 4][descriptor & 3];
  const field = ZSTD_MAGIC.length + 1 + windowBytes + dictionaryIdBytes;
  return [0, 256 + viewOf(data).getUint16(field, true), viewOf(data).getUint32(field, true), 0][descriptor >> 6];
}

/** What the first meta-block says of itself (RFC 7932, 9.2). One with no data has a length of 0. */
export function brotliFirstBlock(data: Uint8Array): { length: number; isLast: boolean } {
  const [longestHeader, metadata] = [5, 3];
  const header = data.subarray(0, longestHeader).reduceRight((bits, byte) => 256 * bits + byte, 0);
  let position = data[0] % 2 === 0 ? 1 : data[0] & 0x0e ? 4 : 7;
  const take = (bits: number) => Math.floor(header / 2 ** ((position += bits) - bits)) % 2 ** bits;
  const isLast = take(1) === 1;
  if (isLast && take(1) === 1) return { length: 0, isLast };
  const sizeCode = take(2);
  return { length: sizeCode === metadata ? 0 : take(16 + 4 * sizeCode) + 1, isLast };
}

/** The length of the first meta-block, if it is the last one or likely to be most of the data. */
function brotliFirstLength(data: Uint8Array): number {
  const usualRatio = 4;
  const { length, isLast } = brotliFirstBlock(data);
  return isLast || length > usualRatio * data.length ? length : 0;
}

/** RFC 9842's limit, rounded down to the four leading bits that a frame header can state. */
function dczWindow(dictionaryLength: number): number {
  const limit = Math.min(128 * MIB, Math.max(8 * MIB, 1.25 * dictionaryLength));
  return limit - limit % 2 ** (Math.floor(Math.log2(limit)) - 3);
}
