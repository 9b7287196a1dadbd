/** Every sound block of a damaged `.sfl` file, each in its place. */

import { SufflateError } from "../../base/errors.ts";
import { aloneInFile, type Block, MAX_BLOCK_BYTES, RecordScanner, type SflRecord } from "./records.ts";

const ZEROS = new Uint8Array(1 << 20);
/** Few files shrink more than so many times, so damaged bytes are not believed to have held more. */
const MAX_RATIO = 1000;

export interface SalvageHooks {
  /** Decompresses a whole `.sfl` file, which here is always a single block. */
  decompress(file: Uint8Array): Uint8Array;
  /** Is told of each part that is lost. */
  onLoss(loss: SufflateError): void;
}

/** Gives the text, with zeros for what is lost. */
export async function* salvage(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  hooks: SalvageHooks,
): AsyncGenerator<Uint8Array> {
  const rescue = new Rescue(hooks);
  const scanner = new RecordScanner();
  let fileBytes = 0;
  for await (const chunk of chunks) {
    fileBytes += chunk.length;
    for (const record of scanner.add(chunk)) yield* rescue.take(record);
  }
  for (const record of scanner.add()) yield* rescue.take(record);
  rescue.finish(fileBytes);
}

class Rescue {
  readonly #hooks: SalvageHooks;
  #written = 0;
  /** Where the current member starts in the output; undefined between members. */
  #memberStart: number | undefined;
  /** Where the last record that was used ends in the file. */
  #position = 0;
  /**
   * How many more zeros may be written. Offsets could be forged, so in all it is one block, plus what the damaged
   * bytes might have held, plus as much as was recovered.
   */
  #allowance = MAX_BLOCK_BYTES;

  constructor(hooks: SalvageHooks) {
    this.#hooks = hooks;
  }

  *take(record: SflRecord): Generator<Uint8Array> {
    const text = record.kind === "block" ? this.#decode(record) : undefined;
    if (record.kind === "block" && !text) return;
    const skipped = record.position - this.#position;
    this.#allowance += MAX_RATIO * skipped + (text?.length ?? 0);
    const offset = record.kind === "start" ? 0 : record.offset;
    const isCutShort = this.#memberStart !== undefined &&
      (record.kind === "start" || offset < this.#written - this.#memberStart);
    if (isCutShort) this.#report(`an end mark is missing, so bytes may be lost after the first ${this.#written}`);
    if (isCutShort || this.#memberStart === undefined) this.#memberStart = this.#written;

    const lost = this.#memberStart + offset - this.#written;
    if (lost > 0) yield* this.#fill(lost);
    else if (skipped > 0 && !isCutShort) this.#reportSkipped(record.position);
    this.#memberStart = record.kind === "end" ? undefined : this.#written - offset;
    this.#position = record.position + record.bytes.length;
    this.#written += text?.length ?? 0;
    if (text) yield text;
  }

  finish(fileBytes: number): void {
    if (this.#position === 0) {
      const wayOut = "without --salvage, -c gives what comes before the damage";
      throw new SufflateError("UNKNOWN_FORMAT", `no part of it is sfl; for other formats, ${wayOut}`);
    }
    if (this.#memberStart !== undefined) {
      this.#report(`its end is missing, so any bytes from ${this.#written} on are lost`);
    } else if (this.#position < fileBytes) this.#reportSkipped(fileBytes);
  }

  /** A block that is refused for its method or its memory is lost like a damaged one, but the reason is told. */
  #decode(block: Block): Uint8Array | undefined {
    try {
      return this.#hooks.decompress(aloneInFile(block));
    } catch (error) {
      if (!(error instanceof SufflateError)) throw error;
      const loss = `the block at byte ${block.position} is passed over: ${error.message.replace(/^Cannot .*?: /, "")}`;
      if (error.code !== "CORRUPT_DATA") this.#hooks.onLoss(new SufflateError(error.code, loss));
      return undefined;
    }
  }

  *#fill(lost: number): Generator<Uint8Array> {
    if (lost > this.#allowance) {
      return this.#report(`${lost} bytes are lost after the first ${this.#written}, and left out`);
    }
    this.#report(`bytes ${this.#written} to ${this.#written + lost - 1} are lost, and written as zeros`);
    this.#allowance -= lost;
    this.#written += lost;
    for (let left = lost; left > 0; left -= ZEROS.length) yield ZEROS.subarray(0, left);
  }

  #reportSkipped(end: number): void {
    this.#report(
      `its bytes ${this.#position} to ${end - 1} are damaged, and are passed over after output byte ${this.#written}`,
    );
  }

  #report(loss: string): void {
    this.#hooks.onLoss(new SufflateError("CORRUPT_DATA", loss));
  }
}
