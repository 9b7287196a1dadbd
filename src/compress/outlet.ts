/**
 * The readable side of a stream. A `ReadableStream` throws its queue away when it fails, so this one
 * keeps the chunks itself, and hands over one for each read.
 */

type Bytes = Uint8Array<ArrayBuffer>;

/** Output that may wait unread before the stream stops working. */
const QUEUE_BYTES = 1 << 16;

export class Outlet {
  readonly readable: ReadableStream<Bytes>;
  #controller!: ReadableStreamDefaultController<Bytes>;
  #chunks: Bytes[] = [];
  #queuedBytes = 0;
  /** A read is waiting for a chunk. */
  #isWanted = false;
  #hasGivenAny = false;
  /** What a read gets after the last chunk. */
  #ending?: () => void;
  #wakeWriter = () => {};

  constructor(cancel: (reason: unknown) => Promise<void>) {
    this.readable = new ReadableStream({
      start: (controller) => void (this.#controller = controller),
      pull: () => {
        this.#isWanted = true;
        this.#serve();
      },
      cancel,
    }, { highWaterMark: 0 });
  }

  get isFull(): boolean {
    return this.#queuedBytes >= QUEUE_BYTES;
  }

  /** Resolves when it is no longer full, or has failed. */
  drained(): Promise<void> {
    return new Promise((resolve) => this.#wakeWriter = resolve);
  }

  put(chunk: Bytes): void {
    this.#chunks.push(chunk);
    this.#queuedBytes += chunk.length;
    this.#serve();
  }

  /** Closing keeps the stream's own queue, so the chunks can move there. */
  close(): void {
    for (const chunk of this.#chunks.splice(0)) this.#controller.enqueue(chunk);
    this.#controller.close();
  }

  /**
   * With `keepsOutput`, the error waits for the read after the last chunk. Any sooner, and it could
   * overtake a chunk that is on its way through a pipe.
   */
  fail(reason: unknown, keepsOutput: boolean): void {
    this.#ending = () => this.#controller.error(reason);
    this.#wakeWriter();
    if (keepsOutput && (this.#hasGivenAny || this.#chunks.length > 0)) return this.#serve();
    this.#chunks = [];
    this.#ending();
  }

  #serve(): void {
    if (!this.#isWanted) return;
    const chunk = this.#chunks.shift();
    if (!chunk) return this.#ending?.();
    this.#isWanted = false;
    this.#hasGivenAny = true;
    this.#queuedBytes -= chunk.length;
    this.#controller.enqueue(chunk);
    if (!this.isFull) this.#wakeWriter();
  }
}
