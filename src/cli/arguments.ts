/** Parses a command line into its checked form. */

import { type Format, FORMAT_TABLE, formatOfExtension, FORMATS } from "../codec/formats.ts";
import { deltaFormatOfName, foreignFormatOfName, formatOfName, isMangled, storedFormatOfName } from "../files/names.ts";
import { Flags, UsageError } from "./flags.ts";
import { type Command, commandHelp, COMMANDS, generalHelp } from "./grammar.ts";

export { UsageError };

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
  update: boolean;
  onlySmaller: boolean;
  previous: string[];
  dryRun: boolean;
  minSize: number | undefined;
  cache: string | false | undefined;
  maxCacheSize: number | undefined;
  passThrough: boolean;
  dictionary: string | undefined;
  threads: number | undefined;
  maxMemory: number | undefined;
  /** From --long: a number of bytes, or "longest". */
  window: number | "longest" | undefined;
  size: number | undefined;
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
  onlyNames: boolean;
  hidesNames: boolean;
  ignoreCase: boolean;
  ignoreComments: boolean;
  invert: boolean;
  /** From --include and --exclude, in order. */
  fileGlobs: [flag: string, glob: string][];
  excludedDirectories: string[];
  minLength: number | undefined;
  quiet: boolean;
  verbose: boolean;
  progress: boolean;
  json: boolean;
}

/** Returns what to do, or a help text to print. */
export function parseCommandLine([word, ...args]: string[]): Request | string {
  if (word === undefined) {
    throw new UsageError("no command is given; as a filter, as for tar -I, it is sufflate compress");
  }
  if (["--help", "-h", "help"].includes(word)) return isCommand(args[0]) ? commandHelp(args[0]) : generalHelp();
  if (word.startsWith("-")) return parseCommandLine(["compress", word, ...args]);
  if (!isCommand(word)) throw new UsageError(`there is no command "${word}"; for a file, use compress or decompress`);

  const flags = new Flags(word, args);
  // grep's -h leaves out the file names.
  const isGrepsH = word === "search" && !args.includes("--help") && args.length > 1;
  if (flags.has("help") && !isGrepsH) return commandHelp(word);
  if (flags.has("version")) return parseCommandLine(["info"]);
  const command = flags.has("list")
    ? "info"
    : flags.has("test")
    ? "test"
    : flags.has("decompress")
    ? "decompress"
    : word;
  const files = flags.has("list") && flags.files.length === 0 ? ["-"] : flags.files;
  const [patterns, patternFiles] = [flags.texts("pattern"), flags.texts("file")];
  if (command === "search" && patterns.length + patternFiles.length === 0) {
    if (files.length === 0) throw new UsageError("search needs a pattern");
    patterns.push(files.shift()!);
  }
  if (command === "search" && flags.has("recursive") && files.length === 0) files.push(".");
  const output = flags.text("output") === "-" ? undefined : flags.text("output");
  const toStdout = flags.has("stdout") || flags.text("output") === "-";
  const windowBits = flags.number("long", 10, command === "compress" ? 27 : 31);
  const request: Request = {
    command,
    files,
    formats: [...new Set(flags.text("format")?.split(",").map(parseFormat))],
    level: flags.number("level", 1, 9),
    output,
    toStdout,
    force: flags.has("force"),
    remove: flags.has("rm"),
    recursive: flags.has("recursive"),
    update: flags.has("update"),
    onlySmaller: flags.has("only-smaller"),
    previous: flags.texts("previous"),
    dryRun: flags.has("dry-run"),
    minSize: flags.size("min-size"),
    cache: flags.has("no-cache") ? false : flags.text("cache"),
    maxCacheSize: flags.size("max-cache-size"),
    // Scripts rely on gzip -cdf for that.
    passThrough: flags.has("pass-through") || (toStdout && flags.has("decompress") && flags.has("force")),
    dictionary: flags.text("dictionary"),
    threads: flags.number("threads", 0, 1024) || undefined,
    maxMemory: flags.size("max-memory"),
    window: windowBits ? 2 ** windowBits : flags.has("long") ? "longest" : undefined,
    size: flags.size("size"),
    salvage: flags.has("salvage"),
    runs: flags.has("runs"),
    lowMemory: flags.has("low-memory"),
    raw: flags.has("raw"),
    sentinel: flags.number("sentinel", 0, 2 ** 32 - 2),
    recover: flags.has("recover"),
    limit: (flags.number("limit", 0, 2 ** 32 - 2) ?? 20) || Infinity,
    why: flags.number("why", 0, 2 ** 32 - 2),
    factors: flags.has("factors"),
    sampleRate: flags.number("sample-rate", 1, 4096),
    patterns,
    patternFiles,
    words: flags.has("words") || (command === "index" && storedFormatOfName(output ?? "") === "sfw"),
    rename: parseRename(flags.text("rename")),
    fixed: flags.text("fixed"),
    count: flags.has("count"),
    onlyNames: flags.has("files-with-matches"),
    hidesNames: ["no-filename", "help"].includes(flags.lastOf("with-filename", "no-filename", "help") ?? ""),
    ignoreCase: flags.has("ignore-case"),
    ignoreComments: flags.has("ignore-comments"),
    invert: flags.has("invert-match"),
    fileGlobs: flags.entries("include", "exclude"),
    excludedDirectories: flags.texts("exclude-dir"),
    minLength: flags.number("min-length", 1, 2 ** 31 - 1),
    quiet: flags.lastOf("quiet", "verbose") === "quiet",
    verbose: flags.lastOf("quiet", "verbose") === "verbose",
    progress: !flags.has("no-progress"),
    json: flags.has("json"),
  };
  rejectConflicts(request, flags.has("keep"));
  if (output !== undefined) rejectMisleadingName(request, output);
  return request;
}

