/** The commands and flags that there are, and the help that lists them. */

import { FORMATS } from "../codec/formats.ts";

export const FLAGS = {
  format: { value: "NAMES", help: `${FORMATS.join(", ")}; to compress, also several` },
  level: { value: "N", help: "1 (--fast) to 9 (--best), also as -1 to -9; the default is 6" },
  output: { short: "o", value: "FILE", help: "write to FILE; for compress, its extension sets the format" },
  stdout: { short: "c", help: "write to standard output" },
  force: { short: "f", help: "overwrite files, and allow binary data on a terminal" },
  rm: { help: "remove each source once its output is safely written" },
  keep: { short: "k", help: "keep each source, which is the default" },
  recursive: { short: "r", help: "go through directories" },
  update: { help: "rewrite the outputs that no longer match their source" },
  "only-smaller": { help: "write no output that is not smaller than its source" },
  previous: { value: "DIR", help: "add deltas from the release in DIR; it may be given several times" },
  "dry-run": { help: "report what would be done, and change nothing" },
  "min-size": { value: "SIZE", help: "give no outputs to a shorter file" },
  cache: { value: "DIR", help: "keep the cache in DIR, not under node_modules/.cache" },
  "no-cache": { help: "keep no cache, and so no proof of which outputs are ours" },
  "max-cache-size": { value: "SIZE", help: "bound the cache; the default is 256M" },
  decompress: { short: "d", help: "decompress, as gzip -d does" },
  test: { short: "t", help: "only verify, as sufflate test does" },
  list: { short: "l", help: "only describe, as sufflate info does" },
  "pass-through": { help: "with -c, copy a file that is not compressed" },
  dictionary: { short: "D", value: "FILE", help: "a dictionary, such as an older version; not for gzip or sfl" },
  long: { help: "use or allow a long window: 128 MiB for zstd, or with =N 2^N bytes" },
  threads: { short: "T", value: "N", help: "use N threads; 0, the default, is one for each core" },
  "max-memory": { value: "SIZE", help: "bound the working memory, such as 200M; the default is 1G" },
  size: { value: "SIZE", help: "the most that the dictionary may have, such as 64K; the default is 110K" },
  salvage: { help: "recover the sound blocks of an sfl file, with zeros for the rest" },
  runs: { help: "store the transform as runs, built in little memory" },
  "low-memory": { help: "work without a suffix array, and take longer" },
  raw: { help: "bare bytes: a transform has no header, and a file is not decompressed" },
  sentinel: { value: "N", help: "where the sentinel of a bare transform belongs" },
  recover: { help: "show how the text starts for each sentinel that is possible" },
  limit: { value: "N", help: "show at most N of those; the default is 20, and 0 is all" },
  why: { value: "N", help: "explain why position N is nice or not" },
  factors: { help: "list the factors, separated by tabs or as lines of JSON" },
  "sample-rate": { value: "N", help: "store one position in N; the default is 32" },
  pattern: { short: "e", value: "TEXT", help: "search for TEXT; it may be given several times" },
  file: { short: "f", value: "FILE", help: "search for each line of FILE that is not blank" },
  words: { short: "w", help: "go by whole words; an index is then FILE.sfw" },
  rename: { value: "WHAT", help: "also match with the letters or the words renamed one to one" },
  fixed: { value: "WORDS", help: "never rename these: a list, a file, or js, ts, c, python or java" },
  count: { short: "c", help: "print only how many lines match" },
  "files-with-matches": { short: "l", help: "print only the name of each file that matches" },
  "ignore-case": { short: "i", help: "ignore case, by Unicode's simple case folding" },
  "ignore-comments": { help: "pass over comments, in the language of the extension or of --fixed" },
  "invert-match": { short: "v", help: "take the lines that do not match" },
  "fixed-strings": { short: "F", help: "patterns are fixed strings, as they always are" },
  "line-number": { short: "n", help: "print line numbers, which is the default" },
  "with-filename": { short: "H", help: "print file names, which is the default" },
  "no-filename": { help: "print no file names; beside a pattern, -h means this too" },
  include: { value: "GLOB", help: "take only the files whose name matches GLOB" },
  exclude: { value: "GLOB", help: "pass over the files whose name matches GLOB" },
  "exclude-dir": { value: "GLOB", help: "pass over the directories whose name matches GLOB" },
  "min-length": { value: "N", help: "the fewest bytes that count as a repeat; the default is 50" },
  quiet: { short: "q", help: "print only errors" },
  verbose: { short: "v", help: "report each file, even with -c" },
  "no-progress": { help: "show no progress bar" },
  version: { short: "V", help: "show the version" },
  json: { help: "report each file as a line of JSON" },
  help: { short: "h", help: "show this help" },
} satisfies Record<string, FlagSpec>;

export type FlagSpec = { short?: string; value?: string; help: string };
export type Flag = keyof typeof FLAGS;

