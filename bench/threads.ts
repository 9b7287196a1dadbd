/** Two threads against one, on a file that is a single segment. */

import { compress, decompress } from "../mod.ts";
import type { Bytes } from "./compressors.ts";
import { corpus } from "./corpus.ts";
import { count, decimal, race, requireSame, table } from "./measure.ts";

export async function twoThreads(): Promise<string> {
  const { name, bytes } = corpus("web").find(({ name }) => name === "three.js")!;
  const rows = [];
  for (const format of ["gzip", "zstd", "brotli"] as const) {
    for (const level of [6, 9]) {
      const on = (threads: number) => () => compress(bytes, format, { level, threads });
      const expected = on(1)();
      requireSame(decompress(expected, { format }), bytes);
      const check = (packed: Bytes) => requireSame(packed, expected);
      const { one, two } = await race({ one: on(1), two: on(2) }, { check, rounds: 5 });
      const figures = [1000 * one.seconds, 1000 * two.seconds, one.seconds / two.seconds];
      rows.push([`${format} ${level}`, count(expected.length), ...figures.map(decimal)]);
    }
  }
  return table([name, "bytes", "ms, 1 thread", "ms, 2 threads", "2 threads / 1"], rows);
}
