/** What file names say about formats. */

import { type Format, FORMAT_TABLE, formatOfExtension, FORMATS } from "../compress/formats.ts";
import {
  FOREIGN_FORMATS,
  type ForeignFormat,
  foreignFormatOfBytes,
  formatOfBytes,
  isStored,
  type StoredFormat,
} from "./magic.ts";

/** Documents and media that another pass would not shrink. */
const COMPRESSED = new Set(
  `.docx .epub .pptx .xlsx .woff .woff2 .avif .gif .heic .jpeg .jpg .jxl .png .webp
   .aac .flac .m4a .mkv .mov .mp3 .mp4 .ogg .opus .webm`.split(/\s+/),
);

/** In lowercase, with its dot. A name that only starts with a dot has none. */
export function extensionOf(path: string): string {
  const dot = path.lastIndexOf(".");
  return dot < 1 || /[/\\]/.test(path.slice(dot - 1)) ? "" : path.slice(dot).toLowerCase();
}

export function formatOfName(path: string): Format | undefined {
  return formatOfExtension(extensionOf(path))?.format;
}

/** The format that the name states, if nothing else can tell it. */
export function formatWithoutMagic(path: string): Format | undefined {
  const format = formatOfName(path);
  return format && !FORMAT_TABLE[format].hasMagic ? format : undefined;
}

/** The format of a delta, whose extension is its content coding, such as `.dcz`. */
export function deltaFormatOfName(path: string): Format | undefined {
  return FORMATS.find((format) => FORMAT_TABLE[format].dictionaryCoding?.name === extensionOf(path).slice(1));
}

export function storedFormatOfName(path: string): StoredFormat | undefined {
  const name = extensionOf(path).slice(1);
  return isStored(name) ? name : undefined;
}

export function foreignFormatOfName(path: string): ForeignFormat | undefined {
  return FOREIGN_FORMATS.find(({ extensions }) => extensions.includes(extensionOf(path)));
}

export function isRestorable(path: string): boolean {
  return (formatOfName(path) ?? storedFormatOfName(path)) !== undefined;
}

/** By extension, since a site has thousands of files and few extensions. */
const verdicts = new Map<string, boolean>();

/** An index or a transform does shrink, unlike a word archive. */
export function looksCompressed(path: string): boolean {
  const extension = extensionOf(path);
  if (!verdicts.has(extension)) {
    const format = formatOfName(path) ?? deltaFormatOfName(path) ?? foreignFormatOfName(path);
    verdicts.set(extension, format !== undefined || storedFormatOfName(path) === "sfw" || COMPRESSED.has(extension));
  }
  return verdicts.get(extension)!;
}

export function decompressedName(path: string): string {
  if (!isRestorable(path)) throw new Error("its extension suggests no name for the output; use -o or -c");
  return path.slice(0, -extensionOf(path).length) + (formatOfExtension(extensionOf(path))?.replacement ?? "");
}

/** Runtimes put U+FFFD in place of bytes that are not UTF-8, which makes it the name of another file. */
export function isMangled(path: string): boolean {
  return path.includes("\ufffd");
}

/** The format with this name or extension, such as `zst`, or `zlib` for what the web calls deflate. */
export function formatNamed(name: string): Format | undefined {
  return FORMATS.find((format) => format === name) ?? formatOfExtension(`.${name}`)?.format;
}

export { FORMAT_TABLE, FORMATS };

/** The format that a file's magic number names, be it ours or another tool's. One that has none goes by name. */
export function apparentFormat(path: string, bytes: Uint8Array): string | undefined {
  return formatOfBytes(bytes) ?? foreignFormatOfBytes(bytes)?.name ?? formatWithoutMagic(path);
}
