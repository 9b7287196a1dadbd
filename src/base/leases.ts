/**
 * Lets concurrent requests wait for each other's work.
 *
 * No promise is shared between requests. workerd ends a request that waits on another's promise as hung, and drops
 * a request whose client has gone without running its `finally` blocks. So requests share plain values, a waiting
 * request polls with its own timer, and whoever holds something renews a lease on it.
 */

export const isWorkerd = "WebSocketPair" in globalThis;

const BEAT_MILLISECONDS = 100;
/** A lease that has missed so many beats belongs to a request that was dropped. */
const LAPSE_BEATS = 10;
/** The longest wait between polls. It is the most that polling adds to an answer. */
export const POLL_MILLISECONDS = 10;

let beats = 0;
let lastBeat = 0;

/** A clock that counts a stall of the event loop as one beat, so that no living lease lapses in it. */
function currentBeat(): number {
  const now = Date.now();
  if (now - lastBeat >= BEAT_MILLISECONDS) [beats, lastBeat] = [beats + 1, now];
  return beats;
}

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** A sign of life from a request. */
export class Lease {
  #renewedAt = currentBeat();
  readonly #timer = setInterval(() => this.#renewedAt = currentBeat(), BEAT_MILLISECONDS);

  get isHeld(): boolean {
    return currentBeat() - this.#renewedAt <= LAPSE_BEATS;
  }

  end(): void {
    clearInterval(this.#timer);
    this.#renewedAt = -Infinity;
  }

  /** Waits for another request's lease to end or lapse. */
  async released(): Promise<void> {
    while (this.isHeld) await sleep(POLL_MILLISECONDS);
  }
}
