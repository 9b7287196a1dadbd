/** The command `search`. */

import { searcherOf } from "../../files/search/search.ts";
import { command, list, refuse, single, toggle, UsageError } from "../command.ts";
import { GREP_ADVICE } from "../dialects.ts";
import { filterOf, format, maxMemory, SELECTING } from "../flags.ts";
import { sourcesOf } from "../jobs.ts";
import { print, PRINTING } from "../matches.ts";

function renaming(text: string): "letters" | "words" {
  if (text === "letters" || text === "words") return text;
  throw new UsageError(`--rename takes letters or words, not "${text}"`);
}

export const search = command({
  summary: "print the lines that hold PATTERN, from plain, compressed or indexed files",
  operands: "PATTERN [FILE...]",
  advice: GREP_ADVICE,
  flags: {
    pattern: list("TEXT", "search for TEXT; it may be given several times", {
      short: "e",
      aliases: ["--regexp"],
      isLenient: true,
    }),
    file: list("FILE", "search for each line of FILE that is not blank", { short: "f" }),
    ignoreCase: toggle("ignore case, by Unicode's simple case folding", { short: "i" }),
    words: toggle("match only whole words", { short: "w", aliases: ["--word-regexp"] }),
    invertMatch: toggle("take the lines that do not match", { short: "v" }),
    rename: single("WHAT", "also match with the letters or the words renamed one to one", renaming),
    fixed: single("WORDS", "never rename these: a list, a file, or js, ts, c, python or java", String),
    ignoreComments: toggle("pass over comments, in the language of the extension or of --fixed"),
    fixedStrings: toggle("patterns are fixed strings, as they always are", { short: "F" }),
    ...SELECTING,
    ...PRINTING,
    format,
    maxMemory,
  },
  check({ files, pattern, file, recursive, rename, fixed, ignoreComments, invertMatch, words }) {
    const isOperand = pattern.length + file.length === 0;
    refuse(
      [isOperand && files.length === 0, "search needs a pattern"],
      [fixed !== undefined && !rename && !ignoreComments, "--fixed needs --rename"],
      [invertMatch && rename === "words", "-v goes by lines, and a copy of --rename words may span several"],
      [words && rename === "letters", "-w and --rename letters cannot both be given"],
    );
    if (isOperand) pattern.push(files.shift()!);
    if (files.length === 0) files.push(recursive ? "." : "-");
  },
  async run(given, reporter) {
    const options = { ...given, patterns: given.pattern, patternFiles: given.file, invert: given.invertMatch };
    const [linesOf, filter] = [await searcherOf(options, reporter), filterOf(given)];
    let isFound = false;
    for (const path of given.files) {
      for (const source of sourcesOf({ ...given, files: [path] }, reporter, filter)) {
        if (await print(given, source.path, linesOf(source)).catch((error) => reporter.failure(source.path, error))) {
          isFound = true;
        }
        if (!isFound || !given.quiet) continue;
        // As in grep, a match answers the question, whatever went wrong before it.
        reporter.hasFailures = false;
        return true;
      }
    }
    return isFound;
  },
});
