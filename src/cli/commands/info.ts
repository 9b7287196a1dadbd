/** The command `info`. */

import { backend, type DecompressOptions, TextIndex } from "../../../mod.ts";
import { decodeBwtFile } from "../../bwt/file.ts";
import { formatOfBytes } from "../../files/magic.ts";
import { nowhere } from "../../files/sinks.ts";
import type { Source } from "../../files/sources.ts";
import { methodName, RecordScanner } from "../../sfl/records.ts";
import type { Request } from "../arguments.ts";
import { forEachSource } from "../jobs.ts";
import { type Codec, decoderFor, knownFormat, pipe, wholeFile } from "../pipe.ts";
import type { Reporter } from "../report.ts";
import { VERSION } from "../version.ts";

export async function info(request: Request, reporter: Reporter, dictionary?: Uint8Array): Promise<void> {
  if (request.files.length === 0) {
    const { name, target, reason } = backend();
    const text = `sufflate ${VERSION}, ${name} backend, ${target}${reason ? `: ${reason}` : ""}`;
    return reporter.answer({ version: VERSION, backend: backend() }, [text]);
  }
  const options = { format: request.formats[0], dictionary, maxMemory: request.maxMemory };
  await forEachSource(async ({ source }) => {
    const facts = await examine(source, reporter, options);
    const { format, compressedBytes, originalBytes, blocks = [] } = facts;
    const ratio = originalBytes > 0 ? ` (${(100 * compressedBytes / originalBytes).toFixed(1)}%)` : "";
    reporter.answer({ file: source.path, ...facts }, [
      `${source.path}: ${format}, ${compressedBytes} bytes from ${originalBytes}${ratio}`,
      ...blocks.map((each) =>
        `  at ${each.offset}: ${each.method}, ${each.compressedBytes} bytes from ${each.originalBytes}`
      ),
    ]);
  })(request, reporter);
}

/** The length of the text that each kind of file stands for. */
const LENGTHS: Record<string, ((file: Uint8Array) => number) | undefined> = {
  sfi(file) {
    using index = TextIndex.open(file);
    return index.length;
  },
  bwt: (file) => decodeBwtFile(new Uint8Array(file)).bytes.length,
};

/** It decodes the whole file, since the size that gzip states covers one member and wraps at 4 GiB. */
async function examine(source: Source, reporter: Reporter, options: DecompressOptions) {
  let format = "";
  let length: number | undefined;
  function codecFor(head: Uint8Array): Codec {
    format = knownFormat(source, options.format) ?? formatOfBytes(head) ?? "deflate";
    const lengthOf = LENGTHS[format];
    if (!lengthOf) return decoderFor(source, head, options);
    return wholeFile((file) => (length = lengthOf(file), new Uint8Array()));
  }

  const scanner = new RecordScanner();
  const blocks: { offset: number; method: string; compressedBytes: number; originalBytes: number }[] = [];
  let offset = 0;
  const { inputBytes, outputBytes } = await pipe(source, codecFor, nowhere, (chunk) => {
    reporter.advance(chunk.length);
    for (const record of format === "sfl" ? scanner.add(chunk) : []) {
      if (record.kind !== "block") continue;
      blocks.push({
        offset,
        method: methodName(record),
        compressedBytes: record.bytes.length,
        originalBytes: record.length,
      });
      offset += record.length;
    }
  });
  return {
    format,
    compressedBytes: inputBytes,
    originalBytes: length ?? outputBytes,
    blocks: format === "sfl" ? blocks : undefined,
  };
}
