/** The `.bwt` file: a transform together with its sentinel. docs/formats.md specifies it. */

import { crc32 } from "node:zlib";
import { SufflateError } from "../errors.ts";
import { MAGICS, startsWith } from "../files/magic.ts";
import type { Bwt, RunLengthBwt } from "./transform.ts";

const VERSION = 1;
const Kind = { bytes: 0, runs: 1 } as const;
const Offset = { version: 4, kind: 6, length: 8, sentinel: 12, count: 16, checksum: 20 } as const;
const HEADER_BYTES = 24;

type Bytes = Uint8Array<ArrayBuffer>;

export function isBwtFile(bytes: Uint8Array): boolean {
  return startsWith(bytes, MAGICS.bwt);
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
  header.set(MAGICS.bwt);
  fields.setUint16(Offset.version, VERSION, true);
  fields.setUint16(Offset.kind, "bytes" in transform ? Kind.bytes : Kind.runs, true);
  fields.setUint32(Offset.length, length, true);
  fields.setUint32(Offset.sentinel, transform.sentinel, true);
  fields.setUint32(Offset.count, body.at(-1)!.length, true);
  fields.setUint32(Offset.checksum, checksum(header, body), true);
  return [header, ...body];
}

export function decodeBwtFile(file: Bytes): Bwt {
  if (file.length < HEADER_BYTES) throw new SufflateError("TRUNCATED", "the file ends inside its header");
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

  const lengthOf = (run: number) => fields.getUint32(HEADER_BYTES + 4 * run, true);
  let total = kind === Kind.runs ? 0 : count;
  for (let run = 0; kind === Kind.runs && run < count; run++) total += lengthOf(run);
  if (total !== length || sentinel > length) throw new SufflateError("CORRUPT_DATA", "its lengths disagree");
  if (kind === Kind.bytes) return { bytes: body, sentinel };

  const bytes = new Uint8Array(length);
  for (let run = 0, start = 0; run < count; run++) bytes.fill(body[4 * count + run], start, start += lengthOf(run));
  return { bytes, sentinel };
}
