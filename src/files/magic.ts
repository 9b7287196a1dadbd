/** What a file's first bytes say about its format. */

import type { Format } from "../../mod.ts";

/** The files that are not compressed streams. */
export type StoredFormat = "sfi" | "sfw" | "bwt";

/** Enough bytes to go by. */
export const MAGIC_BYTES = 4;

export const MAGICS = {
  gzip: [0x1f, 0x8b],
  zstd: [0x28, 0xb5, 0x2f, 0xfd],
  sfl: [0x89, 0x53, 0x46, 0x4c],
  sfi: [0x89, 0x53, 0x46, 0x49],
  sfw: [0x89, 0x53, 0x46, 0x57],
  bwt: [0x89, 0x53, 0x46, 0x42],
} satisfies Partial<Record<Format | StoredFormat, number[]>>;

export function startsWith(bytes: Uint8Array, start: number[]): boolean {
  return start.every((byte, i) => bytes[i] === byte);
}

export function formatOfBytes(bytes: Uint8Array): Format | StoredFormat | undefined {
  // A skippable frame, such as the header of dcz.
  if ((bytes[0] & 0xf0) === 0x50 && startsWith(bytes.subarray(1), [0x2a, 0x4d, 0x18])) return "zstd";
  return (Object.keys(MAGICS) as (keyof typeof MAGICS)[]).find((format) => startsWith(bytes, MAGICS[format]));
}
