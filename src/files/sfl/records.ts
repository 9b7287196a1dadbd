/** Finds the records of an `.sfl` file, even among damage. docs/formats.md specifies them. */

import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { formatFacts } from "../../backend/abi.ts";

/** `position` is where a record is in the file, and `offset` where its text belongs in its member. */
export type SflRecord =
  | { kind: "start"; position: number; bytes: Buffer }
  | { kind: "end"; position: number; bytes: Buffer; offset: number }
  | Block;

export interface Block {
  kind: "block";
  position: number;
  /** The header and the payload. */
  bytes: Buffer;
  offset: number;
  length: number;
}

export const MAX_BLOCK_BYTES = formatFacts.sfl.maxWindow;
const START_BYTES = 16;
const HEADER_BYTES = 32;
const [MAGIC] = formatFacts.sfl.magics;
/** Every record starts so. The next byte is `START`, or a method. */
const MARK = Buffer.from(MAGIC.slice(0, -1));
const START = MAGIC[MARK.length];
const METHODS = ["end", "stored", "fast", "normal", "strong"];
const Start = { version: 4, blockBytes: 8 } as const;
const Header = { method: 3, length: 4, offset: 8, payloadBytes: 16, payloadChecksum: 20 } as const;
/**
 * Each forged header can have the rest of the file checked as its payload. So checks that fail may cost only a few
 * blocks, plus a few times the bytes passed. Real damage costs about as much as the bytes passed.
 */
const WASTE = { anyBytes: 2 * MAX_BLOCK_BYTES, perByte: 4 };

function isSealed(record: Buffer): boolean {
  return crc32(record.subarray(0, -4)) === record.readUInt32LE(record.length - 4);
}

function sealed(record: Buffer): Buffer {
  record.writeUInt32LE(crc32(record.subarray(0, -4)), record.length - 4);
  return record;
}

/** A file of just this block. */
export function aloneInFile({ bytes, length }: Block): Buffer {
  const start = Buffer.alloc(START_BYTES);
  start.set([...MARK, START]);
  start.writeUInt32LE(1, Start.version);
  start.writeUInt32LE(length, Start.blockBytes);
  const header = Buffer.from(bytes.subarray(0, HEADER_BYTES));
  header.writeBigUInt64LE(0n, Header.offset);
  const end = Buffer.alloc(HEADER_BYTES);
  end.set(MARK);
  end.writeUInt32LE(length, Header.offset);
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
  #wastedBytes = 0;

  /** With no chunk, the file has ended. */
  *add(chunk?: Uint8Array): Generator<SflRecord> {
    if (chunk) {
      this.#chunks.push(new Uint8Array(chunk));
      this.#held += chunk.length;
      if (this.#held < this.#wanted) return;
    }
    let rest: Buffer = Buffer.concat(this.#chunks);
    while (rest.length > 0) {
      this.#wanted = this.#sizeAt(rest);
      const isWhole = rest.length >= this.#wanted;
      if (chunk && !isWhole) break;
      const record = isWhole && this.#wanted > 0 ? this.#recordOf(rest.subarray(0, this.#wanted)) : undefined;
      if (record) yield record;
      const passed = record ? record.bytes.length : nextMark(rest);
      this.#position += passed;
      rest = rest.subarray(passed);
      this.#wanted = 0;
    }
    [this.#chunks, this.#held] = [[rest], rest.length];
  }

  /** How long a record that starts here would be, as far as can be told yet; 0 if none does. */
  #sizeAt(bytes: Buffer): number {
    if (bytes.length < START_BYTES) return START_BYTES;
    if (!MARK.equals(bytes.subarray(0, MARK.length))) return 0;
    const size = bytes[Header.method] === START ? START_BYTES : HEADER_BYTES;
    if (bytes.length < size) return size;
    if (!isSealed(bytes.subarray(0, size))) return 0;
    if (size === START_BYTES || METHODS[bytes[Header.method]] === "end") return size;
    const payloadBytes = bytes.readUInt32LE(Header.payloadBytes);
    const affordable = WASTE.anyBytes + WASTE.perByte * this.#position - this.#wastedBytes;
    return payloadBytes > Math.min(MAX_BLOCK_BYTES, affordable) ? 0 : size + payloadBytes;
  }

  #recordOf(bytes: Buffer): SflRecord | undefined {
    const position = this.#position;
    if (bytes[Header.method] === START) return { kind: "start", position, bytes };
    const offset = Number(bytes.readBigUInt64LE(Header.offset));
    if (METHODS[bytes[Header.method]] === "end") return { kind: "end", position, bytes, offset };
    if (crc32(bytes.subarray(HEADER_BYTES)) === bytes.readUInt32LE(Header.payloadChecksum)) {
      return { kind: "block", position, bytes, offset, length: bytes.readUInt32LE(Header.length) };
    }
    this.#wastedBytes += bytes.length;
  }
}

/** The next place where a record could start, though its mark may be cut off by the end. */
function nextMark(bytes: Buffer): number {
  const found = bytes.indexOf(MARK, 1);
  return found < 0 ? Math.max(1, bytes.length - MARK.length + 1) : found;
}

/** Describes the blocks of a file that is given in chunks. */
export class BlockList {
  readonly blocks: { offset: number; method: string; compressedBytes: number; originalBytes: number }[] = [];
  readonly #scanner = new RecordScanner();
  #offset = 0;

  add(chunk: Uint8Array): void {
    for (const record of this.#scanner.add(chunk)) {
      if (record.kind !== "block") continue;
      const { bytes, length: originalBytes } = record;
      const method = METHODS[bytes[Header.method]];
      this.blocks.push({ offset: this.#offset, method, compressedBytes: bytes.length, originalBytes });
      this.#offset += originalBytes;
    }
  }
}
