/** Compresses a body that all users share only once, at a high level, and keeps the result in a web `Cache`. */

import { messageOf } from "../base/errors.ts";
import type { Edition } from "../backend/edition.ts";
import { Lease, sleep } from "../base/leases.ts";
import type { Bytes } from "./body.ts";
import { encodeWhole, type Encoding } from "./encode.ts";
import { IMMUTABLE } from "./headers.ts";
import type { ResponseCache, WaitUntil } from "./options.ts";
import { attempt } from "./platform.ts";

export const MAX_CACHED_BYTES = 8 << 20;
/** The most that bodies may take up while they wait to be compressed after their answers. Others are passed over. */
const MAX_BACKLOG_BYTES = 2 * MAX_CACHED_BYTES;
/** Time for an answer to leave, before the first slow piece holds the event loop. */
const HEAD_START_MILLISECONDS = 20;

const STORED_HEADERS = {
  "cache-control": `${IMMUTABLE}, no-transform`,
  "content-type": "application/octet-stream",
};

/** By the name of their result, the compressions that some request is running. */
const running = new Map<string, { lease: Lease; result?: Bytes }>();
/** By name, the entries that will be filled after their answers, with the fast answer that serves until then. */
const backlog = new Map<string, { lease: Lease; length: number; interim: Bytes }>();

/** Runs `work`, unless another request is doing the same. If that one fails or is dropped, the next takes over. */
async function once(name: string, work: () => Promise<Bytes>): Promise<Bytes> {
  for (let other; (other = running.get(name))?.lease.isHeld;) {
    await other.lease.released();
    if (other.result) return other.result;
  }
  const own = { lease: new Lease(), result: undefined as Bytes | undefined };
  running.set(name, own);
  try {
    return own.result = await work();
  } finally {
    own.lease.end();
    if (running.get(name) === own) running.delete(name);
  }
}

function nameOf({ coding, level, delta }: Encoding, sha256: string): string {
  return [coding, level, sha256, delta?.sha256].filter(Boolean).join("-");
}

/** The place in a cache for one body in one encoding. A cache that fails only costs time. */
export class CacheEntry {
  readonly #edition: Edition;
  readonly #cache: ResponseCache;
  readonly #encoding: Encoding;
  readonly #sha256: string;
  readonly #name: string;
  readonly #key: Request;

  /** `sha256` is the body's, so an entry cannot go stale or reach anyone who lacks that body. */
  constructor(edition: Edition, cache: ResponseCache, { url }: Request, encoding: Encoding, sha256: string) {
    this.#edition = edition;
    this.#cache = cache;
    this.#encoding = encoding;
    this.#sha256 = sha256;
    this.#name = nameOf(encoding, sha256);
    this.#key = new Request(new URL(`/.sufflate/${this.#name}`, url));
  }

  async read(): Promise<Bytes | undefined> {
    const stored = await attempt(async () => await (await this.#cache.match(this.#key))?.arrayBuffer());
    return stored?.byteLength ? new Uint8Array(stored) : undefined;
  }

  async #write(encoded: Bytes): Promise<Bytes> {
    await attempt(() => this.#cache.put(this.#key, new Response(encoded, { headers: STORED_HEADERS })));
    return encoded;
  }

  /** The compressed body, once it is in the cache. `encoded` is that body, if it is at hand. */
  async fill(body: Bytes, encoded?: Bytes): Promise<Bytes> {
    let isOwnWork = false;
    const result = await once(this.#name, async () => {
      isOwnWork = true;
      return await this.read() ?? await this.#write(encoded ?? await encodeWhole(this.#edition, body, this.#encoding));
    });
    // The request that did the work may have had another cache.
    return isOwnWork || await this.read() ? result : await this.#write(result);
  }

  /** What the cache has, or else `body` at `level`, while the cache is filled in the background. */
  async readOrFillLater(body: Bytes, level: number, waitUntil: WaitUntil): Promise<Bytes> {
    const stored = await this.read();
    if (stored) return stored;
    const waiting = backlog.get(this.#name);
    if (waiting?.lease.isHeld) return waiting.interim;
    const fast = { ...this.#encoding, level };
    const interim = await once(`${nameOf(fast, this.#sha256)}-interim`, () => encodeWhole(this.#edition, body, fast));
    this.#fillLater(body, waitUntil, interim, level === this.#encoding.level);
    return interim;
  }

  #fillLater(body: Bytes, waitUntil: WaitUntil, interim: Bytes, isFinal: boolean): void {
    let waitingBytes = body.length;
    for (const [name, { lease, length }] of backlog) {
      if (lease.isHeld) waitingBytes += length;
      else backlog.delete(name);
    }
    if (backlog.has(this.#name) || waitingBytes > MAX_BACKLOG_BYTES) return;
    const own = { lease: new Lease(), length: body.length, interim };
    backlog.set(this.#name, own);
    const work = async () => {
      await sleep(HEAD_START_MILLISECONDS);
      await attempt(() => this.fill(body, isFinal ? interim : undefined));
      own.lease.end();
      if (backlog.get(this.#name) === own) backlog.delete(this.#name);
    };
    try {
      waitUntil(work());
    } catch (cause) {
      const wayOut = "pass a method with its object, as in (work) => context.waitUntil(work)";
      throw new TypeError(`Cannot call waitUntil: ${messageOf(cause)}; ${wayOut}`, { cause });
    }
  }
}
