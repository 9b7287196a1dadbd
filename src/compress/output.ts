import { Format as FormatNumber } from "../backend/abi.ts";
import type { Backend } from "../backend/backend.ts";
import { allocate } from "../backend/edition.ts";
import { type Format, formatOfMagic } from "./formats.ts";
import type { CompressSettings, DecompressSettings } from "./options.ts";

/** The kernel reads so much at either end of the data. Shorter data is too small for its size to matter. */
const END_BYTES = 32;

function statedSize(
  { kernels }: Backend,
  input: Uint8Array,
  format: Format | undefined = formatOfMagic(input),
): number {
  if (!format || input.length < END_BYTES) return 0;
  const ends = new Uint8Array(2 * END_BYTES);
  ends.set(input.subarray(0, END_BYTES));
  ends.set(input.subarray(-END_BYTES), END_BYTES);
  return kernels.stated_size(FormatNumber[format], ends, input.length);
}

/** The result of a one-shot call, in one array that grows. Fresh memory is slow, so it guesses well. */
export class Output {
  /** The first `length` are filled. */
  bytes: Uint8Array<ArrayBuffer> = new Uint8Array();
  length = 0;
  readonly #action: string;
  readonly #most: number;
  readonly #firstGuess: number;
  /** The size that the data states, where it is plausible at all. */
  readonly #stated: number = 0;
  readonly #inputLength: number;

  constructor(backend: Backend, action: string, input: Uint8Array, settings: CompressSettings | DecompressSettings) {
    const expands = "maxOutputSize" in settings;
    this.#action = action;
    this.#inputLength = input.length;
    this.#most = expands ? settings.maxOutputSize : Infinity;
    const usual = expands ? Math.max(4 * input.length, 1024) : 0;
    // A limit that is near the usual size is likely to be the exact one.
    this.#firstGuess = this.#most <= 4 * usual ? this.#most : usual;
    const stated = expands ? statedSize(backend, input, settings.format) : 0;
    if (stated >= input.length / 2) this.#stated = stated;
  }

  /**
   * Makes room for `needed` bytes in all, or for as many as are allowed. A stated size may be a lie
   * or the last member's, so it is believed only within a factor of what has really been seen.
   */
  grow(needed: number): void {
    const isBelieved = this.#stated >= needed && this.#stated <= 32 * Math.max(needed, this.#inputLength);
    const size = isBelieved ? this.#stated : Math.max(needed, 2 * this.bytes.length, this.#firstGuess);
    this.resize(Math.min(size, this.#most));
  }

  resize(size: number): void {
    const filled = this.bytes.subarray(0, this.length);
    this.bytes = allocate(this.#action, Uint8Array, size);
    this.bytes.set(filled);
  }

  /** The next `count` bytes, to be filled. */
  readonly append = (count: number): Uint8Array<ArrayBuffer> => {
    if (this.length + count > this.bytes.length) this.grow(this.length + count);
    return this.bytes.subarray(this.length, this.length += count);
  };

  /** A result owns all of its buffer. */
  finish(): Uint8Array<ArrayBuffer> {
    if (this.length < this.bytes.length) this.resize(this.length);
    return this.bytes;
  }
}
