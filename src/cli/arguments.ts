/** Parses a command line into its checked form. */

import { parseArgs } from "node:util";
import type { Format } from "../../mod.ts";
import { messageOf } from "../errors.ts";
import { EXTENSIONS } from "../files/names.ts";
import { type Command, commandHelp, COMMANDS, type Flag, FLAGS, type FlagSpec, generalHelp } from "./grammar.ts";

/** The command line is wrong, as opposed to the work having failed. */
export class UsageError extends Error {}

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
