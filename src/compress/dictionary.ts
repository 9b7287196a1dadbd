import { type Input, toBytes, viewBytes } from "../base/arguments.ts";
import type { Backend } from "../backend/backend.ts";
import { allocate, succeed } from "../backend/edition.ts";
import { Handle } from "../backend/handle.ts";

const ACTION = "prepare the dictionary";

/** Each open dictionary's counterpart in the kernels of each backend that has used it. */
const handles = new WeakMap<Dictionary, Map<Backend, Handle>>();

/**
 * A dictionary for many calls. It is taken wherever `dictionary` is, and gives the same results as its bytes do, but
 * it is indexed only once: by the first call that needs the index. Any number of calls and streams may share it.
 *
 * ```ts
 * import { compress, decompress, Dictionary } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using dictionary = new Dictionary('{"type":"Feature","properties":{"status":"reviewed"}}');
 * const packed = compress('{"type":"Feature","properties":{"status":"automatic"}}', "zstd", { dictionary });
 * assert.equal(decompress(packed, { dictionary }).length, 54);
 * ```
 */
export class Dictionary {
  /** Its own copy of the bytes, to hash or to send. They must not be changed. */
  readonly bytes: Uint8Array<ArrayBuffer>;

  /** Copies `bytes`, which are raw content or what `zstd --train` writes. */
  constructor(bytes: Input) {
    const source = viewBytes(bytes, "bytes");
    this.bytes = allocate(ACTION, Uint8Array, source.length);
    this.bytes.set(source);
    handles.set(this, new Map());
  }

  /** Frees its memory once the calls and streams that have it have ended. No new one can take it. */
  close(): void {
    handles.get(this)?.forEach((handle) => handle.close());
    handles.delete(this);
  }

  /** Closes it at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }
}

export function isOpen(dictionary: Dictionary): boolean {
  return handles.has(dictionary);
}

export function requireOpen(dictionary: Dictionary): void {
  if (!isOpen(dictionary)) throw new TypeError("Cannot use the dictionary: it is closed");
}

/** Where `backend`'s kernels have it. */
export function addressOf(dictionary: Dictionary, backend: Backend): number {
  requireOpen(dictionary);
  const known = handles.get(dictionary)!;
  if (!known.has(backend)) {
    const address = succeed(ACTION, backend.kernels.dictionary_open(dictionary.bytes));
    known.set(backend, new Handle("the dictionary", address, backend.kernels.dictionary_close));
  }
  return known.get(backend)!.address;
}

/** The bytes of an argument that may be a `Dictionary`. `name` is for the error if it is neither. */
export function dictionaryBytes(given: unknown, name: string): Uint8Array {
  return given instanceof Dictionary ? given.bytes : toBytes(given, name);
}
