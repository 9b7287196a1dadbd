/** Every sound block of a damaged `.sfl` file, each in its place. */

import { SufflateError } from "../errors.ts";
import {
  aloneInFile,
  type Block,
  HEADER_BYTES,
  MAX_BLOCK_BYTES,
  RecordScanner,
  type SflRecord,
  START_BYTES,
} from "./records.ts";

const ZEROS = new Uint8Array(1 << 20);

export interface SalvageHooks {
  /** Decompresses a whole `.sfl` file, which here is always a single block. */
  decompress(file: Uint8Array): Uint8Array;
  write(bytes: Uint8Array): Promise<void>;
  /** Is told of each damaged part, in a sentence. */
  onLoss(loss: string): void;
}

export async function salvage(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  hooks: SalvageHooks,
): Promise<void> {
  const rescue = new Rescue(hooks);
  const scanner = new RecordScanner();
  let fileBytes = 0;
  for await (const chunk of chunks) {
    fileBytes += chunk.length;
    for (const record of scanner.add(chunk)) await rescue.take(record);
  }
  for (const record of scanner.add()) await rescue.take(record);
  rescue.finish(fileBytes);
}

class Rescue {
  readonly #hooks: SalvageHooks;
  #written = 0;
  /** Where the current member starts in the output; undefined between members. */
  #memberStart: number | undefined;
  /** Where the last record that was used ends in the file. */
  #position = 0;

  constructor(hooks: SalvageHooks) {
    this.#hooks = hooks;
  }

  async take(record: SflRecord): Promise<void> {
    const text = record.kind === "block" ? this.#decode(record) : undefined;
    if (record.kind === "block" && !text) return;
    const skipped = record.position - this.#position;
    const offset = record.kind === "start" ? 0 : record.offset;
    const isCutShort = this.#memberStart !== undefined &&
      (record.kind === "start" || offset < this.#written - this.#memberStart);
    if (isCutShort) this.#hooks.onLoss(`an end mark is missing, so bytes may be lost after the first ${this.#written}`);
    if (isCutShort || this.#memberStart === undefined) this.#memberStart = this.#written;

    const lost = this.#memberStart + offset - this.#written;
    if (lost > 0) await this.#fill(lost, skipped);
    else if (skipped > 0 && !isCutShort) this.#reportSkipped(record.position);
    this.#memberStart = record.kind === "end" ? undefined : this.#written - offset;
    if (text) await this.#write(text);
    this.#position = record.position +
      (record.kind === "block" ? record.bytes.length : record.kind === "end" ? HEADER_BYTES : START_BYTES);
  }

  finish(fileBytes: number): void {
    if (this.#position === 0) throw new Error("no part of it is sfl, and --salvage reads nothing else");
    if (this.#memberStart !== undefined) {
      this.#hooks.onLoss(`its end is missing, so any bytes from ${this.#written} on are lost`);
    } else if (this.#position < fileBytes) this.#reportSkipped(fileBytes);
  }

  #reportSkipped(end: number): void {
    this.#hooks.onLoss(
      `its bytes ${this.#position} to ${end - 1} are damaged, and are passed over after output byte ${this.#written}`,
    );
  }

  #decode(block: Block): Uint8Array | undefined {
    try {
      return this.#hooks.decompress(aloneInFile(block));
    } catch (error) {
      if (error instanceof SufflateError && error.code === "CORRUPT_DATA") return undefined;
      throw error;
    }
  }

  /** An offset could be forged, so no more is filled than the damaged part might have held. */
  async #fill(lost: number, skipped: number): Promise<void> {
    if (lost > MAX_BLOCK_BYTES + 1000 * skipped) {
      return this.#hooks.onLoss(`${lost} bytes are lost after the first ${this.#written}, and left out`);
    }
    this.#hooks.onLoss(`bytes ${this.#written} to ${this.#written + lost - 1} are lost, and written as zeros`);
    for (let left = lost; left > 0; left -= ZEROS.length) await this.#write(ZEROS.subarray(0, left));
  }

  #write(bytes: Uint8Array): Promise<void> {
    this.#written += bytes.length;
    return this.#hooks.write(bytes);
  }
}
