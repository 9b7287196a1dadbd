/** The `.bwt` file: a transform together with its sentinel. docs/formats.md specifies it. */

import { crc32 } from "node:zlib";
import { startsWith } from "../compress/formats.ts";
import { SufflateError } from "../base/errors.ts";
import { STORED_MAGICS } from "./magic.ts";
import { bytesOf, type StoredBwt } from "../text/bwt/restore.ts";
import { type Bwt, MAX_BWT_LENGTH, type RunLengthBwt } from "../text/bwt/transform.ts";

const VERSION = 1;
const Kind = { bytes: 0, runs: 1 } as const;
const Offset = { version: 4, kind: 6, length: 8, sentinel: 12, count: 16, checksum: 20 } as const;
const HEADER_BYTES = 24;

type Bytes = Uint8Array<ArrayBuffer>;

/** A transform in either form, and the length of its text. */
export { bytesOf };

export function isBwtFile(bytes: Uint8Array): boolean {
  return startsWith(bytes, STORED_MAGICS.bwt);
}

function checksum(header: Uint8Array, body: Uint8Array[]): number {
  let crc = crc32(header.subarray(0, Offset.checksum));
  for (const part of body) {
    for (let start = 0; start < part.length; start += 1 << 24) {
      crc = crc32(part.subarray(start, start + (1 << 24)), crc);
    }
  }
  return crc;
}

/** The file in parts, which are the transform's own arrays and not copies. */
export function encodeBwtFile(transform: Bwt | RunLengthBwt, length: number): Uint8Array[] {
  const body = "bytes" in transform ? [transform.bytes] : [new Uint8Array(transform.lengths.buffer), transform.symbols];
  const header = new Uint8Array(HEADER_BYTES);
  const fields = new DataView(header.buffer);
  header.set(STORED_MAGICS.bwt);
  fields.setUint16(Offset.version, VERSION, true);
  fields.setUint16(Offset.kind, "bytes" in transform ? Kind.bytes : Kind.runs, true);
  fields.setUint32(Offset.length, length, true);
  fields.setUint32(Offset.sentinel, transform.sentinel, true);
  fields.setUint32(Offset.count, body.at(-1)!.length, true);
  fields.setUint32(Offset.checksum, checksum(header, body), true);
  return [header, ...body];
}

/** Checks the file. Runs are left as they are, since a few bytes of them can stand for gigabytes. */
export function decodeBwtFile(file: Bytes): StoredBwt {
  if (file.length < HEADER_BYTES) throw new SufflateError("TRUNCATED", "the file ends inside its header");
  if (!isBwtFile(file)) throw new SufflateError("UNKNOWN_FORMAT", "it does not start as a .bwt file does");
  const fields = new DataView(file.buffer, file.byteOffset, file.length);
  const [version, kind] = [Offset.version, Offset.kind].map((offset) => fields.getUint16(offset, true));
  if (version !== VERSION || kind > Kind.runs) {
    throw new SufflateError("UNSUPPORTED_VERSION", `it is of version ${version} and kind ${kind}; upgrade Sufflate`);
  }
  const [length, sentinel, count, stated] = [Offset.length, Offset.sentinel, Offset.count, Offset.checksum]
    .map((offset) => fields.getUint32(offset, true));
  const body = file.subarray(HEADER_BYTES);
  const size = kind === Kind.runs ? 5 * count : count;
  if (body.length < size) throw new SufflateError("TRUNCATED", `the file ends ${size - body.length} bytes too soon`);
  if (body.length > size || checksum(file, [body]) !== stated) {
    throw new SufflateError("CORRUPT_DATA", "it fails its checksum");
  }

  const disagreement = () => new SufflateError("CORRUPT_DATA", "its lengths disagree");
  if (sentinel > length || length > MAX_BWT_LENGTH) throw disagreement();
  if (kind === Kind.bytes) {
    if (count !== length) throw disagreement();
    return { bytes: body, sentinel, length };
  }
  const aligned = body.byteOffset % 4 === 0 ? body : new Uint8Array(body);
  const lengths = new Uint32Array(aligned.buffer, aligned.byteOffset, count);
  if (lengths.reduce((total, run) => total + run, 0) !== length) throw disagreement();
  return { symbols: aligned.subarray(4 * count), lengths, sentinel, length };
}
