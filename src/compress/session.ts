/** A compressor or decompressor in kernel memory, and the ways to run it: at once, or in turns. */

import { Format as FormatNumber, Mode, type Progress, Status, unpackProgress } from "../backend/abi.ts";
import { addressOf } from "./dictionary.ts";
import { type Edition, succeed } from "../backend/edition.ts";
import { SufflateError, type SufflateErrorCode } from "../base/errors.ts";
import { Handle } from "../backend/handle.ts";
import { sleep } from "../base/leases.ts";
import { FORMAT_TABLE, isFast } from "./formats.ts";
import { type CompressSettings, type DecompressSettings, NO_BYTES } from "./options.ts";
import { breathe, maySpend, poolOf, spend, TURN_NANOSECONDS } from "./pool.ts";

/** What follows the input at hand: more, more after a flush, or nothing. */
export { Mode };

/** Gives the array, of the length asked for, that a run's output goes into. */
export type Room = (length: number) => Uint8Array<ArrayBuffer>;

export interface Watching {
  signal?: AbortSignal;
  /** Called with the bytes of all the input so far that are done. */
  onProgress?: (done: number) => void;
}

/** The most that is handed over in a call; wasm copies all of it, whether the kernel takes it or not. */
const WRITE_BYTES = 1 << 16;
/** This is less than any segment, so the kernel takes all of it. */
export const TRICKLE_BYTES = 1 << 13;
const NO_OUTPUT = new Uint8Array();
let trickled: Uint8Array<ArrayBuffer> | undefined;
/** Roughly what a byte takes: of input, and for `planned` and `output`, of output. `trickle` is for a call. */
const NANOSECONDS = { decoding: 8, fast: 10, optimal: 4000, planned: 50, output: 1, copying: 1, trickle: 1000 };
/** By that estimate. */
const LONG_NANOSECONDS = 1e9;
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

type Settings = CompressSettings | DecompressSettings;

function nanosecondsFor(settings: CompressSettings, length: number): number {
  if (isFast(settings.format, settings.level)) return length * NANOSECONDS.fast;
  return (length + settings.dictionary.length) * NANOSECONDS.optimal;
}

/**
 * Calls `work` when the turn of a whole input has come, so that a call which waits holds no session. It is given the
 * threads that are its own until it ends, which is none for light work.
 */
export async function inTurn<Result>(
  { backend }: Edition,
  settings: Settings,
  length: number,
  work: (threads: number) => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  const nanoseconds = "level" in settings ? nanosecondsFor(settings, length) : length * NANOSECONDS.decoding;
  if ("level" in settings && nanoseconds >= TURN_NANOSECONDS) {
    const threads = Math.min(settings.threads, Math.ceil(length / WRITE_BYTES));
    return await poolOf(backend).run({ threads, isLong: nanoseconds >= LONG_NANOSECONDS }, work, signal);
  }
  await breathe(nanoseconds);
  return await work(0);
}

export class Session {
  readonly #edition: Edition;
  readonly #handle: Handle;
  readonly #settings: Settings;
  readonly action: string;
  /** Input written since the last run. */
  #waiting = 0;
  /** All the input that it has been given, and that the kernel has taken. */
  #written = 0;
  #taken = 0;
  /** From `inTurn`. Without any, each heavy run waits for threads by itself. */
  readonly #threads: number;
  /** `inTurn` has given the event loop its turn for the first run. */
  #hasBreathed: boolean;

  constructor(edition: Edition, settings: Settings, threads?: number) {
    this.#threads = threads ?? 0;
    this.#hasBreathed = threads === 0;
    const { kernels } = edition.backend;
    this.#edition = edition;
    this.#settings = settings;
    this.action = "level" in settings ? "compress" : "decompress";
    const prepared = settings.prepared && addressOf(settings.prepared, edition.backend);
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
    return this.action === "decompress" ? this.#edition.backend.kernels.session_planned(this.address) : 0;
  }

  close(): void {
    this.#handle.close();
  }

