/** The command `index`. */

import { isUtf8 } from "node:buffer";
import { TextIndex, WordArchive } from "../../../mod.ts";
import { engine } from "../../engines/main.ts";
import { requireIndexFit } from "../../index/text_index.ts";
import { requireArchiveFit } from "../../words/archive.ts";
import type { Request } from "../arguments.ts";
import { withEstimate } from "../estimate.ts";
import { forEachSource, type Job, type Made, produce, warnIfPacked } from "../jobs.ts";
import { refuseTerminal } from "../outputs.ts";
import type { Reporter } from "../report.ts";
import { utf16Of } from "../search/text.ts";

export function indexFiles(request: Request, reporter: Reporter): Promise<void> {
  refuseTerminal(request);
  const { lowMemory, words } = request;
  const checkLength = (length: number) =>
    words ? requireArchiveFit(engine, length) : requireIndexFit(engine, length, lowMemory);
  return forEachSource((job) =>
    produce(job, () => job.source.path + (words ? ".sfw" : ".sfi"), (text) => build(job, text), checkLength)
  )(request, reporter);
}

async function build(job: Job, text: Uint8Array): Promise<Made> {
  const { lowMemory, sampleRate, threads, words } = job.request;
  warnIfPacked(job, text);
  const file = await withEstimate(job, text, (text) => {
    using index = words ? WordArchive.build(text) : TextIndex.build(text, { lowMemory, sampleRate, threads });
    return index.serialize();
  });
  if (!words || isUtf8(text) || utf16Of(text)) return { parts: [file], record: {} };
  const remark = `${job.source.path}: it is not UTF-8, so a word with other than ASCII will not be found`;
  return { parts: [file], record: {}, remark };
}
