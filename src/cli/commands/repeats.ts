/** The command `repeats`. */

import { findRepeats } from "../../../mod.ts";
import { forRepeats } from "../../files/limits.ts";
import { identifyText, readText } from "../../files/search/input.ts";
import { PlainText } from "../../files/search/lines.ts";
import { asUtf8, utf16Of } from "../../files/search/text.ts";
import { between, command, type Given, single } from "../command.ts";
import { format, maxMemory, recursive, REPORTING, threads } from "../flags.ts";
import { forEachSource, sourcesOf } from "../jobs.ts";
import { LineWriter } from "../../files/line_writer.ts";
import { printable, type Reporter } from "../report.ts";

const minLength = single("N", "the fewest bytes that count as a repeat; the default is 50", between(1, 2 ** 31 - 1));
const FLAGS = { minLength, format, recursive, threads, maxMemory, quiet: REPORTING.quiet, json: REPORTING.json };
type Flags = Given<typeof FLAGS>;

export const repeats = command({
  summary: "list the passages of the FILEs that occurred earlier",
  flags: FLAGS,
  run: listRepeats,
});

async function listRepeats(given: Flags, reporter: Reporter): Promise<void> {
  const { files, texts, bytes } = await readAll(given, reporter);
  if (files.length === 0 && reporter.hasFailures) return;
  const found = findRepeats(texts, { minLength: given.minLength, threads: given.threads });
  const lines = lineNumbers(texts, found.texts, found.offsets);
  const sourceLines = lineNumbers(texts, found.sourceTexts, found.sourceOffsets);

  const out = new LineWriter();
  let repeatedBytes = 0;
  for (const [i, length] of found.lengths.entries()) {
    repeatedBytes += length;
    if (given.quiet) continue;
    const place = { file: files[found.texts[i]], line: lines[i], offset: found.offsets[i] };
    const first = { file: files[found.sourceTexts[i]], line: sourceLines[i], offset: found.sourceOffsets[i] };
    const text = given.json
      ? JSON.stringify({ ...place, length, first })
      : printable(`${place.file}:${place.line}: ${length} bytes, first at ${first.file}:${first.line}`);
    if (out.add(text)) await out.flush();
  }
  const [passages, share] = [found.lengths.length, repeatedBytes / (bytes || 1)];
  const counted = `${repeatedBytes} of ${bytes}, in ${passages} passage${passages === 1 ? "" : "s"}`;
  const summary = { files: files.length, bytes, repeatedBytes, share, passages };
  out.add(given.json ? JSON.stringify(summary) : `${(100 * share).toFixed(1)}% of the bytes repeat: ${counted}`);
  await out.flush();
}

/** A file that cannot be read is reported and left out. Too much in all ends the command. */
async function readAll(given: Flags, reporter: Reporter) {
  const all = { files: [] as string[], texts: [] as Uint8Array[], bytes: 0 };
  const checkLength = forRepeats(given.maxMemory);
  const sources = sourcesOf(given, reporter);
  checkLength(sources.reduce((total, { stats }) => total + (stats?.size ?? 0), 0));
  await forEachSource(given, reporter, async ({ source }) => {
    const job = { options: given, listener: reporter, source };
    const read = await readText(job, await identifyText(job), (more) => checkLength(all.bytes + more));
    // UTF-8 keeps its byte-order mark, so that offsets are those of the file.
    const text = utf16Of(read) ? asUtf8(read) : read;
    all.files.push(source.path);
    all.texts.push(text);
    all.bytes += text.length;
  }, sources);
  return all;
}

/** Visits the places in order, so that each text is read once. */
function lineNumbers(all: Uint8Array[], texts: Uint32Array, offsets: Uint32Array): Uint32Array {
  const numbers = new Uint32Array(texts.length);
  const order = numbers.map((_, i) => i).sort((a, b) => texts[a] - texts[b] || offsets[a] - offsets[b]);
  const readers = all.map((bytes) => new PlainText(bytes));
  for (const i of order) numbers[i] = readers[texts[i]].lineNumber(offsets[i]);
  return numbers;
}
