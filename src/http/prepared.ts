/** Keeps the dictionaries that were used last with their indexes, which take longer to make than a short delta. */

import { Dictionary } from "../compress/dictionary.ts";
import type { Agreed } from "./dictionaries.ts";

/** Their total length. Indexes take several times as much; docs/edge.md states the bound on memory. */
const MAX_BYTES = 1 << 20;
/** However short it is, each can have a few MiB of hash tables: some for each format and fast level. */
const MAX_COUNT = 4;

/** By SHA-256, the least recently used first. */
const kept = new Map<string, Dictionary>();

/** What to give a compressor as its `dictionary`. It must be opened at once, since the next call may close this. */
export function preparedFor({ bytes, sha256, prepared }: Agreed): Dictionary | Uint8Array {
  if (prepared || bytes.length > MAX_BYTES) return prepared ?? bytes;
  const dictionary = kept.get(sha256) ?? new Dictionary(bytes);
  kept.delete(sha256);
  kept.set(sha256, dictionary);

  let total = [...kept.values()].reduce((sum, each) => sum + each.bytes.length, 0);
  for (const [name, oldest] of kept) {
    if (total <= MAX_BYTES && kept.size <= MAX_COUNT) break;
    total -= oldest.bytes.length;
    kept.delete(name);
    oldest.close();
  }
  return dictionary;
}
