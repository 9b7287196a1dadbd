/** A compressor or decompressor in kernel memory, and the ways to run it: at once, or in turns. */

import { Format as FormatNumber, Mode, type Progress, Status, unpackProgress } from "../backend/abi.ts";
import { isNative } from "../backend/backend.ts";
import { addressOf } from "../dictionary/dictionary.ts";
import { type Engine, succeed } from "../engine.ts";
import { SufflateError, type SufflateErrorCode } from "../errors.ts";
import { Handle } from "../handle.ts";
import { FORMAT_TABLE } from "./formats.ts";
import { type CompressSettings, type DecompressSettings, NO_BYTES } from "./options.ts";

/** What follows the input at hand: more, more after a flush, or nothing. */
export { Mode };

/** Gives the array, of the length asked for, that a run's output goes into. */
export type Room = (length: number) => Uint8Array<ArrayBuffer>;

/** A run's output, and how much of the input it had been given. */
export interface Piece {
  bytes: Uint8Array<ArrayBuffer>;
  done: number;
}

/** The most that is handed over in a call; wasm copies all of it, whether the kernel takes it or not. */
const WRITE_BYTES = 1 << 16;
/** How long the event loop may be held. Work is estimated, since clocks stand still in some edge runtimes. */
const TURN_NANOSECONDS = 8e6;
/** Roughly what a byte takes: of input, and for `planned` and `output`, of output. */
const NANOSECONDS = { decoding: 2, fast: 20, optimal: 4000, planned: 50, output: 1 };
const LAST_FAST_LEVEL = 3;
/** A short run should be noticed soon, and a long one cost few polls. So the wait grows by a millisecond at a time. */
const POLLS_PER_MILLISECOND = 32;
const MAX_POLL_MILLISECONDS = 4;

const DATA_FAULTS: Record<number, SufflateErrorCode | undefined> = {
  [Status.corruptData]: "CORRUPT_DATA",
  [Status.truncated]: "TRUNCATED",
  [Status.unknownFormat]: "UNKNOWN_FORMAT",
  [Status.unsupportedVersion]: "UNSUPPORTED_VERSION",
  [Status.tooLarge]: "LIMIT_EXCEEDED",
  [Status.dictionaryMismatch]: "DICTIONARY_MISMATCH",
};

export class Session {
  readonly #engine: Engine;
  readonly #handle: Handle;
  readonly #settings: CompressSettings | DecompressSettings;
  readonly action: string;
  /** Input written since the last run. */
  #waiting = 0;
  #written = 0;
  #workThisTurn = 0;

  constructor(engine: Engine, settings: CompressSettings | DecompressSettings) {
    const { kernels } = engine.backend;
    this.#engine = engine;
    this.#settings = settings;
    this.action = "level" in settings ? "compress" : "decompress";
    const prepared = settings.prepared && addressOf(settings.prepared, engine.backend);
    const dictionary = prepared ? NO_BYTES : settings.dictionary;
    const address = "level" in settings
      ? kernels.compressor_open(
        FormatNumber[settings.format],
        settings.level,
        settings.windowSize,
        settings.contentSize,
        settings.maxMemory,
        settings.threads,
        dictionary,
        prepared,
      )
      : kernels.decompressor_open(
        settings.format && FormatNumber[settings.format],
        settings.maxOutputSize,
        settings.maxMemory,
        settings.threads,
        dictionary,
        prepared,
      );
    this.#handle = new Handle("the stream", this.check(address), kernels.session_close);
  }

  get address(): number {
    return this.#handle.address;
  }

  /** The output of a long run of decompression that comes next, or 0. */
  get planned(): number {
    return this.action === "decompress" ? this.#engine.backend.kernels.session_planned(this.address) : 0;
  }

  close(): void {
    this.#handle.close();
  }

