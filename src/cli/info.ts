/** The command `info`. */

import manifest from "../../deno.json" with { type: "json" };
import { backend, type Format, TextIndex } from "../../mod.ts";
import type { Request } from "./arguments.ts";
import { decodeBwtFile, isBwtFile } from "./bwt_file.ts";
import { decoderFor, knownFormat, pipe } from "./pipe.ts";
import type { Reporter } from "./report.ts";
import { nowhere } from "./sinks.ts";
import { readWhole, type Source } from "./sources.ts";
import { forEachSource } from "./whole_files.ts";

export async function info(request: Request, reporter: Reporter, dictionary?: Uint8Array): Promise<void> {
  if (request.files.length === 0) {
    const { name, target, reason } = backend();
    const text = `sufflate ${manifest.version}, ${name} backend, ${target}${reason ? `: ${reason}` : ""}`;
    return reporter.answer({ version: manifest.version, backend: backend() }, [text]);
  }
  await forEachSource(async ({ source }) => {
    const { format, inputBytes, outputBytes } = await examine(source, request.formats[0], reporter, dictionary);
    const ratio = outputBytes > 0 ? ` (${(100 * inputBytes / outputBytes).toFixed(1)}%)` : "";
    reporter.answer(
      { file: source.path, format, compressedBytes: inputBytes, originalBytes: outputBytes },
      [`${source.path}: ${format}, ${inputBytes} bytes from ${outputBytes}${ratio}`],
    );
  })(request, reporter);
}

/** It decodes the whole file, since the size that gzip states covers one member and wraps at 4 GiB. */
async function examine(source: Source, given: Format | undefined, reporter: Reporter, dictionary?: Uint8Array) {
  if (source.path.endsWith(".sfi")) {
    const file = await readWhole(source);
    using index = TextIndex.open(file);
    return { format: "sfi", inputBytes: file.length, outputBytes: index.length };
  }
  if (source.path.endsWith(".bwt")) {
    const file = await readWhole(source);
    if (isBwtFile(file)) {
      return { format: "bwt", inputBytes: file.length, outputBytes: decodeBwtFile(file).bytes.length };
    }
  }
  let format = knownFormat(source, given);
  const totals = await pipe(source, decoderFor(source, given, dictionary), nowhere, (chunk) => {
    format ??= chunk[0] === 0x1f ? "gzip" : "deflate";
    reporter.advance(chunk.length);
  });
  return { format, ...totals };
}
