/** The command `info`. */

import { backend } from "../../../mod.ts";
import { decode, type DecodeOptions, identify, openStored, requireFormat } from "../../files/decode.ts";
import type { Source } from "../../files/sources.ts";
import { isStored } from "../../magic.ts";
import { BlockList } from "../../sfl/records.ts";
import type { Request } from "../arguments.ts";
import type { Reporter } from "../report.ts";
import { VERSION } from "../version.ts";
import { compressedSources, decodeOptions } from "./decompress.ts";

export async function info(request: Request, reporter: Reporter, dictionary?: Uint8Array): Promise<void> {
  if (request.files.length === 0) {
    const { name, target, reason } = backend();
    const text = `sufflate ${VERSION}, ${name} backend, ${target}${reason ? `: ${reason}` : ""}`;
    return reporter.answer({ version: VERSION, backend: backend() }, [text]);
  }
  for (const source of compressedSources(request, reporter)) {
    try {
      const facts = await examine(source, request, reporter, decodeOptions(request, dictionary));
      const { format, compressedBytes, originalBytes, blocks = [] } = facts;
      const ratio = originalBytes > 0 ? ` (${(100 * compressedBytes / originalBytes).toFixed(1)}%)` : "";
      reporter.answer({ file: source.path, ...facts }, [
        `${source.path}: ${format}, ${compressedBytes} bytes from ${originalBytes}${ratio}`,
        ...blocks.map((each) =>
          `  at ${each.offset}: ${each.method}, ${each.compressedBytes} bytes from ${each.originalBytes}`
        ),
      ]);
    } catch (error) {
      reporter.failure(source.path, error);
    }
  }
}

/** It decodes all of a stream, since the size that gzip states covers one member and wraps at 4 GiB. */
async function examine(unread: Source, request: Request, reporter: Reporter, options: DecodeOptions) {
  const identified = await identify(unread, request.formats[0]);
  const format = requireFormat(identified);
  const list = format === "sfl" ? new BlockList() : undefined;
  const facts = { format, compressedBytes: 0, originalBytes: 0, blocks: list?.blocks };
  function onRead(chunk: Uint8Array): void {
    facts.compressedBytes += chunk.length;
    reporter.advance(chunk.length);
    list?.add(chunk);
  }
  const source = { ...identified.source, onRead };
  if (isStored(format)) {
    using stored = await openStored(source, format, options);
    facts.originalBytes = stored.length;
  } else for await (const chunk of decode({ ...identified, source }, options)) facts.originalBytes += chunk.length;
  return facts;
}
