/** Finds out which of our formats a source is in, and gives the text that it stands for. */

import { decompress, DecompressStream, type Format, SufflateError, TextIndex, WordArchive } from "../api/all.ts";
import { FORMAT_TABLE, FORMATS, MAGIC_BYTES, startsWith } from "../compress/formats.ts";
import { edition } from "../backend/editions/main.ts";
import { requireMemory } from "../base/errors.ts";
import {
  type ForeignFormat,
  foreignFormatOfBytes,
  formatOfBytes,
  isStored,
  mayBeZlib,
  type StoredFormat,
} from "./magic.ts";
import { restoreText, type StoredBwt } from "../text/bwt/restore.ts";
import { decodeBwtFile } from "./bwt_file.ts";
import { formatOfName, formatWithoutMagic, storedFormatOfName } from "./names.ts";
import { peek, readChunks, readWhole, type Source } from "./sources.ts";
import { skipping, through } from "./streams.ts";

export interface Identified {
  /** To be read in place of the source that was given, whose first bytes may be gone. */
  source: Source;
  /** Undefined if nothing says that it is one of ours. */
  format: Format | StoredFormat | undefined;
  foreign?: ForeignFormat;
  /** For a delta, its dictionary's SHA-256, and the bytes before its compressed data. */
  delta?: { sha256: Uint8Array; headerBytes: number };
  /** Its first bytes, or more. */
  head: Uint8Array;
}

export interface DecodeOptions {
  dictionary?: Uint8Array;
  maxMemory?: number;
  threads?: number;
}

const SHA256_BYTES = 32;

/** Goes by `given` if there is one, then by magic number, and by name for a format that has none. */
export async function identify(unread: Source, given?: Format): Promise<Identified> {
  const { head, source } = await peekAtMagic(unread);
  for (const format of given ? [given] : FORMATS) {
    const magic = FORMAT_TABLE[format].dictionaryCoding?.magic;
    if (!magic || !startsWith(head, magic) || head.length < magic.length + SHA256_BYTES) continue;
    const headerBytes = magic.length + SHA256_BYTES;
    return { source, head, format, delta: { sha256: head.subarray(magic.length, headerBytes), headerBytes } };
  }
  const [format, foreign] = [formatOfBytes(head), foreignFormatOfBytes(head)];
  const apparent = format ?? foreign?.name;
  if (given && apparent && apparent !== given && FORMAT_TABLE[given].hasMagic) {
    throw new SufflateError("UNKNOWN_FORMAT", `it is not ${given}, but ${apparent}`);
  }
  if (given) return { source, head, format: given };

  const named = formatWithoutMagic(source.path);
  if (named && (!apparent || startsAs(named, head))) return { source, head, format: named };
  return { source, head, format, foreign };
}

/** It waits for no more of a pipe than it needs, since the first message on it may be short. */
async function peekAtMagic(unread: Source): ReturnType<typeof peek> {
  const first = await peek(unread, MAGIC_BYTES);
  const magics = FORMATS.map((format) => FORMAT_TABLE[format].dictionaryCoding?.magic ?? []);
  const delta = magics.find((magic) => magic.length > 0 && startsWith(first.head, magic.slice(0, MAGIC_BYTES)));
  const wanted = delta ? delta.length + SHA256_BYTES : MAGIC_BYTES;
  return first.head.length < wanted ? await peek(first.source, wanted) : first;
}

/** Data without a magic number can start with another's: brotli does as gzip, for 2,188 bytes from a pipe. */
function startsAs(format: Format, head: Uint8Array): boolean {
  try {
    return decompress(head, { format, maxOutputSize: 1 << 24 }) !== undefined;
  } catch {
    return false;
  }
}

/** The format to decode it as. Throws, with what it is or might be, if there is none. */
export function requireFormat({ source, format, foreign, head }: Identified): Format | StoredFormat {
  if (format) return format;
  if (foreign) throw new SufflateError("UNKNOWN_FORMAT", `it is ${foreign.name}, which is for ${foreign.tool}`);
  if (mayBeZlib(head)) return "deflate";
  const named = formatOfName(source.path) ?? storedFormatOfName(source.path);
  if (head.length < MAGIC_BYTES && (named || head.length === 0)) {
    throw new SufflateError("TRUNCATED", `it ends after ${head.length} bytes`);
  }
  const others = FORMATS.filter((format) => !FORMAT_TABLE[format].hasMagic && format !== "deflate").join(" or ");
  const problem = named ? `it is not ${named}, nor any other` : "it is not gzip, zstd or any other";
  throw new SufflateError("UNKNOWN_FORMAT", `${problem} format with a magic number; for ${others}, give --format`);
}

/** A chunk is valid until the next is asked for. What comes before a fault is given out before it is thrown. */
export async function* decode(identified: Identified, options: DecodeOptions): AsyncGenerator<Uint8Array> {
  const { source, delta } = identified;
  const format = requireFormat(identified);
  if (isStored(format)) {
    using stored = await openStored(source, format, options);
    return yield* stored.text();
  }
  if (delta) await requireDictionary(delta.sha256, options.dictionary);
  const chunks = delta ? skipping(readChunks(source), delta.headerBytes) : readChunks(source);
  yield* through(chunks, new DecompressStream({ ...options, format }));
}

async function requireDictionary(sha256: Uint8Array, dictionary: Uint8Array | undefined): Promise<void> {
  const digest = dictionary && await crypto.subtle.digest("SHA-256", dictionary as Uint8Array<ArrayBuffer>);
  if (digest && startsWith(new Uint8Array(digest), [...sha256])) return;
  const hex = Array.from(sha256, (byte) => byte.toString(16).padStart(2, "0")).join("");
  throw new SufflateError("DICTIONARY_MISMATCH", `it is a delta; give -D the dictionary whose SHA-256 is ${hex}`);
}

/** Even the archive of a word list opens in under this many bytes for each of its file. A crafted one takes 2,000. */
const OPENED_BYTES_EACH = 32;

export function openIndexed(
  file: Uint8Array,
  format: "sfi" | "sfw",
  given: number | undefined,
): TextIndex | WordArchive {
  const maxMemory = given ?? Math.max(edition.maxMemory, OPENED_BYTES_EACH * file.length);
  return (format === "sfi" ? TextIndex : WordArchive).open(file, { maxMemory });
}

export interface Stored extends Disposable {
  /** The length of the text. */
  length: number;
  text(): Iterable<Uint8Array>;
}

/** Reads and checks the whole file, but restores none of its text yet. */
export async function openStored(source: Source, format: StoredFormat, options: DecodeOptions): Promise<Stored> {
  // The file is held, and so is the kernel's copy of an index or an archive.
  const copies = format === "bwt" ? 1 : 2;
  const file = await readWhole(source, (length) => requireMemory("open it", copies * length, options.maxMemory));
  if (format === "bwt") {
    const stored = decodeBwtFile(file);
    return { length: stored.length, text: () => restoreTransform(stored, options), [Symbol.dispose]() {} };
  }
  const stored = openIndexed(file, format, options.maxMemory);
  return { length: stored.length, text: () => stored.pieces(), [Symbol.dispose]: () => stored.close() };
}

/** The text of a transform, in pieces. */
export function restoreTransform(stored: StoredBwt, options: DecodeOptions): Iterable<Uint8Array> {
  return restoreText(edition, stored, options);
}