function isCommand(name: string | undefined): name is Command {
  return name !== undefined && Object.hasOwn(COMMANDS, name);
}

/** It also takes a format's extension, such as `zst`, or `zlib` for what the web calls deflate. */
function parseFormat(name: string): Format {
  if (Object.hasOwn(FORMAT_TABLE, name)) return name as Format;
  const format = formatOfExtension(`.${name}`)?.format;
  if (format) return format;
  throw new UsageError(`there is no format "${name}"; choose from ${FORMATS.join(", ")}`);
}

function parseRename(text: string | undefined): Request["rename"] {
  if (text === undefined || text === "letters" || text === "words") return text;
  throw new UsageError(`--rename takes letters or words, not "${text}"`);
}

/** An output must not be named as if it were in another format. */
function rejectMisleadingName({ command, formats, words }: Request, output: string): void {
  if (isMangled(output)) throw new UsageError("the name after -o is not UTF-8; redirect -c to it");
  const stored = storedFormatOfName(output);
  const other = foreignFormatOfName(output)?.name ?? stored ?? (deltaFormatOfName(output) && "a delta");
  if (command === "compress" && other && formats.length === 0) {
    throw new UsageError(
      `${output} is a name for ${other}; name a file of ours, such as .gz or .zst, or give --format`,
    );
  }
  const written = command === "bwt" ? "bwt" : command !== "index" ? undefined : words ? "sfw" : "sfi";
  const named = formatOfName(output) ?? other;
  if (written && named && named !== written) {
    throw new UsageError(`${output} is a name for ${named}, but this writes ${written}; to insist, redirect -c`);
  }
}

function rejectConflicts(request: Request, keep: boolean): void {
  const { command, files, formats, output, toStdout, remove, recursive } = request;
  const hasOneOutput = output !== undefined || toStdout || files.length === 0 || files.includes("-");
  const conflicts: [boolean, string][] = [
    [output !== undefined && toStdout, "-o and -c cannot both be given"],
    [command === "train" && files.length === 0, "train needs files, or -r and a directory"],
    [command === "train" && output === undefined && !toStdout, "train needs -o FILE, or -c"],
    [request.size !== undefined && (request.size < 256 || request.size > 2 ** 30), "--size goes from 256 to 1G"],
    [
      command !== "train" && output !== undefined && (files.length > 1 || recursive),
      "-o takes a single input; use -c to join several",
    ],
    [
      ["bwt", "index"].includes(command) && toStdout && files.length > 1,
      "these outputs cannot be joined; with -c, give one file",
    ],
    [request.factors && files.length > 1, "--factors takes a single file"],
    [request.fixed !== undefined && !request.rename && !request.ignoreComments, "--fixed needs --rename"],
    [request.invert && request.rename === "words", "-v goes by lines, and a copy of --rename words may span several"],
    [request.words && request.rename === "letters", "-w and --rename letters cannot both be given"],
    [request.words && (request.lowMemory || request.sampleRate !== undefined), "--words has no options of its own"],
    [request.raw && formats.length > 0, "--raw and --format cannot both be given"],
    [request.raw && request.runs, "--raw and --runs cannot both be given"],
    [
      request.recover && (output !== undefined || request.sentinel !== undefined),
      "--recover only lists; then use --sentinel",
    ],
    [remove && request.salvage, "--rm and --salvage cannot both be given"],
    [remove && keep, "--rm and -k cannot both be given"],
    [remove && toStdout, "--rm needs an output file, not -c"],
    [recursive && files.length === 0, "-r needs a directory"],
    [
      command === "compress" && request.onlySmaller && (toStdout || files.length === 0 || files.includes("-")),
      "--only-smaller needs a file to read and a file to write",
    ],
    [
      command === "compress" && request.previous.length > 0 && (!recursive || toStdout),
      "--previous needs -r, and not -c",
    ],
    [request.previous.length > 0 && remove, "--rm and --previous cannot both be given"],
    [request.passThrough && command === "decompress" && !hasOneOutput, "--pass-through needs -c"],
    [formats.length > 1 && !["compress", "precompress"].includes(command), `${command} takes a single format`],
    [
      command === "compress" && formats.length > 1 && hasOneOutput,
      "several formats need an output file each, not -o, -c or a pipe",
    ],
  ];
  for (const [applies, message] of conflicts) if (applies) throw new UsageError(message);
}
