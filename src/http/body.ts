/** Reads a response's body without ever holding back what it has for long. */

import { viewBytes } from "../arguments.ts";
import type { CompressStreamBase } from "../codec/streams.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** A compressor is flushed after so much, which keeps its buffers small. */
export const FLUSH_BYTES = 256 << 10;

export function joined(chunks: Uint8Array[]): Bytes {
  const whole = new Uint8Array(chunks.reduce((total, { length }) => total + length, 0));
  chunks.reduce((offset, chunk) => (whole.set(chunk, offset), offset + chunk.length), 0);
  return whole;
}

class Deadline {
  #timer: ReturnType<typeof setTimeout>;
  hasPassed = false;
  onPass = () => {};

  constructor(milliseconds: number) {
    this.#timer = setTimeout(() => (this.hasPassed = true, this.onPass()), milliseconds);
  }

  clear(): void {
    clearTimeout(this.#timer);
  }
}

export class Body {
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  /** A read that outlasted its deadline. */
  #pending: Promise<ReadableStreamReadResult<Uint8Array>> | undefined;
  #gathered: Uint8Array[] = [];

  constructor(stream: ReadableStream<Uint8Array>) {
    this.#reader = stream.getReader();
  }

  async #read(deadline?: Deadline): Promise<Uint8Array | "ended" | "late"> {
    if (deadline?.hasPassed) return "late";
    const pending = this.#pending ??= this.#reader.read();
    const result = await new Promise<Awaited<typeof pending> | void>((resolve, reject) => {
      if (deadline) deadline.onPass = resolve;
      pending.then(resolve, reject);
    });
    if (!result) return "late";
    this.#pending = undefined;
    return result.done ? "ended" : viewBytes(result.value, "A chunk of the body");
  }

  async #next(deadline?: Deadline): Promise<Uint8Array | "ended" | "late"> {
    return this.#gathered.shift() ?? await this.#read(deadline);
  }

  /** The whole body, if it ends soon enough. Otherwise nothing is lost, and it can be streamed. */
  async gather(maxBytes: number, milliseconds: number): Promise<Bytes | undefined> {
    const deadline = new Deadline(milliseconds);
    try {
      for (let size = 0; size <= maxBytes;) {
        const chunk = await this.#read(deadline);
        if (chunk === "late") return undefined;
        if (chunk === "ended") return joined(this.#gathered.splice(0));
        size += chunk.length;
        this.#gathered.push(chunk);
      }
    } finally {
      deadline.clear();
    }
  }

  /** Runs until the body ends or either side fails, which ends the other too. No byte waits longer than `milliseconds`. */
  async pipeInto(compressor: CompressStreamBase, milliseconds: number, signal: AbortSignal): Promise<void> {
    const writer = compressor.writable.getWriter();
    const abort = (reason: unknown = signal.reason) => writer.abort(reason).catch(() => {});
    const onAbort = () => abort();
    writer.closed.catch((reason) => this.cancel(reason));
    signal.addEventListener("abort", onAbort);
    let deadline: Deadline | undefined;
    try {
      signal.throwIfAborted();
      for (let waiting = 0, chunk; (chunk = await this.#next(deadline)) !== "ended";) {
        if (chunk !== "late") {
          if (chunk.length > FLUSH_BYTES) this.#gathered.unshift(chunk.subarray(FLUSH_BYTES));
          await writer.write(chunk.subarray(0, FLUSH_BYTES));
          waiting += chunk.length;
          deadline ??= new Deadline(milliseconds);
          if (waiting < FLUSH_BYTES && milliseconds > 0) continue;
        }
        deadline?.clear();
        [deadline, waiting] = [undefined, 0];
        await compressor.flush();
      }
      await writer.close();
    } catch (error) {
      await abort(error);
    } finally {
      deadline?.clear();
      signal.removeEventListener("abort", onAbort);
    }
  }

  cancel(reason: unknown): void {
    this.#gathered = [];
    this.#reader.cancel(reason).catch(() => {});
  }
}
