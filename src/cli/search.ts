/** The commands `index` and `search`. */

import { isAscii, isUtf8 } from "node:buffer";
import process from "node:process";
import { TextIndex } from "../../mod.ts";
import type { Request } from "./arguments.ts";
import { LineWriter } from "./line_writer.ts";
import { asUtf8, type Line, linesOfIndex, linesOfText } from "./lines.ts";
import { refuseTerminal } from "./outputs.ts";
import { printable, type Reporter } from "./report.ts";
import { readWhole } from "./sources.ts";
import { forEachSource, type Job, produce } from "./whole_files.ts";

const MAGIC = [0x89, 0x53, 0x46, 0x49];

function isIndexFile(path: string, bytes: Uint8Array): boolean {
  return path.endsWith(".sfi") || MAGIC.every((byte, i) => bytes[i] === byte);
}

export function indexFiles(request: Request, reporter: Reporter): Promise<void> {
  refuseTerminal(request);
  const { lowMemory, sampleRate, threads } = request;
  return forEachSource((job) =>
    produce(job, () => `${job.source.path}.sfi`, (text) => {
      using index = TextIndex.build(text, { lowMemory, sampleRate, threads });
      return { parts: [index.serialize()], record: {} };
    })
  )(request, reporter);
}

/** Returns whether any line was found. */
export async function searchFiles(request: Request, reporter: Reporter): Promise<boolean> {
  const patterns = await patternsOf(request);
  let isFound = false;
  await forEachSource(async (job) => {
    const { path } = job.source;
    const file = await readWhole(job.source);
    using index = isIndexFile(path, file) ? TextIndex.open(file) : undefined;
    const text = index ? undefined : asUtf8(file);
    if (text && !patterns.every(isAscii) && !isUtf8(text)) {
      reporter.warn(`${path}: it is not UTF-8, so a pattern with other than ASCII may be missed; convert it first`);
    }
    if (await print(job, index ? linesOfIndex(index, patterns) : linesOfText(text!, patterns)) > 0) isFound = true;
  })(request, reporter);
  return isFound;
}

/** As in grep, each line of a pattern is a pattern. But a pattern file's blank lines are none. */
async function patternsOf({ patterns, patternFiles }: Request): Promise<Uint8Array[]> {
  const all = patterns.flatMap((pattern) => pattern.split("\n")).map((line): Uint8Array =>
    new TextEncoder().encode(line)
  );
  for (const path of patternFiles) {
    const file = await readWhole({ path, isFound: false }).catch((cause) => {
      throw new Error(`cannot read the patterns in ${path}`, { cause });
    });
    for (const { bytes } of linesOfText(asUtf8(file), [new Uint8Array()])) if (bytes.length > 0) all.push(bytes);
  }
  return all.flatMap(withNormalForms);
}

/** An accent may be saved within its letter or after it, as macOS does. */
function withNormalForms(pattern: Uint8Array): Uint8Array[] {
  if (isAscii(pattern) || !isUtf8(pattern)) return [pattern];
  const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(pattern);
  return [...new Set([text, text.normalize("NFC"), text.normalize("NFD")])].map((form) =>
    new TextEncoder().encode(form)
  );
}

async function print({ request, source: { path: file } }: Job, lines: Iterable<Line>): Promise<number> {
  const out = new LineWriter();
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  const { isTTY } = process.stdout;
  const name = isTTY ? printable(file) : file;
  const format = ({ number, bytes }: Line) => {
    if (request.json) return [JSON.stringify({ file, line: number, text: decoder.decode(bytes) })];
    return [`${name}:${number}:`, isTTY ? decoder.decode(bytes).split("\t").map(printable).join("\t") : bytes];
  };
  let count = 0;
  for (const line of lines) {
    count++;
    if (request.quiet) return count;
    if (!request.count && out.add(...format(line))) await out.flush();
  }
  if (request.count && !request.quiet) out.add(request.json ? JSON.stringify({ file, count }) : `${name}:${count}`);
  await out.flush();
  return count;
}