  /** Feeds it all of its input. */
  runAll(input: Uint8Array, room: Room): void {
    for (const { mode } of this.#feed(input, Mode.finish)) {
      let progress;
      do {
        progress = this.progressOf(this.#engine.backend.kernels.session_run(this.address, mode));
        this.#read(progress, room);
      } while (progress.has_more);
    }
  }

  /** Feeds it `input` and yields what comes out, leaving the event loop free. */
  async *piecesAsync(input: Uint8Array, last: Mode, room: Room, signal?: AbortSignal): AsyncGenerator<Piece> {
    for (const { mode, done } of this.#feed(input, last)) {
      let progress;
      do {
        signal?.throwIfAborted();
        progress = this.progressOf(await this.#runAsync(mode, signal));
        yield { bytes: this.#read(progress, room), done };
      } while (progress.has_more);
    }
  }

  /** Writes `input`, and pauses wherever the kernel must run. */
  *#feed(input: Uint8Array, last: Mode): Generator<{ mode: Mode; done: number }> {
    const total = input.length;
    this.#written += total;
    const { contentSize } = "level" in this.#settings ? this.#settings : { contentSize: undefined };
    if (
      contentSize !== undefined && (last === Mode.finish ? this.#written !== contentSize : this.#written > contentSize)
    ) {
      throw new RangeError(`Cannot compress: contentSize is ${contentSize}, but ${this.#written} bytes were written`);
    }
    let done = 0;
    while (done < total) {
      if (input.length !== total) throw new TypeError(`Cannot ${this.action}: the input was transferred or resized`);
      const offered = input.subarray(done, done + WRITE_BYTES);
      const taken = this.check(this.#engine.backend.kernels.session_write(this.address, offered));
      const isFull = taken < offered.length;
      done += taken;
      this.#waiting += taken;
      if (isFull || this.action === "decompress") yield { mode: Mode.proceed, done };
    }
    if (last !== Mode.proceed) yield { mode: last, done };
  }

  /** Long runs go to a native thread. Others run here, and the event loop gets a turn every so often. */
  async #runAsync(mode: Mode, signal?: AbortSignal): Promise<number> {
    const { backend } = this.#engine;
    const work = this.#estimateWork();
    this.#waiting = 0;
    if (work >= TURN_NANOSECONDS && isNative(backend)) return await this.#runInBackground(mode, signal);

    this.#workThisTurn += work;
    if (this.#workThisTurn >= TURN_NANOSECONDS) {
      this.#workThisTurn = 0;
      await sleep(0);
      signal?.throwIfAborted();
    }
    const result = backend.kernels.session_run(this.address, mode);
    if (result >= 0) this.#workThisTurn += unpackProgress(result).ready * NANOSECONDS.output;
    return result;
  }

  /** For the next run, in nanoseconds. */
  #estimateWork(): number {
    const settings = this.#settings;
    if (!("level" in settings)) return this.#waiting * NANOSECONDS.decoding + this.planned * NANOSECONDS.planned;
    if (settings.level <= LAST_FAST_LEVEL) return this.#waiting * NANOSECONDS.fast;
    // These levels index the history and the dictionary again in each run.
    return (this.#written + settings.dictionary.length) * NANOSECONDS.optimal;
  }

  /** Polling works alike in every runtime. Bun's FFI has no calls that do not block. */
  async #runInBackground(mode: Mode, signal?: AbortSignal): Promise<number> {
    const { kernels } = this.#engine.backend;
    kernels.session_start(this.address, mode);
    for (let polls = 0;; polls++) {
      await sleep(Math.min(Math.floor(polls / POLLS_PER_MILLISECOND), MAX_POLL_MILLISECONDS));
      if (signal?.aborted) kernels.session_cancel(this.address);
      const progress = kernels.session_poll(this.address);
      if (progress === Status.running) continue;
      signal?.throwIfAborted();
      return progress;
    }
  }

  progressOf(result: number): Progress {
    return unpackProgress(this.check(result));
  }

  #read({ ready }: Progress, room: Room): Uint8Array<ArrayBuffer> {
    const bytes = room(ready);
    this.check(this.#engine.backend.kernels.session_read(this.address, bytes));
    return bytes;
  }

  /** Passes on the result of a call on this session, or throws what its status means. */
  check(result: number): number {
    if (result === Status.limitExceeded) {
      const settings = this.#settings;
      const problem = "level" in settings
        ? `maxMemory is ${settings.maxMemory} bytes, too little for level ${settings.level}; ` +
          `allow ${FORMAT_TABLE[settings.format].enoughMemory}`
        : `the output is over ${settings.maxOutputSize} bytes; raise maxOutputSize or use a stream`;
      throw new SufflateError("LIMIT_EXCEEDED", `Cannot ${this.action}: ${problem}`);
    }
    if (result === Status.dictionaryMismatch && this.action === "compress") {
      const problem = "the dictionary starts with zstd's magic number, but is damaged or cut short; train it again";
      throw new SufflateError("DICTIONARY_MISMATCH", `Cannot compress: ${problem}`);
    }
    const code = DATA_FAULTS[result];
    if (!code) return succeed(this.action, result);
    const { kernels } = this.#engine.backend;
    const words = new Uint8Array(256);
    const reason = new TextDecoder().decode(words.subarray(0, kernels.session_fault_reason(this.address, words)));
    const offset = kernels.session_fault_offset(this.address);
    const need = result === Status.tooLarge
      ? ` needs ${
        kernels.session_fault_memory(this.address)
      } bytes, and maxMemory is ${this.#settings.maxMemory}; raise it`
      : "";
    throw new SufflateError(code, `Cannot decompress at byte ${offset}: ${reason}${need}`);
  }
}

function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
