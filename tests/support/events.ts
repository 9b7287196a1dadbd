/** Streams of small events, with a flush after each, as a chat model's answer has. */

import zlib from "node:zlib";
import { CompressStream } from "../../mod.ts";
import { bytesOf, concat, prose } from "./samples.ts";

/** Server-sent events of about 70 bytes. */
export function events(count: number): Uint8Array[] {
  const words = new TextDecoder().decode(prose(20 * count)).match(/\w+/g)!;
  return Array.from(
    { length: count },
    (_, index) => bytesOf(`data: {"id":"chat-9x7Qa","index":${index},"delta":{"content":" ${words[index]}"}}\n\n`),
  );
}

export async function flushed(all: Uint8Array[], format: "gzip" | "brotli" | "zstd", options: object) {
  const stream = new CompressStream(format, options);
  const packed = Array.fromAsync(stream.readable);
  const writer = stream.writable.getWriter();
  for (const event of all) {
    await writer.write(event);
    await stream.flush();
  }
  await writer.close();
  return concat(...await packed);
}

/** With gzip's level 6, or brotli's quality 5. */
export async function flushedByZlib(all: Uint8Array[], format: "gzip" | "brotli") {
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
  return concat(...parts);
}
