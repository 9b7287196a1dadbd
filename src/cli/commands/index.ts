/** The command `index`. */

import { isUtf8 } from "node:buffer";
import { TextIndex, WordArchive } from "../../../mod.ts";
import { engine } from "../../engines/main.ts";
import { requireMemory } from "../../errors.ts";
import { identify } from "../../files/decode.ts";
import { requireIndexFit } from "../../index/text_index.ts";
import { requireArchiveFit } from "../../words/archive.ts";
import type { Request } from "../arguments.ts";
import { withEstimate } from "../estimate.ts";
import { forEachSource, type Job, type Made, produce, warnIfPacked } from "../jobs.ts";
import { refuseTerminal } from "../outputs.ts";
import type { Reporter } from "../report.ts";
import { readText } from "../search/input.ts";
import { utf16Of } from "../search/text.ts";

/** The text, the index, and its file. How much more the work needs depends on how the text repeats. */
const LEAST_BYTES_EACH = 3;

export function indexFiles(request: Request, reporter: Reporter): Promise<void> {
  refuseTerminal(request);
  const { lowMemory, words, maxMemory } = request;
  function checkLength(length: number): void {
    if (words) requireArchiveFit(engine, length);
    else requireIndexFit(engine, length, lowMemory || maxMemory !== undefined);
    requireMemory("index it", LEAST_BYTES_EACH * length, maxMemory);
  }
  return forEachSource((job) => {
    const make = async (file: Uint8Array) => build(job, request.raw ? file : await textIn(job, file, checkLength));
    return produce(job, () => job.source.path + (words ? ".sfw" : ".sfi"), make, checkLength);
  })(request, reporter);
}

/** What the file decodes to, if it is in one of our formats. */
async function textIn(job: Job, file: Uint8Array, checkLength: (length: number) => void): Promise<Uint8Array> {
  const identified = await identify({ ...job.source, bytes: file }, job.request.formats[0]);
  if (identified.format && !identified.delta) return await readText(job, identified, checkLength);
  warnIfPacked(job, file);
  return file;
}

async function build(job: Job, text: Uint8Array): Promise<Made> {
  const { lowMemory, sampleRate, threads, words, maxMemory: bound } = job.request;
  const maxMemory = bound && bound - text.length;
  const file = await withEstimate(job, text, (text) => {
    using index = words
      ? WordArchive.build(text, { maxMemory })
      : TextIndex.build(text, { lowMemory, sampleRate, threads, maxMemory });
    return index.serialize();
  });
  if (!words || isUtf8(text) || utf16Of(text)) return { parts: [file], record: {} };
  const remark = `${job.source.path}: it is not UTF-8, so a word with other than ASCII will not be found`;
  return { parts: [file], record: {}, remark };
}
