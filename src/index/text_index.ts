import { type Input, integerIn, optionsOf, toBytes } from "../arguments.ts";
import { Status } from "../backend/abi.ts";
import { allocate, type Engine, requireFit, succeed } from "../engine.ts";
import { SufflateError, type SufflateErrorCode } from "../errors.ts";
import { Handle } from "../handle.ts";
import { type IndexOptions, indexSettings } from "./options.ts";

/** Options of `locate`. */
export interface LocateOptions {
  /** Gives at most so many positions, which bounds the time. They need not be the first in the text. */
  limit?: number;
}

const FAULTS: Record<number, [SufflateErrorCode, string] | undefined> = {
  [Status.unknownFormat]: ["UNKNOWN_FORMAT", "it does not start as an .sfi file does"],
  [Status.unsupportedVersion]: ["UNSUPPORTED_VERSION", "its version is not 1; upgrade Sufflate"],
  [Status.truncated]: ["TRUNCATED", "it is shorter than its header says"],
  [Status.corruptData]: ["CORRUPT_DATA", "it is damaged; build it again"],
};

function check(action: string, result: number): number {
  const fault = FAULTS[result];
  if (fault) throw new SufflateError(fault[0], `Cannot ${action}: ${fault[1]}`);
  return succeed(action, result);
}

/** Returns the address of a new index. */
export function buildIndex(engine: Engine, text: Input, options?: IndexOptions): number {
  const action = "index the text";
  const { lowMemory, sampleRate, threads } = indexSettings(engine, options);
  const bytes = toBytes(text, "text");
  requireFit(engine, action, bytes.length, lowMemory ? 2.5 : 6.5);
  const { kernels } = engine.backend;
  return succeed(
    action,
    lowMemory ? kernels.index_build_lean(bytes, sampleRate) : kernels.index_build(bytes, sampleRate, threads),
  );
}

/** Returns the address of a new index. */
export function openIndex(engine: Engine, bytes: Input): number {
  return check("open the index", engine.backend.kernels.index_open(toBytes(bytes, "bytes")));
}

/** The members of `TextIndex`, which each entry point binds to its backend. */
export class TextIndexBase {
  readonly #engine: Engine;
  readonly #handle: Handle;
  /** The text's length in bytes. */
  readonly length: number;

  /** Takes over the index at `address`. */
  protected constructor(engine: Engine, address: number) {
    const { kernels } = engine.backend;
    this.#engine = engine;
    this.#handle = new Handle("the index", address, kernels.index_close);
    this.length = kernels.index_text_length(address);
  }

  /** How often `pattern` occurs, overlaps included. The empty one does at each offset from 0 to the length. */
  count(pattern: Input): number {
    const bytes = toBytes(pattern, "pattern");
    return check("count the pattern", this.#engine.backend.kernels.index_count(this.#handle.address, bytes));
  }

  /** Where `pattern` occurs, ascending. */
  locate(pattern: Input, options?: LocateOptions): Uint32Array<ArrayBuffer> {
    const action = "locate the pattern";
    const { limit = Infinity } = optionsOf(options);
    const bytes = toBytes(pattern, "pattern");
    const positions = allocate(action, Uint32Array, Math.min(integerIn(limit, "limit", 0), this.count(bytes)));
    check(action, this.#engine.backend.kernels.index_locate(this.#handle.address, bytes, positions));
    return positions;
  }

  /** The text from `start` up to `end`; by default, all of it. */
  extract(start: number = 0, end: number = this.length): Uint8Array<ArrayBuffer> {
    const action = "extract the text";
    integerIn(start, "start", 0, this.length);
    const bytes = allocate(action, Uint8Array, integerIn(end, "end", start, this.length) - start);
    check(action, this.#engine.backend.kernels.index_extract(this.#handle.address, start, bytes));
    return bytes;
  }

  /** The number of the line that `offset` is in, from 1. */
  lineNumber(offset: number): number {
    integerIn(offset, "offset", 0, this.length);
    return 1 +
      check("count the lines", this.#engine.backend.kernels.index_newlines_before(this.#handle.address, offset));
  }

  /** The index as an `.sfi` file, for `open`. */
  serialize(): Uint8Array<ArrayBuffer> {
    const action = "serialize the index";
    const { kernels } = this.#engine.backend;
    const bytes = allocate(action, Uint8Array, kernels.index_size(this.#handle.address));
    check(action, kernels.index_serialize(this.#handle.address, bytes));
    return bytes;
  }

  /** Frees the index's memory. Any further use throws. */
  close(): void {
    this.#handle.close();
  }

  /** The same as `close`, for `using`. */
  [Symbol.dispose](): void {
    this.close();
  }
}
