/** The command `search`. */

import { isAscii, isUtf8 } from "node:buffer";
import process from "node:process";
import { findParameterized, type Hit, TextIndex, WordArchive } from "../../../mod.ts";
import { formatOfBytes } from "../../magic.ts";
import type { Request } from "../arguments.ts";
import { forEachSource, type Job } from "../jobs.ts";
import { LineWriter } from "../line_writer.ts";
import { printable, type Reporter } from "../report.ts";
import { readSearchable } from "./input.ts";
import { type Line, linesAt, linesOfIndex, linesOfText, PlainText, type Readable } from "./lines.ts";
import { fixedOf, patternsOf } from "./patterns.ts";
import { linesOfCopies } from "./renaming.ts";
import { asUtf8, composed, textOf, utf16Of } from "./text.ts";

/** A search of one file. */
interface Search extends Job {
  patterns: Uint8Array[];
  fixed: string;
}

/** Returns whether any line was found. */
export async function searchFiles(request: Request, reporter: Reporter): Promise<boolean> {
  const patterns = await patternsOf(request, reporter);
  const fixedFor = await fixedOf(request, reporter);
  // A pattern that cannot be used is refused once, not for each file.
  if (request.rename) findParameterized("", patterns, { rename: request.rename });
  let isFound = false;
  await forEachSource(async (job) => {
    const lines = linesOfFile({ ...job, patterns, fixed: fixedFor(job.source.path) }, await readSearchable(job));
    if (await print(job, lines) > 0) isFound = true;
  })(request, reporter);
  return isFound;
}

function* linesOfFile(search: Search, file: Uint8Array): Generator<Line> {
  const { request: { rename, words }, source: { path }, patterns, fixed } = search;
  const format = formatOfBytes(file) ?? /\.(sf[iw])$/.exec(path)?.[1];
  using stored = format === "sfi" ? TextIndex.open(file) : format === "sfw" ? WordArchive.open(file) : undefined;
  const isUtf16 = stored && utf16Of(stored.extract(0, Math.min(2, stored.length)));
  if (stored instanceof WordArchive && !isUtf16) {
    // Only here is the text decoded, and only for the warning.
    if (!patterns.every(isAscii)) warnOfCodePage(search, stored.extract());
    return yield* linesOfArchive(search, stored);
  }
  if (stored instanceof TextIndex && !isUtf16 && !rename && !words) return yield* linesOfIndex(stored, patterns);

  const text = asUtf8(stored?.extract() ?? file);
  if (rename || words || !patterns.every(isAscii)) warnOfCodePage(search, text);
  if (rename) {
    const normal = composed(text);
    yield* linesOfHits(search, new PlainText(normal), findParameterized(normal, patterns, { rename, fixed }));
  } else if (words || format === "sfw") {
    using archive = WordArchive.build(text);
    yield* linesOfArchive(search, archive);
  } else yield* linesOfText(text, patterns);
}

function warnOfCodePage({ reporter, source: { path } }: Search, text: Uint8Array): void {
  if (!isUtf8(text)) {
    reporter.warn(`${path}: it is not UTF-8, so a match with other than ASCII may be missed; convert it first`);
  }
}

function linesOfArchive(search: Search, archive: WordArchive): Iterable<Line> {
  const { request: { rename }, patterns, fixed } = search;
  const hits = rename ? archive.findParameterized(patterns, { rename, fixed }) : archive.find(patterns);
  return linesOfHits(search, archive, hits);
}

function linesOfHits({ request, patterns }: Search, text: Readable, hits: Hit[]): Iterable<Line> {
  if (request.rename === "words") return linesOfCopies(text, patterns, hits);
  return linesAt(text, hits.map(({ offset }) => offset));
}

async function print({ request, source: { path: file } }: Job, lines: Iterable<Line>): Promise<number> {
  const out = new LineWriter();
  const { isTTY } = process.stdout;
  const name = isTTY ? printable(file) : file;
  const format = ({ number, bytes, renaming }: Line) => {
    if (request.json) {
      const names = renaming && Object.fromEntries(renaming);
      return [JSON.stringify({ file, line: number, text: textOf(bytes), renaming: names })];
    }
    const changes = renaming && ([...renaming].map((pair) => pair.join(" -> ")).join(", ") || "nothing renamed");
    const text = isTTY ? textOf(bytes).split("\t").map(printable).join("\t") : bytes;
    return [`${name}:${number}:`, text, changes ? `  [${changes}]` : ""];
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
