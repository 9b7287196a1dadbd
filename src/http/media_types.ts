/** The types of the files that sites are made of. */

const UTF_8 = "; charset=utf-8";

const EXTENSIONS_BY_TYPE: Record<string, string> = {
  [`text/html${UTF_8}`]: "html htm",
  [`text/css${UTF_8}`]: "css",
  [`text/javascript${UTF_8}`]: "js mjs cjs",
  [`text/plain${UTF_8}`]: "txt",
  [`text/markdown${UTF_8}`]: "md",
  [`text/csv${UTF_8}`]: "csv",
  [`text/vtt${UTF_8}`]: "vtt",
  "application/json": "json map",
  "application/manifest+json": "webmanifest",
  "application/xml": "xml",
  "application/xhtml+xml": "xhtml",
  "application/atom+xml": "atom",
  "application/rss+xml": "rss",
  "application/wasm": "wasm",
  "application/pdf": "pdf",
  "application/zip": "zip",
  "image/svg+xml": "svg",
  "image/x-icon": "ico",
  "image/bmp": "bmp",
  "image/png": "png",
  "image/jpeg": "jpg jpeg",
  "image/gif": "gif",
  "image/webp": "webp",
  "image/avif": "avif",
  "font/ttf": "ttf",
  "font/otf": "otf",
  "font/woff": "woff",
  "font/woff2": "woff2",
  "audio/mpeg": "mp3",
  "video/mp4": "mp4",
  "video/webm": "webm",
};

/** The `Content-Type` that the extension of `path` stands for, if it is a common one. */
export function typeOfPath(path: string): string | undefined {
  const extension = /\.([^./]+)$/.exec(path)?.[1].toLowerCase() ?? "";
  return Object.keys(EXTENSIONS_BY_TYPE).find((type) => EXTENSIONS_BY_TYPE[type].split(" ").includes(extension));
}
