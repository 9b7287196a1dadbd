/** The command `info`. */

import { backend, type Format } from "../../../mod.ts";
import { decode, type DecodeOptions, identify, openStored, requireFormat } from "../../files/decode.ts";
import { isStored } from "../../files/magic.ts";
import { BlockList } from "../../files/sfl/records.ts";
import { command } from "../command.ts";
import { CODEC_ADVICE } from "../dialects.ts";
import { forEachSource, type Job } from "../jobs.ts";
import { VERSION } from "../version.ts";
import { compressedSources, decodeOptions, READING } from "./decompress.ts";

export const info = command({
  summary: "say what each FILE is; with none, the version and the backend",
  remark: "The FILE - is standard input.",
  flags: READING,
  advice: CODEC_ADVICE,
  async run(given, reporter) {
    if (given.files.length === 0) {
      const { name, target, reason } = backend();
      const text = `sufflate ${VERSION}, ${name} backend, ${target}${reason ? `: ${reason}` : ""}`;
      return reporter.answer({ version: VERSION, backend: backend() }, [text]);
    }
    await forEachSource(given, reporter, async (job) => {
      const { source } = job;
      const facts = await examine(job, given.format, decodeOptions(given));
      const { format, compressedBytes, originalBytes, blocks = [] } = facts;
      const ratio = originalBytes > 0 ? ` (${(100 * compressedBytes / originalBytes).toFixed(1)}%)` : "";
      reporter.answer({ file: source.path, ...facts }, [
        `${source.path}: ${format}, ${compressedBytes} bytes from ${originalBytes}${ratio}`,
        ...blocks.map((each) =>
          `  at ${each.offset}: ${each.method}, ${each.compressedBytes} bytes from ${each.originalBytes}`
        ),
      ]);
    }, compressedSources(given, reporter));
  },
});

/** It decodes all of a stream, since the size that gzip states covers one member and wraps at 4 GiB. */
async function examine({ source: unread, reporter }: Job, named: Format | undefined, options: DecodeOptions) {
  const identified = await identify(unread, named);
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
