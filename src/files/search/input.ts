/** The text of a source, whatever it is packed in. */

import { requireMemory } from "../../base/errors.ts";
import { decode, type Identified, identify } from "../decode.ts";
import { type Chunks, gather, readChunks, readWhole } from "../sources.ts";
import type { Job } from "./job.ts";

/** The library's default. Without a bound, a small file could expand to fill the machine. */
const MAX_MEMORY = 2 ** 30;
/** A text is held as it was read, joined, as it is worked on, and as a result. */
const COPIES = 4;

/** For a text that was decoded, and so may be far longer than its file. */
export function requireRoom({ options }: Job, what: "a line of it" | "its text", length: number): void {
  requireMemory(`hold ${what}`, COPIES * length, options.maxMemory ?? MAX_MEMORY);
}

/** Its `format` is one that can be decoded. Another tool's file is refused, or only named if a directory held it. */
export async function identifyText({ options, listener, source: unread }: Job): Promise<Identified> {
  const identified = await identify(unread, options.format);
  const { source, foreign, delta } = identified;
  if (!foreign && !delta) return identified;
  const problem = foreign ? `it is ${foreign.name}; open it with ${foreign.tool}` : "it is a delta; decompress it";
  if (!source.isFound) throw new Error(`${problem} first`);
  listener.warn(`${source.path}: ${problem} to search its text`);
  return { ...identified, format: undefined };
}

/** If decoding fails part of the way, the failure is reported and what came before it is given. */
export async function* soundChunks({ options, listener }: Job, identified: Identified): AsyncGenerator<Uint8Array> {
  if (!identified.format) return yield* readChunks(identified.source);
  try {
    yield* decode(identified, { maxMemory: options.maxMemory });
  } catch (error) {
    listener.failure(identified.source.path, error);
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
  return wholeText(job, decode(identified, { maxMemory: job.options.maxMemory }), true, checkLength);
}
