/** What a text index and a word archive have in common: each replaces a text, and is kept as a file. */

import { type Input, integerIn, optionsOf, toBytes } from "../base/arguments.ts";
import { Status } from "../backend/abi.ts";
import { allocate, type Edition, succeed } from "../backend/edition.ts";
import { SufflateError, type SufflateErrorCode } from "../base/errors.ts";
import { Handle } from "../backend/handle.ts";

/**
 * The prefix of its kernels.
 *
 * @internal
 */
export type StoredKind = "index" | "archive";

const EXTENSIONS = { index: ".sfi", archive: ".sfw" };
/** Long enough that the cost of finding a piece's start does not show. */
const PIECE_BYTES = 1 << 20;

/**
 * Options of `TextIndex.open` and `WordArchive.open`.
 *
 * ```ts
 * import { type OpenOptions, WordArchive } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using built = WordArchive.build("a".repeat(1e6));
 * const untrusted: OpenOptions = { maxMemory: 1e5 };
 * assert.throws(() => WordArchive.open(built.serialize(), untrusted), { code: "LIMIT_EXCEEDED" });
 * ```
 */
export interface OpenOptions {
  /** A file that needs more bytes than this to open is `LIMIT_EXCEEDED`, before they are allocated. No default. */
  maxMemory?: number;
}

/**
 * The option of building an index or an archive.
 *
 * ```ts
 * import { type BuildOptions, TextIndex } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const options: BuildOptions = { maxMemory: 1000 };
 * assert.throws(() => TextIndex.build("banana".repeat(1000), options), { code: "LIMIT_EXCEEDED" });
 * ```
 */
export interface BuildOptions {
  /** Bounds the memory beside the text; more is `LIMIT_EXCEEDED`. An index turns to `lowMemory` first. No default. */
  maxMemory?: number;
}

/** Passes on the address that a kernel gives, unless it was stopped by `maxMemory`. */
export function withinMemory(action: string, result: number, maxMemory: number): number {
  if (result !== Status.tooLarge) return result;
  throw new SufflateError("LIMIT_EXCEEDED", `Cannot ${action}: it needs over ${maxMemory} bytes; raise maxMemory`);
}

/** Returns the address of a new index or archive. */
export function openStored(edition: Edition, kind: StoredKind, bytes: Input, options?: OpenOptions): number {
  const action = `open the ${kind}`;
  const { maxMemory = Infinity } = optionsOf(options, ["maxMemory"]);
  integerIn(maxMemory, "maxMemory", 1);
  const result = edition.backend.kernels[`${kind}_open`](toBytes(bytes, "bytes"), maxMemory);
  return checkStored(kind, action, withinMemory(action, result, maxMemory));
}

/** Passes on a kernel's result, or throws what its status says about the file. */
export function checkStored(kind: StoredKind, action: string, result: number): number {
  if (result >= 0) return result;
  const faults: Record<number, [SufflateErrorCode, string] | undefined> = {
    [Status.unknownFormat]: ["UNKNOWN_FORMAT", `it does not start as an ${EXTENSIONS[kind]} file does`],
    [Status.unsupportedVersion]: ["UNSUPPORTED_VERSION", "its version is not 1; upgrade Sufflate"],
    [Status.truncated]: ["TRUNCATED", "it is shorter than its header says"],
    [Status.corruptData]: ["CORRUPT_DATA", "it is damaged; build it again"],
  };
  const fault = faults[result];
  if (fault) throw new SufflateError(fault[0], `Cannot ${action}: ${fault[1]}`);
  return succeed(action, result);
}

/**
 * The members that `TextIndex` and `WordArchive` share.
 *
 * ```ts
 * import { type StoredText, WordArchive } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using text: StoredText = WordArchive.build("one\ntwo");
 * assert.deepEqual([text.length, text.lineNumber(4)], [7, 2]);
 * ```
 */
export class StoredText {
  readonly #kind: StoredKind;
  readonly #handle: Handle;
  /** The backend that holds it. */
  protected readonly edition: Edition;
  /** The text's length in bytes. */
  readonly length: number;

  /** Takes over what is at `address`. */
  protected constructor(edition: Edition, kind: StoredKind, address: number) {
    const { kernels } = edition.backend;
    this.edition = edition;
    this.#kind = kind;
    this.#handle = new Handle(`the ${kind}`, address, kernels[`${kind}_close`]);
    this.length = kernels[`${kind}_text_length`](address);
  }

  /** Where it is in kernel memory. Ask last: a caller's getter could close it. */
  protected get address(): number {
    return this.#handle.address;
  }

  /** The text from `start` up to `end`; by default, all of it. Only that part is decoded. */
  extract(start: number = 0, end: number = this.length): Uint8Array<ArrayBuffer> {
    const action = "extract the text";
    integerIn(start, "start", 0, this.length);
    const bytes = allocate(action, Uint8Array, integerIn(end, "end", start, this.length) - start);
    checkStored(this.#kind, action, this.edition.backend.kernels[`${this.#kind}_extract`](this.address, start, bytes));
    return bytes;
  }

  /** The whole text in order, a MiB at a time. A small file can hold a text that is too long to extract at once. */
  *pieces(): Generator<Uint8Array<ArrayBuffer>, void> {
    for (let start = 0; start < this.length; start += PIECE_BYTES) {
      yield this.extract(start, Math.min(this.length, start + PIECE_BYTES));
    }
  }

  /** The number of the line that `offset` is in, from 1. */
  lineNumber(offset: number): number {
    integerIn(offset, "offset", 0, this.length);
    const newlines = this.edition.backend.kernels[`${this.#kind}_newlines_before`](this.address, offset);
    return 1 + checkStored(this.#kind, "count the lines", newlines);
  }

  /** The file, for `open`. */
  serialize(): Uint8Array<ArrayBuffer> {
    const action = `serialize the ${this.#kind}`;
    const { kernels } = this.edition.backend;
    const bytes = allocate(action, Uint8Array, kernels[`${this.#kind}_size`](this.address));
    succeed(action, kernels[`${this.#kind}_serialize`](this.address, bytes));
    return bytes;
  }

  /** Frees its memory. Any further use throws. */
  close(): void {
    this.#handle.close();
  }

  /** The same as `close`, for `using`. */
  [Symbol.dispose](): void {
    this.close();
  }
}
