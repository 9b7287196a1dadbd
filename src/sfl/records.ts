/** Finds the records of an `.sfl` file, even among damage. docs/formats.md specifies them. */

import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { MAGICS } from "../files/magic.ts";

export type SflRecord =
  | { kind: "start"; position: number; blockBytes: number }
  | { kind: "end"; position: number; offset: number }
  | Block;

export interface Block {
  kind: "block";
  /** Where it is in the file, and where its bytes belong in its member. */
  position: number;
  offset: number;
  length: number;
  /** The header and the payload. */
  bytes: Buffer;
}

export const START_BYTES = 16;
export const HEADER_BYTES = 32;
export const MAX_BLOCK_BYTES = 2 ** 27;
const MARK = Buffer.from(MAGICS.sfl.slice(0, 3));

export function methodName({ bytes }: Block): string {
  return ["end", "stored", "fast", "normal", "strong"][bytes[3]];
}

function isSealed(record: Buffer): boolean {
  return crc32(record.subarray(0, -4)) === record.readUInt32LE(record.length - 4);
}

function sealed(record: Buffer): Buffer {
  record.writeUInt32LE(crc32(record.subarray(0, -4)), record.length - 4);
  return record;
}

/** A file of just this block. */
export function aloneInFile({ bytes, length }: Block): Buffer {
  const [start, header, end] = [
    Buffer.alloc(START_BYTES),
    Buffer.from(bytes.subarray(0, HEADER_BYTES)),
    Buffer.alloc(HEADER_BYTES),
  ];
  start.set([...MAGICS.sfl, 1]);
  start.writeUInt32LE(length, 8);
  header.fill(0, 8, 16);
  end.set(MARK);
  end.writeUInt32LE(length, 8);
  return Buffer.concat([sealed(start), sealed(header), bytes.subarray(HEADER_BYTES), sealed(end)]);
}

/**
 * Takes a file in chunks. It passes over whatever fails a checksum, and looks inside a damaged payload
 * too, since bytes may be missing from that.
 */
export class RecordScanner {
  #chunks: Uint8Array[] = [];
  #held = 0;
  /** Nothing can be decided before so many bytes are held. */
  #wanted = 0;
  #position = 0;

  /** With no chunk, the file has ended. */
  *add(chunk?: Uint8Array): Generator<SflRecord> {
    if (chunk) this.#held += this.#chunks[this.#chunks.push(new Uint8Array(chunk)) - 1].length;
    if (chunk && this.#held < this.#wanted) return;
    let rest: Buffer = Buffer.concat(this.#chunks);
    while (rest.length > 0) {
      this.#wanted = sizeOf(rest);
      if (chunk && rest.length < this.#wanted) break;
      const record = rest.length < this.#wanted ? undefined : recordOf(rest.subarray(0, this.#wanted), this.#position);
      if (record) yield record;
      const next = record ? this.#wanted : rest.indexOf(MARK[0], 1);
      this.#position += next < 0 ? rest.length : next;
      rest = rest.subarray(next < 0 ? rest.length : next);
      this.#wanted = 0;
    }
    [this.#chunks, this.#held] = [[rest], rest.length];
  }
}

/** How long a record that starts here would be, as far as can be told yet. */
function sizeOf(bytes: Buffer): number {
  if (bytes.length < 4 || bytes[3] === MAGICS.sfl[3]) return START_BYTES;
  if (bytes.length < HEADER_BYTES || !MARK.equals(bytes.subarray(0, 3)) || !isSealed(bytes.subarray(0, HEADER_BYTES))) {
    return HEADER_BYTES;
  }
  return HEADER_BYTES + Math.min(bytes.readUInt32LE(16), MAX_BLOCK_BYTES);
}

function recordOf(bytes: Buffer, position: number): SflRecord | undefined {
  if (!MARK.equals(bytes.subarray(0, 3)) || !isSealed(bytes.subarray(0, HEADER_BYTES))) return undefined;
  if (bytes.length === START_BYTES) return { kind: "start", position, blockBytes: bytes.readUInt32LE(8) };
  const offset = Number(bytes.readBigUInt64LE(8));
  if (bytes[3] === 0) return { kind: "end", position, offset };
  if (crc32(bytes.subarray(HEADER_BYTES)) !== bytes.readUInt32LE(20)) return undefined;
  return { kind: "block", position, offset, length: bytes.readUInt32LE(4), bytes };
}
