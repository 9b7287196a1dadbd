/** Steps between a source's chunks and a sink. */

import type { Chunks } from "../base/chunks.ts";

/** What a stream gives for `chunks`. The first failure on either side stops both. */
export async function* through(
  chunks: Chunks,
  stream: ReadableWritablePair<Uint8Array, Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const writer = stream.writable.getWriter();
  async function feed(): Promise<void> {
    for await (const chunk of chunks) await writer.write(chunk);
    await writer.close();
  }
  // Whatever goes wrong in there comes out of the readable.
  feed().catch((error) => writer.abort(error)).catch(() => {});
  yield* stream.readable;
}

/** Gives each of `count` readers all of `chunks`, at the pace of the slowest. One that gives up must cancel. */
export function tee(chunks: Chunks, count: number): ReadableStream<Uint8Array>[] {
  const branches = Array.from({ length: count }, () => new TransformStream<Uint8Array, Uint8Array>());
  const writers = branches.map(({ writable }) => writable.getWriter());
  async function feed(): Promise<void> {
    for await (const chunk of chunks) {
      const copy = new Uint8Array(chunk);
      const writes = await Promise.allSettled(writers.map((writer) => writer.write(copy)));
      if (writes.every(({ status }) => status === "rejected")) return;
    }
    await Promise.allSettled(writers.map((writer) => writer.close()));
  }
  feed().catch((error) => Promise.allSettled(writers.map((writer) => writer.abort(error))));
  return branches.map(({ readable }) => readable);
}

/** All but the first `count` bytes. */
export async function* skipping(chunks: Chunks, count: number): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    if (chunk.length > count) yield chunk.subarray(count);
    count = Math.max(0, count - chunk.length);
  }
}
