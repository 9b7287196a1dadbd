/** The command line: its grammar, its help, and its checked form. */

import { parseArgs } from "node:util";
import type { Format } from "../../mod.ts";
import { messageOf } from "../errors.ts";
import { EXTENSIONS } from "./names.ts";

/** The command line is wrong, as opposed to the work having failed. */
export class UsageError extends Error {}

const FLAGS = {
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

type FlagSpec = { short?: string; value?: string; help: string };
type Flag = keyof typeof FLAGS;

const WRITING: Flag[] = ["output", "stdout", "force"];
const REPORTING: Flag[] = ["quiet", "json", "help"];
const CODEC: Flag[] = ["recursive", "dictionary", "threads", "max-memory", ...REPORTING];

const COMMANDS = {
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

export interface Request {
  command: Command;
  files: string[];
  formats: Format[];
  level: number | undefined;
  output: string | undefined;
  toStdout: boolean;
  force: boolean;
  remove: boolean;
  recursive: boolean;
  dictionary: string | undefined;
  threads: number | undefined;
  maxMemory: number | undefined;
  windowSize: number | undefined;
  salvage: boolean;
  runs: boolean;
  lowMemory: boolean;
  raw: boolean;
  sentinel: number | undefined;
  recover: boolean;
  limit: number;
  why: number | undefined;
  factors: boolean;
  sampleRate: number | undefined;
  patterns: string[];
  patternFiles: string[];
  words: boolean;
  rename: "letters" | "words" | undefined;
  fixed: string | undefined;
  count: boolean;
  quiet: boolean;
  json: boolean;
}

/** Returns what to do, or a help text to print. */
export function parseCommandLine([command, ...args]: string[]): Request | string {
  if (command === undefined) throw new UsageError("no command is given");
  if (["--help", "-h", "help"].includes(command)) return isCommand(args[0]) ? commandHelp(args[0]) : generalHelp();
  if (command === "--version" || command === "-V") return parseCommandLine(["info"]);
  if (!isCommand(command)) throw new UsageError(`there is no command "${command}"`);

  const { texts, switches, files, repeated } = parseFlags(command, args);
  if (switches.has("help")) return commandHelp(command);
  const [patterns, patternFiles] = ["pattern", "file"].map((flag) =>
    repeated.filter(([name]) => name === flag).map(([, value]) => value)
  );
  if (command === "search" && patterns.length + patternFiles.length === 0) {
    if (files.length === 0) throw new UsageError("search needs a pattern");
    patterns.push(files.shift()!);
  }
  const request: Request = {
    command,
    files,
    formats: [...new Set(texts.get("format")?.split(","))].map(parseFormat),
    level: parseNumber(texts, "level", 1, 9),
    output: texts.get("output") === "-" ? undefined : texts.get("output"),
    toStdout: switches.has("stdout") || texts.get("output") === "-",
    force: switches.has("force"),
    remove: switches.has("rm"),
    recursive: switches.has("recursive"),
    dictionary: texts.get("dictionary"),
    threads: parseNumber(texts, "threads", 0, 1024) || undefined,
    maxMemory: parseSize(texts.get("max-memory")),
    windowSize: switches.has("long") ? 2 ** (parseNumber(texts, "long", 10, 27) ?? 27) : undefined,
    salvage: switches.has("salvage"),
    runs: switches.has("runs"),
    lowMemory: switches.has("low-memory"),
    raw: switches.has("raw"),
    sentinel: parseNumber(texts, "sentinel", 0, 2 ** 32 - 2),
    recover: switches.has("recover"),
    limit: (parseNumber(texts, "limit", 0, 2 ** 32 - 2) ?? 20) || Infinity,
    why: parseNumber(texts, "why", 0, 2 ** 32 - 2),
    factors: switches.has("factors"),
    sampleRate: parseNumber(texts, "sample-rate", 1, 4096),
    patterns,
    patternFiles,
    words: switches.has("words"),
    rename: parseRename(texts.get("rename")),
    fixed: texts.get("fixed"),
    count: switches.has("count"),
    quiet: switches.has("quiet"),
    json: switches.has("json"),
  };
  rejectConflicts(request, switches.has("keep"));
  return request;
}

function isCommand(name: string | undefined): name is Command {
  return name !== undefined && Object.hasOwn(COMMANDS, name);
}

function parseFlags(command: Command, args: string[]) {
  const options: Record<string, { type: "string" | "boolean"; short?: string }> = {};
  for (const name of COMMANDS[command].flags) {
    const { short, value }: FlagSpec = FLAGS[name];
    options[name] = { type: value ? "string" : "boolean", ...(short && { short }) };
  }
  if (options.level) { for (const digit of "0123456789") options[digit] = { type: "boolean", short: digit }; }

  const parsed = {
    texts: new Map<Flag, string>(),
    switches: new Set<Flag>(),
    files: [] as string[],
    repeated: [] as [string, string][],
  };
  // This one's value is optional, which `parseArgs` cannot express.
  const lastOption = args.includes("--") ? args.indexOf("--") : args.length;
  args = args.map((argument, index) => {
    if (index > lastOption || !argument.startsWith("--long=")) return argument;
    parsed.texts.set("long", argument.slice("--long=".length));
    return "--long";
  });
  try {
    let lastDigitIndex = -1;
    for (const token of parseArgs({ args, options, allowPositionals: true, tokens: true }).tokens) {
      if (token.kind === "positional") parsed.files.push(token.value);
      if (token.kind !== "option") continue;
      if (token.value !== undefined) parsed.repeated.push([token.name, token.value]);
      if (/^\d$/.test(token.name)) {
        // The digits of one argument are one number, so that -19 is refused and not taken for -9.
        parsed.texts.set("level", (token.index === lastDigitIndex ? parsed.texts.get("level") : "") + token.name);
        lastDigitIndex = token.index;
      } else if (token.value === undefined) parsed.switches.add(token.name as Flag);
      else parsed.texts.set(token.name as Flag, token.value);
    }
  } catch (error) {
    throw new UsageError(messageOf(error).split(/\. |\n/)[0]);
  }
  return parsed;
}

function parseFormat(name: string): Format {
  if (Object.hasOwn(EXTENSIONS, name)) return name as Format;
  throw new UsageError(`there is no format "${name}"; choose from ${Object.keys(EXTENSIONS).join(", ")}`);
}

function parseRename(text: string | undefined): Request["rename"] {
  if (text === undefined || text === "letters" || text === "words") return text;
  throw new UsageError(`--rename takes letters or words, not "${text}"`);
}

function parseNumber(texts: Map<Flag, string>, flag: Flag, least: number, most: number): number | undefined {
  const text = texts.get(flag);
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new UsageError(`--${flag} must be from ${least} to ${most}, not "${text}"`);
}

function parseSize(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const [, digits, unit] = /^([1-9]\d*)(?:([KMG])(?:i?B)?)?$/i.exec(text) ?? [];
  if (!digits) throw new UsageError(`a size is a number with K, M or G, not "${text}"`);
  return Number(digits) * 1024 ** (unit ? "KMG".indexOf(unit.toUpperCase()) + 1 : 0);
}

function rejectConflicts(request: Request, keep: boolean): void {
  const { command, files, formats, output, toStdout, remove, recursive } = request;
  const hasOneOutput = output !== undefined || toStdout || files.length === 0 || files.includes("-");
  const conflicts: [boolean, string][] = [
    [output !== undefined && toStdout, "-o and -c cannot both be given"],
    [output !== undefined && (files.length > 1 || recursive), "-o takes a single input; use -c to join several"],
    [
      ["bwt", "index"].includes(command) && toStdout && files.length > 1,
      "these outputs cannot be joined; with -c, give one file",
    ],
    [request.factors && files.length > 1, "--factors takes a single file"],
    [request.fixed !== undefined && !request.rename, "--fixed needs --rename"],
    [request.words && request.rename === "letters", "-w and --rename letters cannot both be given"],
    [request.words && (request.lowMemory || request.sampleRate !== undefined), "--words has no options of its own"],
    [request.raw && request.runs, "--raw and --runs cannot both be given"],
    [
      request.recover && (output !== undefined || request.sentinel !== undefined),
      "--recover only lists; then use --sentinel",
    ],
    [remove && request.salvage, "--rm and --salvage cannot both be given"],
    [remove && keep, "--rm and -k cannot both be given"],
    [remove && toStdout, "--rm needs an output file, not -c"],
    [recursive && files.length === 0, "-r needs a directory"],
    [formats.length > 1 && command !== "compress", `${command} takes a single format`],
    [formats.length > 1 && hasOneOutput, "several formats need an output file each, not -o, -c or a pipe"],
  ];
  for (const [applies, message] of conflicts) if (applies) throw new UsageError(message);
}

function generalHelp(): string {
  return [
    "Usage: sufflate COMMAND [OPTION...] [FILE...]\n",
    ...Object.entries(COMMANDS).map(([name, { help }]) => `  ${name.padEnd(12)}${help}`),
    "\nRun sufflate COMMAND --help for its options.",
    "Exit status: 0, 1 if anything failed, 2 for wrong usage; for search, as grep's.",
  ].join("\n");
}

function commandHelp(command: Command): string {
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
