/** What a file's first bytes say that it is, beyond the compressed formats of the table. */

import { magics } from "../backend/abi.ts";
import { type Format, formatOfMagic, startsWith } from "../compress/formats.ts";

/** Our files that are no compressed streams, but hold a text all the same. Each one's name is its extension. */
export const STORED_MAGICS = {
  sfi: magics.sfi,
  sfw: magics.sfw,
  bwt: [0x89, 0x53, 0x46, 0x42],
} as const;

export type StoredFormat = keyof typeof STORED_MAGICS;
export const STORED_FORMATS = Object.keys(STORED_MAGICS) as readonly StoredFormat[];

/** A format that Sufflate neither reads nor writes, but can name. */
export interface ForeignFormat {
  name: string;
  /** The command that opens it. */
  tool: string;
  extensions: string[];
  /** Matches the first bytes in hexadecimal. */
  magic: RegExp;
}

export const FOREIGN_FORMATS: readonly ForeignFormat[] = [
  { name: "xz", tool: "xz -d", extensions: [".xz", ".txz"], magic: /^fd377a585a00/ },
  { name: "lzma", tool: "xz -d", extensions: [".lzma", ".tlz"], magic: /^5d0000/ },
  { name: "bzip2", tool: "bzip2 -d", extensions: [".bz2", ".bz", ".tbz", ".tbz2"], magic: /^425a683.(314159|177245)/ },
  { name: "bzip3", tool: "bzip3 -d", extensions: [".bz3"], magic: /^425a337631/ },
  { name: "lz4", tool: "lz4 -d", extensions: [".lz4", ".tlz4"], magic: /^(04224d18|02214c18)/ },
  { name: "lzip", tool: "lzip -d", extensions: [".lz"], magic: /^4c5a495001/ },
  { name: "lzop", tool: "lzop -d", extensions: [".lzo", ".tzo"], magic: /^894c5a4f/ },
  { name: "lrzip", tool: "lrzip -d", extensions: [".lrz"], magic: /^4c525a4900/ },
  { name: "zpaq", tool: "zpaq x", extensions: [".zpaq"], magic: /^376b5374a031/ },
  { name: "Unix compress", tool: "gzip -d", extensions: [".z", ".taz"], magic: /^1f9d/ },
  { name: "Snappy", tool: "snzip -d", extensions: [".sz", ".snappy"], magic: /^ff060000734e/ },
  { name: "zip", tool: "unzip", extensions: [".zip", ".jar"], magic: /^504b(0304|0506|0708)/ },
  { name: "7z", tool: "7z x", extensions: [".7z"], magic: /^377abcaf271c/ },
  { name: "rar", tool: "unrar x", extensions: [".rar"], magic: /^526172211a07/ },
];

/** The longest foreign magic number. */
const FOREIGN_MAGIC_BYTES = 7;

export function formatOfBytes(head: Uint8Array): Format | StoredFormat | undefined {
  return formatOfMagic(head) ?? STORED_FORMATS.find((format) => startsWith(head, STORED_MAGICS[format]));
}

export function foreignFormatOfBytes(head: Uint8Array): ForeignFormat | undefined {
  const hex = Array.from(head.subarray(0, FOREIGN_MAGIC_BYTES), (byte) => byte.toString(16).padStart(2, "0")).join("");
  return FOREIGN_FORMATS.find(({ magic }) => magic.test(hex));
}

export function isStored(format: string | undefined): format is StoredFormat {
  return STORED_FORMATS.includes(format as StoredFormat);
}

/** Whether it could be a zlib header (RFC 1950), as the start of one text in five hundred could too. */
export function mayBeZlib([method, flags]: Uint8Array): boolean {
  return (method & 0x8f) === 8 && (256 * method + flags) % 31 === 0;
}

export { MAGIC_BYTES } from "../compress/formats.ts";
