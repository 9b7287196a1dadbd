/**
 * The one queue of all async work. Heavy work waits here for threads before it takes any memory. Light work runs on
 * the calling thread, and shares out the event loop's time.
 */

import type { Backend } from "../backend/backend.ts";
import { isWorkerd, Lease, POLL_MILLISECONDS, sleep } from "../base/leases.ts";

/** How long the event loop may be held. Work is estimated, since clocks stand still in some edge runtimes. */
export const TURN_NANOSECONDS = 8e6;

export interface Need {
  /** The most that it can use. */
  threads: number;
  /** Others should not have to wait for its end. */
  isLong: boolean;
}

interface Ticket extends Need {
  /** The threads that it has been given. */
  granted: number;
  wake(): void;
  /** Only in workerd, which may drop a request without a word. */
  lease?: Lease;
}

/** First come, first served. Long work has at most a thread for each core, and there is one more for short work. */
export class Pool {
  readonly #cores: number;
  readonly #running = new Set<Ticket>();
  /** The short tickets and the long ones, each with its place in the order of both. */
  readonly #waiting = [new Map<Ticket, number>(), new Map<Ticket, number>()];
  #arrivals = 0;

  constructor(cores: number) {
    this.#cores = cores;
  }

  get isIdle(): boolean {
    return this.#running.size === 0 && this.#waiting.every(({ size }) => size === 0);
  }

  async run<Result>(need: Need, work: (threads: number) => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    const ticket: Ticket = { ...need, granted: 0, wake() {}, lease: isWorkerd ? new Lease() : undefined };
    const line = this.#waiting[Number(need.isLong)].set(ticket, this.#arrivals++);
    try {
      // Calls that are made together all get in line before the first is served, and so share the threads.
      await undefined;
      for (this.#serve(); ticket.granted === 0; this.#serve()) {
        await untilAborted(
          isWorkerd ? sleep(POLL_MILLISECONDS) : new Promise((wake) => ticket.wake = () => wake(0)),
          signal,
        );
      }
      signal?.throwIfAborted();
      return await work(ticket.granted);
    } finally {
      ticket.lease?.end();
      line.delete(ticket);
      this.#running.delete(ticket);
      this.#serve();
    }
  }

  #serve(): void {
    const [short, long] = this.#waiting;
    while (true) {
      const free = { all: this.#cores + 1, long: this.#cores };
      for (const ticket of this.#running) {
        if (ticket.lease?.isHeld === false) this.#running.delete(ticket);
        else free.all -= ticket.granted, free.long -= ticket.isLong ? ticket.granted : 0;
      }
      const [[nextShort, shortPlace] = [], [nextLong, longPlace] = []] = this.#waiting.map((line) =>
        line.entries().next().value
      );
      const isLongsTurn = nextLong && free.long > 0 && !(shortPlace! < longPlace!);
      const next = isLongsTurn ? nextLong : nextShort;
      if (!next || free.all === 0) return;
      const share = Math.floor(Math.min(free.all, next.isLong ? free.long : this.#cores) / (short.size + long.size));
      next.granted = Math.max(1, Math.min(next.threads, share));
      this.#waiting[Number(next.isLong)].delete(next);
      this.#running.add(next);
      next.wake();
    }
  }
}

const pools = new WeakMap<Backend, Pool>();

export function poolOf(backend: Backend): Pool {
  if (!pools.has(backend)) pools.set(backend, new Pool(backend.cores));
  return pools.get(backend)!;
}

/** Work that waits for the event loop's next turn does so here, one at a time. */
const eventLoop = new Pool(0);
let spentThisTurn = 0;

export function spend(nanoseconds: number): void {
  spentThisTurn += nanoseconds;
}

const isDue = (nanoseconds: number) => spentThisTurn + nanoseconds >= TURN_NANOSECONDS;

/** Whether so much work may run on this thread at once. If so, it counts as done. */
export function maySpend(nanoseconds: number): boolean {
  const may = eventLoop.isIdle && !isDue(nanoseconds);
  if (may) spend(nanoseconds);
  return may;
}

/** Call it before so much work on this thread. It gives the event loop a turn first, if one is due. */
export async function breathe(nanoseconds: number): Promise<void> {
  if (maySpend(nanoseconds)) return;
  await eventLoop.run({ threads: 1, isLong: false }, async () => {
    if (isDue(nanoseconds)) await sleep(0).then(() => spentThisTurn = 0);
    spend(nanoseconds);
  });
}

/** Rejects as soon as `signal` is aborted, and leaves `work` to wind down by itself. */
export function untilAborted<Result>(work: Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    // One listener serves all calls, since Node warns of a signal with many.
    if (!rejecters.has(signal)) {
      rejecters.set(signal, new Set());
      signal.addEventListener("abort", () => rejecters.get(signal)!.forEach((each) => each(signal.reason)));
    }
    rejecters.get(signal)!.add(reject);
    if (signal.aborted) reject(signal.reason);
    work.then(resolve, reject).finally(() => rejecters.get(signal)!.delete(reject));
  });
}

const rejecters = new WeakMap<AbortSignal, Set<(reason: unknown) => void>>();
