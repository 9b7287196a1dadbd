/** The command `info`. */

import manifest from "../../deno.json" with { type: "json" };
import { backend, type DecompressOptions, TextIndex } from "../../mod.ts";
import type { Request } from "./arguments.ts";
import { decodeBwtFile } from "./bwt_file.ts";
import { formatOfBytes } from "./magic.ts";
import { decoderFor, knownFormat, pipe, wholeFile } from "./pipe.ts";
import type { Reporter } from "./report.ts";
import { nowhere } from "./sinks.ts";
import type { Source } from "./sources.ts";
import { forEachSource } from "./whole_files.ts";

export async function info(request: Request, reporter: Reporter, dictionary?: Uint8Array): Promise<void> {
  if (request.files.length === 0) {
    const { name, target, reason } = backend();
    const text = `sufflate ${manifest.version}, ${name} backend, ${target}${reason ? `: ${reason}` : ""}`;
    return reporter.answer({ version: manifest.version, backend: backend() }, [text]);
  }
  await forEachSource(async ({ source }) => {
    const { format, inputBytes, outputBytes } = await examine(source, reporter, {
      format: request.formats[0],
      dictionary,
      maxMemory: request.maxMemory,
    });
    const ratio = outputBytes > 0 ? ` (${(100 * inputBytes / outputBytes).toFixed(1)}%)` : "";
    reporter.answer(
      { file: source.path, format, compressedBytes: inputBytes, originalBytes: outputBytes },
      [`${source.path}: ${format}, ${inputBytes} bytes from ${outputBytes}${ratio}`],
    );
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
  const totals = await pipe(
    source,
    (head) => {
      format = knownFormat(source, options.format) ?? formatOfBytes(head) ?? "deflate";
      const lengthOf = LENGTHS[format];
      if (!lengthOf) return decoderFor(source, head, options);
      return wholeFile((file) => (length = lengthOf(file), new Uint8Array()));
    },
    nowhere,
    (chunk) => reporter.advance(chunk.length),
  );
  return { format, inputBytes: totals.inputBytes, outputBytes: length ?? totals.outputBytes };
}