const WRITING: Flag[] = ["output", "stdout", "force", "keep"];
const REPORTING: Flag[] = ["quiet", "verbose", "no-progress", "json", "help"];
const CODEC: Flag[] = ["recursive", "dictionary", "long", "threads", "max-memory", "version", ...REPORTING];
const CONVERTING: Flag[] = [...WRITING, "rm", "update", "decompress", "test", "list", "pass-through", ...CODEC];
const MATCHING: Flag[] = [
  "ignore-case",
  "words",
  "invert-match",
  "rename",
  "fixed",
  "ignore-comments",
  "fixed-strings",
];
const SELECTING: Flag[] = ["recursive", "include", "exclude", "exclude-dir"];
const LISTING: Flag[] = ["count", "files-with-matches", "quiet", "json", "line-number", "with-filename", "no-filename"];

export const COMMANDS = {
  precompress: {
    help: "write .br and .gz beside the public files of the site in DIR",
    flags: [
      "format",
      "level",
      "previous",
      "include",
      "exclude",
      "min-size",
      "force",
      "dry-run",
      "cache",
      "no-cache",
      "max-cache-size",
      "threads",
      "quiet",
      "no-progress",
      "json",
      "help",
    ],
  },
  compress: {
    help: "compress each FILE to FILE.gz, or to another format",
    flags: ["format", "level", "only-smaller", "previous", "include", "exclude", ...CONVERTING],
  },
  decompress: {
    help: "restore each compressed FILE",
    flags: ["format", "salvage", ...CONVERTING],
  },
  test: { help: "verify each compressed FILE, and write nothing", flags: ["format", "force", ...CODEC] },
  info: {
    help: "say what each FILE is; with none, the version and the backend",
    flags: ["format", ...CODEC],
  },
  train: {
    help: "make a dictionary for files like the FILEs",
    flags: ["size", "output", "stdout", "force", ...SELECTING, "threads", "quiet", "no-progress", "json", "help"],
  },
  bwt: {
    help: "write the Burrows-Wheeler transform of each FILE to FILE.bwt",
    flags: ["runs", "low-memory", "raw", ...WRITING, "threads", ...REPORTING],
  },
  unbwt: {
    help: "restore each FILE from its transform",
    flags: ["sentinel", "recover", "limit", "raw", ...WRITING, "threads", "max-memory", ...REPORTING],
  },
  nice: {
    help: "list where a sentinel makes each FILE a transform",
    flags: ["why", "raw", "max-memory", ...REPORTING],
  },
  lz: {
    help: "tell how repetitive each FILE is",
    flags: ["factors", "low-memory", "sample-rate", "threads", ...REPORTING],
  },
  repeats: {
    help: "list the passages of the FILEs that occurred earlier",
    flags: ["min-length", "format", "recursive", "threads", "max-memory", "quiet", "json", "help"],
  },
  index: {
    help: "write a searchable copy of each FILE to FILE.sfi or FILE.sfw",
    flags: ["words", "sample-rate", "low-memory", "raw", "format", ...WRITING, "threads", "max-memory", ...REPORTING],
  },
  search: {
    help: "print the lines that hold PATTERN, from plain, compressed or indexed files",
    flags: ["pattern", "file", ...MATCHING, ...SELECTING, ...LISTING, "format", "max-memory", "help"],
  },
} satisfies Record<string, { help: string; flags: Flag[] }>;

export type Command = keyof typeof COMMANDS;

const EXAMPLES = `Examples:
  sufflate precompress dist                    the smallest .br and .gz for a built site
  sufflate precompress dist --previous last    and deltas from the release in last/
  sufflate compress --format zstd data.tar
  sufflate decompress -c log.gz`;

export function generalHelp(): string {
  return [
    "Usage: sufflate COMMAND [OPTION...] [FILE...]\n",
    ...Object.entries(COMMANDS).map(([name, { help }]) => `  ${name.padEnd(12)}${help}`),
    `\n${EXAMPLES}`,
    "\nRun sufflate COMMAND --help for its options. With options and no command, it acts as compress does.",
    "Exit status: 0, 1 if anything failed, 2 for wrong usage; for search, as grep's.",
  ].join("\n");
}

export function commandHelp(command: Command): string {
  const { help, flags } = COMMANDS[command];
  const rows = flags.map((name) => {
    const { short, value, help }: FlagSpec = FLAGS[name];
    return `  ${`${short ? `-${short},` : "   "} --${name} ${value ?? ""}`.padEnd(25)}${help}`;
  });
  const input = command === "precompress"
    ? "It replaces and removes only its own outputs."
    : command === "info"
    ? "The FILE - is standard input."
    : command === "train"
    ? "It quotes them, so train a dictionary that clients get on public files only."
    : "With no FILE, or with -, it reads standard input.";
  return [
    `Usage: sufflate ${command} [OPTION...] ${command === "search" ? "PATTERN " : ""}${
      command === "precompress" ? "DIR..." : "[FILE...]"
    }\n`,
    `It will ${help}.\n${input}\n`,
    ...rows,
  ].join("\n");
}
