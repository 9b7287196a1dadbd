/**
 * The streams. A `TransformStream` would not do: it cannot hold back within a chunk, and one small
 * chunk can decompress to gigabytes.
 */

import { type Input, viewBytes } from "../base/arguments.ts";
import { allocate, type Edition } from "../backend/edition.ts";
import { attempt, SufflateError } from "../base/errors.ts";
import {
  compressSettings,
  type CompressStreamOptions,
  type DecompressOptions,
  decompressSettings,
  type Format,
  NO_BYTES,
  OPTIONS,
} from "./options.ts";
import { Outlet } from "./outlet.ts";
import { Mode, Session, TRICKLE_BYTES } from "./session.ts";

const copyOf = (chunk: Input) => viewBytes(chunk, "A chunk").slice();

/** Drives a session from a writable to a readable, one job at a time. */
class Pump {
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  readonly writable: WritableStream<Input>;
  readonly #session: Session;
  readonly #stop = new AbortController();
  readonly #output = new Outlet((reason) => this.#fail(reason));
  #input!: WritableStreamDefaultController;
  #lastJob: Promise<unknown> = Promise.resolve();
  #jobs = 0;
  #hasEnded = false;
  /** Chunks that the writable has accepted, and those it has handed on. */
  #accepted = 0;
  #begun = 0;
  #flushes: { after: number; resolve: (job: Promise<void>) => void }[] = [];

  constructor(session: Session) {
    this.#session = session;
    this.readable = this.#output.readable;
    this.writable = new WritableStream({
      start: (controller) => {
        this.#input = controller;
        // `abort` itself waits for the write in progress, which may be waiting for a reader.
        // Node 20 fails an internal assertion if the writable is errored from within this event.
        const { signal } = controller;
        signal?.addEventListener("abort", () => queueMicrotask(() => this.#fail(signal.reason)));
      },
      write: (chunk) => {
        const job = this.#schedule(chunk, Mode.proceed);
        this.#begun++;
        this.#startFlushes();
        return job;
      },
      close: () => this.#schedule(NO_BYTES, Mode.finish),
      abort: (reason) => this.#fail(reason),
    }, { highWaterMark: 1, size: () => (this.#accepted++, 1) });
  }

  /** Takes its place behind the chunks that are still in the writable's queue. */
  flush(): Promise<void> {
    return new Promise((resolve) => {
      this.#flushes.push({ after: this.#accepted, resolve });
      this.#startFlushes();
    });
  }

  #startFlushes(): void {
    while (this.#flushes.length > 0 && (this.#flushes[0].after <= this.#begun || this.#stop.signal.aborted)) {
      this.#flushes.shift()!.resolve(this.#schedule(NO_BYTES, Mode.flush));
    }
  }

  #schedule(chunk: Input, mode: Mode): Promise<void> {
    if (this.#jobs > 0 || mode === Mode.finish) return this.#enqueue(chunk, mode);
    try {
      return this.#trickle(chunk, mode) ? Promise.resolve() : this.#enqueue(chunk, mode);
    } catch (error) {
      return this.#afterLastJob(() => Promise.reject(error));
    }
  }

  #trickle(chunk: Input, mode: Mode): boolean {
    if (this.#stop.signal.aborted || this.#hasEnded || this.#output.isFull) return false;
    // A string that is too long would be encoded twice.
    if (typeof chunk === "string" && chunk.length > TRICKLE_BYTES) return false;
    const bytes = this.#session.trickle(viewBytes(chunk, "A chunk"), mode);
    if (bytes?.length) this.#output.put(bytes);
    return bytes !== undefined;
  }

  #enqueue(chunk: Input, mode: Mode): Promise<void> {
    // A source that is piped here may fill the same buffer again before the write resolves.
    const own = typeof chunk === "string" ? chunk : attempt(() => copyOf(chunk)) ?? chunk;
    return this.#afterLastJob(() => this.#run(own, mode));
  }

  #afterLastJob(work: () => Promise<void>): Promise<void> {
    this.#jobs++;
    const job = this.#lastJob.then(work);
    // After a failure the count stays up, so nothing trickles any more.
    this.#lastJob = job.then(() => this.#jobs--, (error) => void this.#fail(error, error instanceof SufflateError));
    return job;
  }

  async #run(chunk: Input, mode: Mode): Promise<void> {
    const { signal } = this.#stop;
    signal.throwIfAborted();
    if (this.#hasEnded) return;
    const room = (length: number) => allocate(this.#session.action, Uint8Array, length);
    for await (const bytes of this.#session.piecesAsync(viewBytes(chunk, "A chunk"), mode, room, { signal })) {
      if (bytes.length === 0) continue;
      if (this.#output.isFull) await this.#output.drained();
      signal.throwIfAborted();
      this.#output.put(bytes);
    }
    if (mode !== Mode.finish) return;
    signal.throwIfAborted();
    this.#hasEnded = true;
    this.#session.close();
    this.#output.close();
  }

  /**
   * Ends both sides, and resolves once the kernel's memory is free. After bad data, unlike after an
   * abort, the reader still gets what came before.
   */
  async #fail(reason: unknown, keepsOutput = false): Promise<void> {
    if (!this.#stop.signal.aborted) {
      this.#stop.abort(reason);
      this.#output.fail(reason, keepsOutput);
      this.#input.error(reason);
      this.#startFlushes();
    }
    await this.#lastJob;
    this.#session.close();
  }
}

/**
 * The members of `CompressStream`, which each entry point binds to its backend.
 *
 * ```ts
 * import { CompressStream, type CompressStreamBase, decompress } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const stream: CompressStreamBase = new CompressStream("gzip");
 * const packed = new Response(stream.readable).bytes();
 * await stream.flush();
 * await stream.writable.close();
 * assert.equal(decompress(await packed).length, 0);
 * ```
 */
export class CompressStreamBase {
  /** The compressed bytes. */
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  /** Takes the bytes to compress. */
  readonly writable: WritableStream<Input>;
  readonly #pump: Pump;

  /** Opens the stream on `edition`. */
  constructor(edition: Edition, format: Format, options?: CompressStreamOptions) {
    this.#pump = new Pump(new Session(edition, compressSettings(edition, format, options, OPTIONS.compressStream)));
    this.readable = this.#pump.readable;
    this.writable = this.#pump.writable;
  }

  /** Puts out all that has been written so far, so that the other end can decode it at once. */
  flush(): Promise<void> {
    return this.#pump.flush();
  }
}

/**
 * The members of `DecompressStream`, which each entry point binds to its backend.
 *
 * ```ts
 * import { DecompressStream, type DecompressStreamBase } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const stream: DecompressStreamBase = new DecompressStream();
 * await assert.rejects(new Response(new Blob(["not packed"]).stream().pipeThrough(stream)).bytes());
 * ```
 */
export class DecompressStreamBase {
  /**
   * The decompressed bytes, as soon as they can be decoded. They are verified only at the end. If the
   * data is damaged, cut short or followed by junk, all that was decoded comes out before the error.
   */
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  /** Takes the compressed bytes. */
  readonly writable: WritableStream<Input>;
  readonly #pump: Pump;

  /** Opens the stream on `edition`. */
  constructor(edition: Edition, options?: DecompressOptions) {
    this.#pump = new Pump(new Session(edition, decompressSettings({ ...edition, maxOutputSize: Infinity }, options)));
    this.readable = this.#pump.readable;
    this.writable = this.#pump.writable;
  }

  /** Resolves once all that has been written so far is decoded and put out. */
  flush(): Promise<void> {
    return this.#pump.flush();
  }
}
