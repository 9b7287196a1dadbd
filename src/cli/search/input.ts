/** The bytes to search for a source, whatever it is packed in. */

import { requireMemory } from "../../errors.ts";
import { decode, identify } from "../../files/decode.ts";
import { gather, readWhole } from "../../files/sources.ts";
import type { Job } from "../jobs.ts";

/** The library's default. Without a bound, a small file could expand to fill the machine. */
const MAX_MEMORY = 2 ** 30;

/**
 * A plain file, an index or an archive as it is, and any other of our formats decompressed. If that fails part of
 * the way, the failure is reported and what came before it is searched.
 */
export async function readSearchable({ request, reporter, source: unread }: Job): Promise<Uint8Array> {
  const identified = await identify(unread);
  const { source, format, foreign, delta } = identified;
  if (foreign || delta) {
    const problem = foreign ? `it is ${foreign.name}; open it with ${foreign.tool}` : "it is a delta; decompress it";
    if (!source.isFound) throw new Error(`${problem} first`);
    reporter.warn(`${source.path}: ${problem} to search its text`);
  }
  if (!format || delta || format === "sfi" || format === "sfw") return await readWhole(source);

  async function* soundPart(): AsyncGenerator<Uint8Array> {
    try {
      yield* decode(identified, { maxMemory: request.maxMemory });
    } catch (error) {
      reporter.failure(source.path, error);
    }
  }
  // The pieces and the whole are both held for a moment.
  return await gather(soundPart(), (length) => requireMemory("search it", 2 * length, request.maxMemory ?? MAX_MEMORY));
}