  /** Feeds it all of its input. */
  runAll(input: Uint8Array, room: Room): void {
    for (const mode of this.#feed(input, Mode.finish)) {
      if (mode === undefined) continue;
      let progress;
      do {
        progress = this.progressOf(this.#edition.backend.kernels.session_run(this.address, mode));
        this.#read(progress, room);
      } while (progress.has_more);
    }
  }

  /** Feeds it `input` and yields what comes out, leaving the event loop free. */
  async *piecesAsync(
    input: Uint8Array,
    last: Mode,
    room: Room,
    watching: Watching,
  ): AsyncGenerator<Uint8Array<ArrayBuffer>> {
    for (const mode of this.#feed(input, last)) {
      if (mode === undefined) {
        // A batch can be many megabytes.
        if (this.#waiting > 16 * WRITE_BYTES) await breathe(WRITE_BYTES * NANOSECONDS.copying);
        continue;
      }
      let progress;
      do {
        watching.signal?.throwIfAborted();
        progress = this.progressOf(await this.#runAsync(mode, watching));
        watching.onProgress?.(this.#position);
        yield this.#read(progress, room);
      } while (progress.has_more);
    }
  }

  /**
   * For a few bytes at a fast level, promises would take longer than the work. This does it at once, and gives the
   * output; or it does nothing, and gives undefined.
   */
  trickle(input: Uint8Array, last: Mode): Uint8Array<ArrayBuffer> | undefined {
    const settings = this.#settings;
    const length = this.#waiting + input.length;
    if (!("level" in settings) || !isFast(settings.format, settings.level) || length > TRICKLE_BYTES) return undefined;
    if (!maySpend(NANOSECONDS.trickle + (last === Mode.proceed ? 0 : length * NANOSECONDS.fast))) return undefined;
    this.#announce(input.length, last);
    if (input.length > 0) this.#write(input);
    if (last === Mode.proceed) return NO_OUTPUT;
    this.#waiting = 0;
    const progress = this.progressOf(this.#edition.backend.kernels.session_run(this.address, last));
    // A kernel cannot fill a small new array until the runtime has moved that off its heap, which takes long.
    return this.#read(progress, (ready) => (trickled ??= new Uint8Array(2 * TRICKLE_BYTES)).subarray(0, ready)).slice();
  }

  /** How much of the input the runs so far have done. */
  get #position(): number {
    const { kernels } = this.#edition.backend;
    return this.action === "compress" ? this.#taken - this.#waiting : kernels.session_fault_offset(this.address);
  }

  /** Writes `input`, and pauses after each piece, with the mode if the kernel must run. */
  *#feed(input: Uint8Array, last: Mode): Generator<Mode | undefined> {
    const total = input.length;
    this.#announce(total, last);
    let done = 0;
    while (done < total) {
      if (input.length !== total) throw new TypeError(`Cannot ${this.action}: the input was transferred or resized`);
      const offered = input.subarray(done, done + WRITE_BYTES);
      const taken = this.#write(offered);
      const isFull = taken < offered.length;
      done += taken;
      yield isFull || this.action === "decompress" ? Mode.proceed : undefined;
    }
    if (last !== Mode.proceed) yield last;
  }

  #announce(length: number, last: Mode): void {
    this.#written += length;
    const { contentSize } = "level" in this.#settings ? this.#settings : { contentSize: undefined };
    if (
      contentSize !== undefined && (last === Mode.finish ? this.#written !== contentSize : this.#written > contentSize)
    ) {
      throw new RangeError(`Cannot compress: contentSize is ${contentSize}, but ${this.#written} bytes were written`);
    }
  }

  /** Returns how much the kernel has taken. */
  #write(offered: Uint8Array): number {
    const taken = this.check(this.#edition.backend.kernels.session_write(this.address, offered));
    this.#waiting += taken;
    this.#taken += taken;
    return taken;
  }

  /** A heavy run goes to the background, if there is one. Any other runs here. */
  async #runAsync(mode: Mode, watching: Watching): Promise<number> {
    const { backend } = this.#edition;
    const nanoseconds = this.#estimateRun();
    const position = watching.onProgress ? this.#position : 0;
    this.#waiting = 0;
    const run = (threads: number) =>
      threads > 0 && backend.hasBackground
        ? this.#runInBackground(mode, threads, position, watching)
        : this.#runHere(mode, nanoseconds, watching);
    if (nanoseconds < TURN_NANOSECONDS) return await run(0);
    if (this.#threads > 0) return await run(this.#threads);
    const need = { threads: this.#settings.threads, isLong: nanoseconds >= LONG_NANOSECONDS };
    return await poolOf(backend).run(need, run, watching.signal);
  }

  #estimateRun(): number {
    const settings = this.#settings;
    if (!("level" in settings)) return this.#waiting * NANOSECONDS.decoding + this.planned * NANOSECONDS.planned;
    // The optimal levels index the history again in each run.
    return nanosecondsFor(settings, isFast(settings.format, settings.level) ? this.#waiting : this.#written);
  }

  async #runHere(mode: Mode, nanoseconds: number, { signal }: Watching): Promise<number> {
    if (!this.#hasBreathed) await breathe(nanoseconds);
    this.#hasBreathed = false;
    signal?.throwIfAborted();
    const result = this.#edition.backend.kernels.session_run(this.address, mode);
    if (result >= 0) spend(unpackProgress(result).ready * NANOSECONDS.output);
    return result;
  }

  /** Polling works alike in every runtime. Bun's FFI has no calls that do not block. */
  async #runInBackground(mode: Mode, threads: number, position: number, watching: Watching): Promise<number> {
    const { kernels } = this.#edition.backend;
    // The session must not be closed while it runs, so even a failure of `onProgress` waits for the end.
    const failures: unknown[] = [];
    kernels.session_start(this.address, mode, threads);
    for (let polls = 0;; polls++) {
      await sleep(Math.min(Math.floor(polls / POLLS_PER_MILLISECOND), MAX_POLL_MILLISECONDS));
      try {
        watching.signal?.throwIfAborted();
        if (failures.length === 0) watching.onProgress?.(position + kernels.session_done(this.address));
      } catch (error) {
        failures[0] ??= error;
        kernels.session_cancel(this.address);
      }
      const progress = kernels.session_poll(this.address);
      if (progress === Status.running) continue;
      if (failures.length > 0) throw failures[0];
      return progress;
    }
  }

  progressOf(result: number): Progress {
    return unpackProgress(this.check(result));
  }

  #read({ ready }: Progress, room: Room): Uint8Array<ArrayBuffer> {
    const bytes = room(ready);
    this.check(this.#edition.backend.kernels.session_read(this.address, bytes));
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
    const { kernels } = this.#edition.backend;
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
