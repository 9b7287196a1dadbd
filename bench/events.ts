/** Streams of small events, with a flush after each, as a chat model's answer has. */

import { Buffer } from "node:buffer";
import zlib from "node:zlib";
import { CompressStream, type CompressStreamOptions } from "../mod.ts";

/** Server-sent events of about 70 bytes, one for each of the first words of `text`. */
export function events(text: Uint8Array, count: number): Uint8Array[] {
  const words = new TextDecoder().decode(text).match(/[A-Za-z]+/g)!.slice(0, count);
  return words.map((word, index) =>
    Buffer.from(`data: {"id":"chat-9x7Qa","index":${index},"delta":{"content":" ${word}"}}\n\n`)
  );
}

export async function flushed(
  all: Uint8Array[],
  format: "gzip" | "brotli" | "zstd",
  options: CompressStreamOptions,
): Promise<Uint8Array> {
  const stream = new CompressStream(format, options);
  const packed = Array.fromAsync(stream.readable);
  const writer = stream.writable.getWriter();
  for (const event of all) {
    await writer.write(event);
    await stream.flush();
  }
  await writer.close();
  return Buffer.concat(await packed);
}

/** With gzip's level 6, or brotli's quality 5. */
export async function flushedByZlib(all: Uint8Array[], format: "gzip" | "brotli"): Promise<Uint8Array> {
  const { BROTLI_OPERATION_FLUSH, BROTLI_PARAM_QUALITY, Z_SYNC_FLUSH } = zlib.constants;
  const isGzip = format === "gzip";
  const stream = isGzip ? zlib.createGzip() : zlib.createBrotliCompress({ params: { [BROTLI_PARAM_QUALITY]: 5 } });
  const parts: Uint8Array[] = [];
  stream.on("data", (part) => parts.push(part));
  for (const event of all) {
    stream.write(event);
    await new Promise<void>((done) => stream.flush(isGzip ? Z_SYNC_FLUSH : BROTLI_OPERATION_FLUSH, done));
  }
  await new Promise((done) => stream.on("end", done).end());
  return Buffer.concat(parts);
}
