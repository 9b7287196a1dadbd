/** A stream of small events with a flush after each, against `node:zlib`. */

import { Buffer } from "node:buffer";
import { decompress } from "../mod.ts";
import { corpus } from "./corpus.ts";
import { events, flushed, flushedByZlib } from "./events.ts";
import { count, decimal, race, requireSame, table } from "./measure.ts";

export async function flushes(): Promise<string> {
  const all = events(corpus("large").find(({ name }) => name === "english")!.bytes.subarray(2e6, 2.1e6), 1500);
  const rows = [];
  for (const [format, peer] of [["gzip", "gzip 6"], ["brotli", "brotli 5"]] as const) {
    const { ours, theirs } = await race({
      ours: () => flushed(all, format, { level: 3 }),
      theirs: () => flushedByZlib(all, format),
    }, {
      check(packed: Uint8Array) {
        requireSame(decompress(packed, { format }), Buffer.concat(all));
        return packed.length;
      },
      rounds: 15,
    });
    const each = decimal(ours.seconds / all.length * 1e6);
    const speed = decimal(theirs.seconds / ours.seconds);
    rows.push([`${format} 3`, count(ours.summary!), each, peer, count(theirs.summary!), speed]);
  }
  return table(["1,500 events", "bytes", "µs an event", "against", "its bytes", "speed"], rows);
}
