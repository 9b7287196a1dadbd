/** Prints the lines that a search found in one file, or their count, or the file's name. */

import process from "node:process";
import { type Given, toggle } from "./command.ts";
import { REPORTING } from "./flags.ts";
import { LineWriter } from "../files/line_writer.ts";
import { printable } from "./report.ts";
import type { Line } from "../files/search/lines.ts";
import { textOf } from "../files/search/text.ts";

export const PRINTING = {
  count: toggle("print only how many lines match", { short: "c" }),
  filesWithMatches: toggle("print only the name of each file that matches", { short: "l" }),
  quiet: REPORTING.quiet,
  json: toggle("print each line as JSON"),
  lineNumber: toggle("print line numbers, which is the default", { short: "n" }),
  withFilename: toggle("print file names, which is the default", { short: "H", cancels: "noFilename" }),
  noFilename: toggle("print no file names", { short: "h" }),
};

/** Returns whether there was a line. With `-q` or `-l`, it stops reading at the first. */
export async function print(
  given: Given<typeof PRINTING>,
  file: string,
  blocks: AsyncIterable<Iterable<Line>>,
): Promise<boolean> {
  const { quiet, json, count: onlyCounts, filesWithMatches: onlyNames } = given;
  const name = process.stdout.isTTY ? printable(file) : file;
  const prefix = given.noFilename ? "" : `${name}:`;
  const out = new LineWriter();
  let count = 0;
  reading: for await (const lines of blocks) {
    const before = count;
    try {
      for (const line of lines) {
        count++;
        if (quiet || onlyNames) break reading;
        if (!onlyCounts && out.add(...json ? [asJson(file, line)] : asText(prefix, line))) await out.flush();
      }
    } finally {
      // The lines are views of a block that is about to be reused, and a reader of a pipe should not wait for them.
      if (!onlyCounts && !quiet && !onlyNames && count > before) await out.flush();
    }
  }
  if (quiet || (onlyNames ? count === 0 : !onlyCounts)) return count > 0;
  if (onlyNames) out.add(json ? JSON.stringify({ file }) : name);
  else out.add(json ? JSON.stringify({ file, count }) : `${prefix}${count}`);
  await out.flush();
  return count > 0;
}

function asJson(file: string, { number, read, renaming }: Line): string {
  const names = renaming && Object.fromEntries(renaming);
  return JSON.stringify({ file, line: number, text: textOf(read()), renaming: names });
}

function asText(prefix: string, { number, read, renaming }: Line): (string | Uint8Array)[] {
  const text = process.stdout.isTTY ? textOf(read()).split("\t").map(printable).join("\t") : read();
  if (!renaming) return [`${prefix}${number}:`, text];
  const changes = [...renaming].map((pair) => pair.join(" -> ")).join(", ") || "nothing renamed";
  return [`${prefix}${number}:`, text, `  [${changes}]`];
}
