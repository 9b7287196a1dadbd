/** Reads a response's body without ever holding back what it has for long. */

import { viewBytes } from "../base/arguments.ts";

export type Bytes = Uint8Array<ArrayBuffer>;

export function joined(chunks: Uint8Array[]): Bytes {
  const whole = new Uint8Array(chunks.reduce((total, { length }) => total + length, 0));
  chunks.reduce((offset, chunk) => (whole.set(chunk, offset), offset + chunk.length), 0);
  return whole;
}

/** How long to wait for a body to end: for `milliseconds`, which start anew whenever `renewalBytes` have come. */
export interface Patience {
  maxBytes: number;
  milliseconds: number;
  renewalBytes?: number;
}

/** A read of a chunk that is at hand resolves within so many microtasks. */
const READY_MICROTASKS = 8;

/** One body at a time is gathered here. In Bun, fresh arrays for its chunks and their sum take an eighth of the time. */
let spareRoom: Bytes | undefined = new Uint8Array(256 << 10);

export class Body {
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  /** What has been read and not yet taken, and its length. */
  #chunks: Uint8Array[] = [];
  #length = 0;
  #hasEnded = false;
  /** The read in progress, which may have outlasted a wait. */
  #reading: Promise<void> | undefined;
  /** Whether the chunks at hand have had their wait. */
  #isOverdue = false;
  /** The spare room, while it is borrowed. */
  #room: Bytes | undefined;

  constructor(stream: ReadableStream<Uint8Array>) {
    this.#reader = stream.getReader();
  }

  /** Whether all of it has been taken. */
  get isDone(): boolean {
    return this.#hasEnded && this.#length === 0;
  }

  /** A failed read stays, so that every later one fails too. */
  #read(): Promise<void> {
    return this.#reading ??= this.#reader.read().then(({ done, value }) => {
      if (!done) this.#keep(viewBytes(value, "A chunk of the body"));
      this.#hasEnded = done;
      this.#reading = undefined;
    });
  }

  /** It is copied, since the source may fill the same buffer again for its next chunk. */
  #keep(chunk: Uint8Array): void {
    const length = this.#length + chunk.length;
    if (this.#room && length <= this.#room.length) {
      this.#room.set(chunk, this.#length);
      this.#chunks = [this.#room.subarray(0, length)];
    } else this.#chunks.push(chunk.slice());
    this.#length = length;
  }

  /** Reads until the body ends, more than `maxBytes` are at hand, or the time is up. */
  async #readFor({ maxBytes, milliseconds, renewalBytes = Infinity }: Patience): Promise<void> {
    const isEnough = () => this.#hasEnded || this.#isOverdue || this.#length > maxBytes;
    // Most bodies are in memory, and need no timer. Deno takes 10 ms to make its first.
    while (!isEnough() && !this.#reading) {
      this.#read().catch(() => {});
      for (let tick = 0; tick < READY_MICROTASKS && this.#reading; tick++) await undefined;
    }
    if (isEnough()) return;

    let wake = () => {};
    const startTimer = () => setTimeout(() => (this.#isOverdue = true, wake()), milliseconds);
    let timer = startTimer();
    try {
      for (let renewedAt = this.#length; !isEnough();) {
        await new Promise<void>((resolve, reject) => this.#read().then(wake = resolve, reject));
        if (this.#length - renewedAt < renewalBytes) continue;
        clearTimeout(timer);
        [timer, renewedAt] = [startTimer(), this.#length];
      }
    } finally {
      clearTimeout(timer);
    }
  }

  async #readSome(): Promise<void> {
    while (this.#length === 0 && !this.#hasEnded) await this.#read();
  }

  #take(maxBytes: number): Bytes {
    let [count, length] = [0, 0];
    while (count < this.#chunks.length && length < maxBytes) length += this.#chunks[count++].length;
    const taken = this.#chunks.splice(0, count);
    if (length > maxBytes) {
      const last = taken.pop()!;
      taken.push(last.subarray(0, maxBytes - length));
      this.#chunks.unshift(last.subarray(maxBytes - length));
    }
    this.#length -= Math.min(length, maxBytes);
    return taken.length === 1 ? taken[0] as Bytes : joined(taken);
  }

  /** The whole body, if it ends soon enough. Otherwise nothing is lost, and it can be streamed. */
  async whole(patience: Patience): Promise<Bytes | undefined> {
    await this.#readFor(patience);
    return this.#hasEnded ? this.#take(Infinity) : undefined;
  }

  /** As `whole`, of a body that has not been read. The result is valid until `release`, which must follow. */
  borrow(patience: Patience): Promise<Bytes | undefined> {
    [this.#room, spareRoom] = [spareRoom, undefined];
    return this.whole(patience);
  }

  release(): void {
    if (!this.#room) return;
    this.#chunks = this.#chunks.map((chunk) => chunk.slice());
    [spareRoom, this.#room] = [this.#room, undefined];
  }

  /** Waits for the first bytes however long they take, and then as `patience` says. They stay to be taken. */
  async peek(patience: Patience): Promise<{ head: Bytes; isWhole: boolean }> {
    await this.#readSome();
    await this.#readFor(patience);
    this.#chunks = [joined(this.#chunks)];
    return { head: this.#chunks[0] as Bytes, isWhole: this.#hasEnded };
  }

  /** At least `count` of its first bytes, if it has so many, however long they take. They stay to be taken. */
  async head(count: number): Promise<Bytes> {
    while (this.#length < count && !this.#hasEnded) await this.#read();
    return joined(this.#chunks);
  }

  /** The next piece, of which no byte waits longer than `milliseconds` for others. Only the last can be empty. */
  async next(maxBytes: number, milliseconds: number): Promise<Bytes> {
    if (this.#length === 0) this.#isOverdue = false;
    await this.#readSome();
    if (milliseconds > 0) await this.#readFor({ maxBytes, milliseconds });
    return this.#take(maxBytes);
  }

  /** All that has not been taken, as it comes. */
  rest(): ReadableStream<Bytes> {
    return new ReadableStream({
      pull: async (out) => {
        const piece = await this.next(Infinity, 0);
        if (piece.length > 0) out.enqueue(piece);
        if (this.isDone) out.close();
      },
      cancel: (reason) => this.cancel(reason),
    });
  }

  cancel(reason?: unknown): void {
    [this.#chunks, this.#length] = [[], 0];
    this.#reader.cancel(reason).catch(() => {});
  }
}
