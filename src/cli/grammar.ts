/** The commands and flags that there are, and the help that lists them. */

export const FLAGS = {
  format: { value: "NAMES", help: "gzip, zstd, sfl, deflate or deflate-raw; compress takes several, with commas" },
  level: { value: "N", help: "1 (fast) to 9 (small), also as -1 to -9; the default is 6" },
  output: { short: "o", value: "FILE", help: "write to FILE; for compress, its extension sets the format" },
  stdout: { short: "c", help: "write to standard output" },
  force: { short: "f", help: "overwrite files, and allow binary data on a terminal" },
  rm: { help: "remove each source once its output is safely written" },
  keep: { short: "k", help: "keep each source, which is the default" },
  recursive: { short: "r", help: "go through directories" },
  dictionary: { short: "D", value: "FILE", help: "a dictionary, such as an older version; not for gzip or sfl" },
  long: { help: "give zstd a window of 128 MiB, or with =N of 2^N bytes" },
  threads: { short: "T", value: "N", help: "use N threads; 0, the default, is one for each core" },
  "max-memory": { value: "SIZE", help: "bound the working memory, such as 200M; the default is 1G" },
  salvage: { help: "recover the sound blocks of an sfl file, with zeros for the rest" },
  runs: { help: "store the transform as runs, built in little memory" },
  "low-memory": { help: "work without a suffix array, and take longer" },
  raw: { help: "the transform is bare bytes, with no header to hold its sentinel" },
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
  quiet: { short: "q", help: "print only errors" },
  json: { help: "report each file as a line of JSON" },
  help: { short: "h", help: "show this help" },
} satisfies Record<string, FlagSpec>;

export type FlagSpec = { short?: string; value?: string; help: string };
export type Flag = keyof typeof FLAGS;

const WRITING: Flag[] = ["output", "stdout", "force"];
const REPORTING: Flag[] = ["quiet", "json", "help"];
const CODEC: Flag[] = ["recursive", "dictionary", "threads", "max-memory", ...REPORTING];

export const COMMANDS = {
  compress: {
    help: "compress each FILE to FILE.gz, or to another format",
    flags: ["format", "level", ...WRITING, "rm", "keep", "long", ...CODEC],
  },
  decompress: {
    help: "restore each compressed FILE",
    flags: ["format", ...WRITING, "rm", "keep", "salvage", ...CODEC],
  },
  test: { help: "verify each compressed FILE, and write nothing", flags: ["format", ...CODEC] },
  info: {
    help: "say what each FILE is; with none, the version and the backend",
    flags: ["format", "dictionary", "max-memory", "json", "help"],
  },
  bwt: {
    help: "write the Burrows-Wheeler transform of each FILE to FILE.bwt",
    flags: ["runs", "low-memory", "raw", ...WRITING, "threads", ...REPORTING],
  },
  unbwt: {
    help: "restore each FILE from its transform",
    flags: ["sentinel", "recover", "limit", "raw", ...WRITING, "threads", ...REPORTING],
  },
  nice: {
    help: "list where a sentinel makes each FILE a transform",
    flags: ["why", "raw", ...REPORTING],
  },
  lz: {
    help: "tell how repetitive each FILE is",
    flags: ["factors", "low-memory", "sample-rate", "threads", "json", "help"],
  },
  index: {
    help: "write a searchable copy of each FILE to FILE.sfi or FILE.sfw",
    flags: ["words", "sample-rate", "low-memory", ...WRITING, "threads", ...REPORTING],
  },
  search: {
    help: "print the lines that hold PATTERN, from plain files or their indexes",
    flags: ["pattern", "file", "words", "rename", "fixed", "count", "recursive", ...REPORTING],
  },
} satisfies Record<string, { help: string; flags: Flag[] }>;

export type Command = keyof typeof COMMANDS;

export function generalHelp(): string {
  return [
    "Usage: sufflate COMMAND [OPTION...] [FILE...]\n",
    ...Object.entries(COMMANDS).map(([name, { help }]) => `  ${name.padEnd(12)}${help}`),
    "\nRun sufflate COMMAND --help for its options.",
    "Exit status: 0, 1 if anything failed, 2 for wrong usage; for search, as grep's.",
  ].join("\n");
}

export function commandHelp(command: Command): string {
  const { help, flags } = COMMANDS[command];
  const rows = flags.map((name) => {
    const { short, value, help }: FlagSpec = FLAGS[name];
    return `  ${`${short ? `-${short},` : "   "} --${name} ${value ?? ""}`.padEnd(25)}${help}`;
  });
  const input = command === "info"
    ? "The FILE - is standard input."
    : "With no FILE, or with -, it reads standard input.";
  return [
    `Usage: sufflate ${command} [OPTION...] ${command === "search" ? "PATTERN " : ""}[FILE...]\n`,
    `It will ${help}.\n${input}\n`,
    ...rows,
  ].join("\n");
}
