/** What a text index and a word archive have in common: each replaces a text, and is kept as a file. */

import { integerIn } from "./arguments.ts";
import { Status } from "./backend/abi.ts";
import { allocate, type Engine, succeed } from "./engine.ts";
import { SufflateError, type SufflateErrorCode } from "./errors.ts";
import { Handle } from "./handle.ts";

/**
 * The prefix of its kernels.
 *
 * @internal
 */
export type StoredKind = "index" | "archive";

const EXTENSIONS = { index: ".sfi", archive: ".sfw" };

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
  protected readonly engine: Engine;
  /** The text's length in bytes. */
  readonly length: number;

  /** Takes over what is at `address`. */
  protected constructor(engine: Engine, kind: StoredKind, address: number) {
    const { kernels } = engine.backend;
    this.engine = engine;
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
    checkStored(this.#kind, action, this.engine.backend.kernels[`${this.#kind}_extract`](this.address, start, bytes));
    return bytes;
  }

  /** The number of the line that `offset` is in, from 1. */
  lineNumber(offset: number): number {
    integerIn(offset, "offset", 0, this.length);
    const newlines = this.engine.backend.kernels[`${this.#kind}_newlines_before`](this.address, offset);
    return 1 + checkStored(this.#kind, "count the lines", newlines);
  }

  /** The file, for `open`. */
  serialize(): Uint8Array<ArrayBuffer> {
    const action = `serialize the ${this.#kind}`;
    const { kernels } = this.engine.backend;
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
