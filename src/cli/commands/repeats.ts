/** The command `repeats`. */

import { findRepeats } from "../../../mod.ts";
import { engine } from "../../engines/main.ts";
import { requireMemory } from "../../errors.ts";
import { requireRepeatsFit } from "../../repeats/find.ts";
import type { Request } from "../arguments.ts";
import { sourcesOf } from "../jobs.ts";
import { LineWriter } from "../line_writer.ts";
import { printable, type Reporter } from "../report.ts";
import { identifyText, readText } from "../search/input.ts";
import { PlainText } from "../search/lines.ts";
import { asUtf8, utf16Of } from "../search/text.ts";

/** The texts, and what `findRepeats` needs beside them. */
const BYTES_EACH = 7.5;

export async function listRepeats(request: Request, reporter: Reporter): Promise<void> {
  const { files, texts, bytes } = await readAll(request, reporter);
  if (files.length === 0 && reporter.hasFailures) return;
  const found = findRepeats(texts, { minLength: request.minLength, threads: request.threads });
  const lines = lineNumbers(texts, found.texts, found.offsets);
  const sourceLines = lineNumbers(texts, found.sourceTexts, found.sourceOffsets);

  const out = new LineWriter();
  let repeatedBytes = 0;
  for (const [i, length] of found.lengths.entries()) {
    repeatedBytes += length;
    if (request.quiet) continue;
    const place = { file: files[found.texts[i]], line: lines[i], offset: found.offsets[i] };
    const first = { file: files[found.sourceTexts[i]], line: sourceLines[i], offset: found.sourceOffsets[i] };
    const text = request.json
      ? JSON.stringify({ ...place, length, first })
      : printable(`${place.file}:${place.line}: ${length} bytes, first at ${first.file}:${first.line}`);
    if (out.add(text)) await out.flush();
  }
  const [passages, share] = [found.lengths.length, repeatedBytes / (bytes || 1)];
  const counted = `${repeatedBytes} of ${bytes}, in ${passages} passage${passages === 1 ? "" : "s"}`;
  const summary = { files: files.length, bytes, repeatedBytes, share, passages };
  out.add(request.json ? JSON.stringify(summary) : `${(100 * share).toFixed(1)}% of the bytes repeat: ${counted}`);
  await out.flush();
}

/** A file that cannot be read is reported and left out. Too much in all ends the command. */
async function readAll(request: Request, reporter: Reporter) {
  const all = { files: [] as string[], texts: [] as Uint8Array[], bytes: 0 };
  function checkLength(length: number): void {
    requireRepeatsFit(engine, length);
    requireMemory("find the repeats", BYTES_EACH * length, request.maxMemory);
  }
  const sources = sourcesOf(request, reporter);
  checkLength(sources.reduce((total, { stats }) => total + (stats?.size ?? 0), 0));
  for (const source of sources) {
    const job = { request, reporter, source };
    try {
      const read = await readText(job, await identifyText(job), (more) => checkLength(all.bytes + more));
      // UTF-8 keeps its byte-order mark, so that offsets are those of the file.
      const text = utf16Of(read) ? asUtf8(read) : read;
      all.files.push(source.path);
      all.texts.push(text);
      all.bytes += text.length;
    } catch (error) {
      reporter.failure(source.path, error);
    }
  }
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
