/** What file names say about formats. */

import { extname } from "node:path";
import type { Format } from "../../mod.ts";

export const EXTENSIONS: Record<Format, string> = {
  gzip: ".gz",
  deflate: ".zz",
  "deflate-raw": ".deflate",
  zstd: ".zst",
  sfl: ".sfl",
};

/** Other extensions: their format, and what they stand for once decompressed. */
const ABBREVIATIONS = new Map<string, [Format, string]>([
  [".tgz", ["gzip", ".tar"]],
  [".svgz", ["gzip", ".svg"]],
  [".bgz", ["gzip", ""]],
  [".tzst", ["zstd", ".tar"]],
]);

/** Archives and media that another pass would not shrink. */
const COMPRESSED = new Set(
  `.7z .br .bz2 .jar .lz4 .rar .xz .zip .docx .epub .pptx .xlsx .woff .woff2
   .avif .gif .heic .jpeg .jpg .jxl .png .webp .aac .flac .m4a .mkv .mov .mp3 .mp4 .ogg .opus .webm`.split(/\s+/),
);

function extensionOf(path: string): string {
  return extname(path).toLowerCase();
}

export function formatOfName(path: string): Format | undefined {
  return ABBREVIATIONS.get(extensionOf(path))?.[0] ??
    (Object.keys(EXTENSIONS) as Format[]).find((format) => EXTENSIONS[format] === extensionOf(path));
}

export function isRestorable(path: string): boolean {
  return formatOfName(path) !== undefined || extensionOf(path) === ".sfw";
}

export function looksCompressed(path: string): boolean {
  return isRestorable(path) || COMPRESSED.has(extensionOf(path));
}

export function decompressedName(path: string): string {
  if (!isRestorable(path)) throw new Error("its extension suggests no name for the output; use -o or -c");
  return path.slice(0, -extname(path).length) + (ABBREVIATIONS.get(extensionOf(path))?.[1] ?? "");
}
