import { DecompressStream, type Format } from "../../mod.ts";
import { formatOfName } from "./names.ts";
import type { Sink } from "./sinks.ts";
import { readChunks, type Source } from "./sources.ts";

export interface Totals {
  inputBytes: number;
  outputBytes: number;
}

/** Streams a source through a codec into a sink. The first failure on any side stops all. */
export async function pipe(
  source: Source,
  codec: Pick<DecompressStream, "readable" | "writable">,
  sink: Sink,
  onChunk: (chunk: Uint8Array) => void,
): Promise<Totals> {
  const totals = { inputBytes: 0, outputBytes: 0 };
  const writer = codec.writable.getWriter();
  async function feed(): Promise<void> {
    for await (const chunk of readChunks(source)) {
      totals.inputBytes += chunk.length;
      onChunk(chunk);
      await writer.write(chunk);
    }
    await writer.close();
  }
  // Whatever goes wrong in there comes out of the readable.
  feed().catch((error) => writer.abort(error)).catch(() => {});
  for await (const bytes of codec.readable) {
    totals.outputBytes += bytes.length;
    await sink.write(bytes);
  }
  return totals;
}

/** Formats are told by their content, but raw deflate has only its name to go by. */
export function knownFormat(source: Source, given: Format | undefined): Format | undefined {
  return given ?? (formatOfName(source.path) === "deflate-raw" ? "deflate-raw" : undefined);
}

export function decoderFor(source: Source, given: Format | undefined, dictionary?: Uint8Array): DecompressStream {
  return new DecompressStream({ format: knownFormat(source, given), dictionary });
}
