/** Works on several files at once, within a number of threads and a bound on memory. */

import { setImmediate } from "node:timers/promises";
import { threadCount } from "../backend/edition.ts";
import { edition } from "../backend/editions/main.ts";
import type { Source } from "./sources.ts";

export interface Budget {
  /** The default is one for each core. */
  threads?: number;
  maxMemory?: number;
  /** The length of a dictionary that each file is worked on with. */
  dictionaryBytes?: number;
}

/** About the most that a thread needs, at any level: so much, and so much for each byte. */
const MEMORY = { fixed: 48 << 20, perByte: 17 };
/** No format gives a thread less. */
const BYTES_PER_THREAD = 1 << 20;
/** Work on small files may never wait for anything, so the event loop is given a turn this often. */
const TURN_MILLISECONDS = 10;

export class Turns {
  #next = performance.now() + TURN_MILLISECONDS;

  /** Lets the event loop run, if it is due. */
  async take(): Promise<void> {
    if (performance.now() < this.#next) return;
    await setImmediate();
    this.#next = performance.now() + TURN_MILLISECONDS;
  }
}

export function threadsOf({ threads }: Budget): number {
  return edition.backend.info.name === "wasm" ? 1 : threadCount(edition, { threads });
}

/** So that no long file is left to run alone at the end. */
export function longestFirst(sources: Source[]): Source[] {
  return sources.toSorted((a, b) => (b.stats?.size ?? 0) - (a.stats?.size ?? 0));
}

/**
 * Starts `work` on each source in order. A file gets as large a share of the threads as it has of the bytes that are
 * left, and a pipe gets them all. After a failure nothing more is started, and it is thrown once all work has ended.
 */
export async function sideBySide(
  sources: Source[],
  budget: Budget,
  work: (source: Source, threads: number) => Promise<void>,
): Promise<void> {
  const all = { threads: threadsOf(budget), memory: budget.maxMemory ?? edition.maxMemory };
  // The end of a short job is noticed only at the next timer. More jobs than there are cores fill those gaps.
  const spare = budget.threads === undefined && all.threads > 1 ? Math.ceil(all.threads / 2) : 0;
  const free = { ...all, threads: all.threads + spare };
  const running = new Set<Promise<unknown>>();
  const failures: unknown[] = [];
  let bytesLeft = sources.reduce((total, { stats }) => total + (stats?.size ?? 0), 0);
  const turns = new Turns();
  for (const source of sources) {
    const size = source.stats?.size ?? 0;
    const share = Math.min(Math.round(all.threads * size / bytesLeft), Math.ceil(size / BYTES_PER_THREAD));
    const threads = !source.stats || sources.length === 1 ? all.threads : share || 1;
    const memory = Math.min(
      all.memory,
      threads * MEMORY.fixed + MEMORY.perByte * (size + (budget.dictionaryBytes ?? 0)),
    );
    while (threads > free.threads || memory > free.memory) await Promise.race(running);
    await turns.take();
    if (failures.length > 0) break;
    free.threads -= threads;
    free.memory -= memory;
    const job = work(source, threads).catch((error) => failures.push(error)).finally(() => {
      free.threads += threads;
      free.memory += memory;
      bytesLeft -= size;
      running.delete(job);
    });
    running.add(job);
  }
  await Promise.all(running);
  if (failures.length > 0) throw failures[0];
}
