import { Buffer } from "node:buffer";
import { type DecompressOptions, DecompressStream, type Format, WordArchive } from "../../mod.ts";
import { formatOfBytes, MAGIC_BYTES } from "../files/magic.ts";
import { formatOfName } from "../files/names.ts";
import type { Sink } from "../files/sinks.ts";
import { readChunks, type Source } from "../files/sources.ts";

export interface Totals {
  inputBytes: number;
  outputBytes: number;
}

export type Codec = ReadableWritablePair<Uint8Array, Uint8Array>;

/** Streams a source through the codec for its first bytes, into a sink. The first failure on any side stops all. */
export async function pipe(
  source: Source,
  codecFor: (head: Uint8Array) => Codec,
  sink: Sink,
  onChunk: (chunk: Uint8Array) => void,
): Promise<Totals> {
  const totals = { inputBytes: 0, outputBytes: 0 };
  const chunks = readChunks(source);
  const head = await headOf(chunks);
  const codec = codecFor(head);
  const writer = codec.writable.getWriter();
  function write(chunk: Uint8Array): Promise<void> {
    totals.inputBytes += chunk.length;
    onChunk(chunk);
    return writer.write(chunk);
  }
  async function feed(): Promise<void> {
    await write(head);
    for await (const chunk of chunks) await write(chunk);
    await writer.close();
  }
  // Whatever goes wrong in there comes out of the readable.
  feed().catch((error) => writer.abort(error)).finally(() => chunks.return(undefined)).catch(() => {});
  for await (const bytes of codec.readable) {
    totals.outputBytes += bytes.length;
    await sink.write(bytes);
  }
  return totals;
}

async function headOf(chunks: AsyncIterator<Uint8Array>): Promise<Uint8Array> {
  let head = Buffer.alloc(0);
  while (head.length < MAGIC_BYTES) {
    const { done, value } = await chunks.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  return head;
}

/** Formats are told by their content, but raw deflate has only its name to go by. */
export function knownFormat(source: Source, given: Format | undefined): Format | undefined {
  return given ?? (formatOfName(source.path) === "deflate-raw" ? "deflate-raw" : undefined);
}

export function decoderFor(source: Source, head: Uint8Array, options: DecompressOptions): Codec {
  const format = knownFormat(source, options.format);
  if (!format && formatOfBytes(head) === "sfw") return wholeFile(unarchive);
  return new DecompressStream({ ...options, format });
}

function unarchive(file: Uint8Array): Uint8Array {
  using archive = WordArchive.open(file);
  return archive.extract();
}

/** A codec for a format that is read all at once. */
export function wholeFile(convert: (file: Uint8Array) => Uint8Array): Codec {
  const chunks: Uint8Array[] = [];
  return new TransformStream({
    transform: (chunk) => void chunks.push(new Uint8Array(chunk)),
    flush: (controller) => controller.enqueue(convert(Buffer.concat(chunks.splice(0)))),
  });
}
