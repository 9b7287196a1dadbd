/** The command `index`. */

import { isUtf8 } from "node:buffer";
import { TextIndex, WordArchive } from "../../../mod.ts";
import { identify } from "../../files/decode.ts";
import { forIndex, type LengthCheck } from "../../files/limits.ts";
import { storedFormatOfName } from "../../files/names.ts";
import { readText } from "../../files/search/input.ts";
import { utf16Of } from "../../files/search/text.ts";
import { command, type Given, refuse, toggle } from "../command.ts";
import { withEstimate } from "../estimate.ts";
import {
  checkOutput,
  format,
  lowMemory,
  maxMemory,
  raw,
  refuseMisleadingName,
  REPORTING,
  sampleRate,
  threads,
  WRITING,
} from "../flags.ts";
import { forEachSource, type Job as JobOf, type Made, produce, warnIfPacked } from "../jobs.ts";

const words = toggle("go by whole words, and write FILE.sfw", { short: "w" });
const FLAGS = { words, sampleRate, lowMemory, raw, format, ...WRITING, threads, maxMemory, ...REPORTING };
type Job = JobOf<Given<typeof FLAGS>>;

export const index = command({
  summary: "write a searchable copy of each FILE to FILE.sfi or FILE.sfw",
  flags: FLAGS,
  check(given) {
    given.words ||= storedFormatOfName(given.output ?? "") === "sfw";
    refuseMisleadingName(given, given.words ? "sfw" : "sfi");
    refuse(
      [given.words && (given.lowMemory || given.sampleRate), "--words has no options of its own"],
      [given.raw && given.format, "--raw and --format cannot both be given"],
    );
    return checkOutput(given, true, false);
  },
  run: (given, reporter) =>
    forEachSource(given, reporter, (job) => {
      const checkLength = forIndex(given.words, given.lowMemory, given.maxMemory);
      const make = async (file: Uint8Array) => build(job, given.raw ? file : await textIn(job, file, checkLength));
      return produce(job, () => job.source.path + (given.words ? ".sfw" : ".sfi"), make, checkLength);
    }),
});

/** What the file decodes to, if it is in one of our formats. */
async function textIn(job: Job, file: Uint8Array, checkLength: LengthCheck): Promise<Uint8Array> {
  const identified = await identify({ ...job.source, bytes: file }, job.given.format);
  const reading = { options: job.given, listener: job.reporter, source: job.source };
  if (identified.format && !identified.delta) return await readText(reading, identified, checkLength);
  warnIfPacked(job, file);
  return file;
}

async function build(job: Job, text: Uint8Array): Promise<Made> {
  const { lowMemory, sampleRate, threads, words, maxMemory: bound } = job.given;
  const maxMemory = bound && bound - text.length;
  const file = await withEstimate(job.reporter, text, (text) => {
    using index = words
      ? WordArchive.build(text, { maxMemory })
      : TextIndex.build(text, { lowMemory, sampleRate, threads, maxMemory });
    return index.serialize();
  });
  if (!words || isUtf8(text) || utf16Of(text)) return { parts: [file], record: {} };
  const remark = `${job.source.path}: it is not UTF-8, so a word with other than ASCII will not be found`;
  return { parts: [file], record: {}, remark };
}
