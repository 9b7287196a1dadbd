/** The flags that several commands have, and what follows from them. */

import { basename, sep } from "node:path";
import type { Format } from "../../mod.ts";
import { matchesEnd } from "../files/globs.ts";
import {
  deltaFormatOfName,
  foreignFormatOfName,
  formatNamed,
  formatOfName,
  FORMATS,
  isMangled,
  storedFormatOfName,
} from "../files/names.ts";
import type { Filter, Source } from "../files/sources.ts";
import { between, type Given, list, refuse, single, size, toggle, UsageError } from "./command.ts";
import { isTerminal } from "./process.ts";

function formatOf(name: string): Format {
  const format = formatNamed(name);
  refuse([name.includes(","), "this command takes a single format"]);
  if (format) return format;
  throw new UsageError(`there is no format "${name}"; choose from ${FORMATS.join(", ")}`);
}

export const format = single("NAME", `read it as one of ${FORMATS.join(", ")}`, formatOf);
export const formats = single(
  "NAMES",
  `one or more of ${FORMATS.join(", ")}`,
  (text) => [...new Set(text.split(",").map(formatOf))],
);
export const level = single("N", "1 (--fast) to 9 (--best), also as -1 to -9; the default is 6", between(1, 9), {
  aliases: ["--fast=1", "--best=9"],
});
export const threads = single(
  "N",
  "use N threads; 0, the default, is one for each core",
  (text, name) => between(0, 1024)(text, name) || undefined,
  { short: "T", aliases: ["--processes", "-p", "--single-thread=1"] },
);
export const maxMemory = single("SIZE", "bound the working memory, such as 200M; the default is 1G", size, {
  aliases: ["--memory", "--memlimit", "--memlimit-decompress", "-M"],
});
export const recursive = toggle("go through directories", { short: "r" });
export const previous = list("DIR", "add deltas from the release in DIR; it may be given several times");
export const lowMemory = toggle("work without a suffix array, and take longer");
export const sampleRate = single("N", "store one position in N; the default is 32", between(1, 4096));
export const raw = toggle("bare bytes: a transform has no header, and a file is not decompressed");

export const GLOBS = {
  include: list("GLOB", "take only the files that match GLOB"),
  exclude: list("GLOB", "pass over the files that match GLOB"),
};
export const SELECTING = { recursive, ...GLOBS, excludeDir: list("GLOB", "pass over the directories that match GLOB") };

export const REPORTING = {
  quiet: toggle("print only errors", { short: "q", aliases: ["--silent"], cancels: "verbose" }),
  verbose: toggle("report each file, even with -c", { short: "v", cancels: "quiet" }),
  noProgress: toggle("show no progress bar"),
  json: toggle("report each file as a line of JSON"),
};

export const WRITING = {
  output: single("FILE", "write to FILE; for compress, its extension sets the format", String, { short: "o" }),
  stdout: toggle("write to standard output", { short: "c", aliases: ["--to-stdout"] }),
  force: toggle("overwrite files, and allow binary data on a terminal", { short: "f" }),
  keep: toggle("keep each source, which is the default", { short: "k" }),
};
export type Writing = Given<typeof WRITING>;

export function readsStdin({ files }: { files: string[] }): boolean {
  return files.length === 0 || files.includes("-");
}

export function writesToStdout(given: Writing): boolean {
  return given.stdout || given.output === "-" || (readsStdin(given) && given.output === undefined);
}

/** `-` for standard output. */
export function outputName({ output, stdout }: Writing, source: Source, defaultName: () => string): string {
  return output ?? (stdout || source.path === "-" ? "-" : defaultName());
}

/** Checks the flags of a command that writes a file for each source. Returns `writesToStdout`. */
export function checkOutput(given: Writing & { recursive?: boolean }, isBinary: boolean, isJoinable = true): boolean {
  if (given.output === "-") [given.output, given.stdout] = [undefined, true];
  const { output, stdout, files, force, recursive } = given;
  refuse(
    [output !== undefined && stdout, "-o and -c cannot both be given"],
    [output !== undefined && (files.length > 1 || recursive), "-o takes a single input; use -c to join several"],
    [output !== undefined && isMangled(output), "the name after -o is not UTF-8; redirect -c to it"],
    [stdout && files.length > 1 && !isJoinable, "these outputs cannot be joined; with -c, give one file"],
    [
      isBinary && !force && writesToStdout(given) && isTerminal("stdout"),
      "binary data is not written to a terminal; redirect it, or use -f",
    ],
  );
  return writesToStdout(given);
}

/** What an output's name says that it is, unless that is a compressed format of ours. */
export function otherFormatOf(output = ""): string | undefined {
  return foreignFormatOfName(output)?.name ?? storedFormatOfName(output) ?? (deltaFormatOfName(output) && "a delta");
}

export function refuseMisleadingName({ output }: Writing, written: string): void {
  const named = formatOfName(output ?? "") ?? otherFormatOf(output) ?? written;
  refuse([named !== written, `${output} is a name for ${named}, but this writes ${written}; to insist, redirect -c`]);
}

/** Which files to take, by grep's rules. */
export function filterOf({ order, excludeDir }: Given<typeof SELECTING>): Filter {
  const globs = order.filter(([name]) => name in GLOBS);
  const withoutLastSlash = (path: string) => path.replace(/(?<=[^/])\/+$/, "");
  return ({ path, isFound }, isDirectory) => {
    const name = isFound ? basename(path) : withoutLastSlash(path.replaceAll(sep, "/"));
    if (isDirectory) return name === "." || !excludeDir.some((glob) => matchesEnd(name, withoutLastSlash(glob)));
    // The last glob that matches decides. If none does, a file is left out only if the first is an --include.
    const decisive = globs.findLast(([, glob]) => matchesEnd(name, glob));
    return decisive ? decisive[0] === "include" : globs[0]?.[0] !== "include";
  };
}
