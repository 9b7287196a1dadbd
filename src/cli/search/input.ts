/** The text of a source, whatever it is packed in. */

import { requireMemory } from "../../errors.ts";
import { decode, type Identified, identify } from "../../files/decode.ts";
import { type Chunks, gather, readChunks, readWhole } from "../../files/sources.ts";
import type { Job } from "../jobs.ts";

/** The library's default. Without a bound, a small file could expand to fill the machine. */
const MAX_MEMORY = 2 ** 30;
/** A text is held as it was read, joined, as it is worked on, and as a result. */
const COPIES = 4;

/** For a text that was decoded, and so may be far longer than its file. */
export function requireRoom({ request }: Job, what: "a line of it" | "its text", length: number): void {
  requireMemory(`hold ${what}`, COPIES * length, request.maxMemory ?? MAX_MEMORY);
}

/** Its `format` is one that can be decoded. Another tool's file is refused, or only named if a directory held it. */
export async function identifyText({ request, reporter, source: unread }: Job): Promise<Identified> {
  const identified = await identify(unread, request.formats[0]);
  const { source, foreign, delta } = identified;
  if (!foreign && !delta) return identified;
  const problem = foreign ? `it is ${foreign.name}; open it with ${foreign.tool}` : "it is a delta; decompress it";
  if (!source.isFound) throw new Error(`${problem} first`);
  reporter.warn(`${source.path}: ${problem} to search its text`);
  return { ...identified, format: undefined };
}

/** If decoding fails part of the way, the failure is reported and what came before it is given. */
export async function* soundChunks({ request, reporter }: Job, identified: Identified): AsyncGenerator<Uint8Array> {
  if (!identified.format) return yield* readChunks(identified.source);
  try {
    yield* decode(identified, { maxMemory: request.maxMemory });
  } catch (error) {
    reporter.failure(identified.source.path, error);
  }
}

/** Joins the chunks. `checkLength` throws if the text is too long for the work. */
export function wholeText(
  job: Job,
  chunks: Chunks,
  isDecoded: boolean,
  checkLength?: (length: number) => void,
): Promise<Uint8Array<ArrayBuffer>> {
  return gather(chunks, (length) => {
    checkLength?.(length);
    if (isDecoded) requireRoom(job, "its text", length);
  });
}

/** All of its text, or an error. */
export function readText(job: Job, identified: Identified, checkLength: (length: number) => void): Promise<Uint8Array> {
  if (!identified.format) return readWhole(identified.source, checkLength);
  return wholeText(job, decode(identified, { maxMemory: job.request.maxMemory }), true, checkLength);
}
