/** Bytes that come in pieces. */

/** A chunk is valid until the next is asked for. */
export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Whether both give the same bytes, however they are cut. It stops at the first difference, or after `limit` bytes. */
export async function haveSameBytes(
  first: Chunks,
  second: AsyncIterable<Uint8Array>,
  limit: number = Infinity,
): Promise<boolean> {
  const others = second[Symbol.asyncIterator]();
  let held: Uint8Array = new Uint8Array();
  async function isHolding(): Promise<boolean> {
    while (held.length === 0) {
      const { done, value } = await others.next();
      if (done) return false;
      held = value;
    }
    return true;
  }
  try {
    for await (let chunk of first) {
      while (chunk.length > 0) {
        if (!await isHolding()) return false;
        const common = Math.min(chunk.length, held.length);
        if (!agreeOn(common, chunk, held)) return false;
        [chunk, held] = [chunk.subarray(common), held.subarray(common)];
        limit -= common;
      }
      if (limit <= 0) return true;
    }
    return !await isHolding();
  } finally {
    await others.return?.().catch(() => {});
  }
}

function agreeOn(length: number, a: Uint8Array, b: Uint8Array): boolean {
  for (let i = 0; i < length; i++) if (a[i] !== b[i]) return false;
  return true;
}
