/** The list of commands, and which of them a command line means. */

import { type Command, helpOf, parse, refuse } from "./command.ts";
import { bwt, nice, unbwt } from "./commands/bwt.ts";
import { compress } from "./commands/compress.ts";
import { decompress, test } from "./commands/decompress.ts";
import { index } from "./commands/index.ts";
import { info } from "./commands/info.ts";
import { lz } from "./commands/lz.ts";
import { precompress } from "./commands/precompress.ts";
import { repeats } from "./commands/repeats.ts";
import { search } from "./commands/search.ts";
import { train } from "./commands/train.ts";

const COMMANDS = new Map<string, Command>(
  Object.entries({
    precompress,
    compress,
    decompress,
    test,
    info,
    train,
    bwt,
    unbwt,
    nice,
    lz,
    repeats,
    index,
    search,
  }),
);

const HELP = `Usage: sufflate COMMAND [OPTION...] [FILE...]

${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(13)}${summary}`).join("\n")}

Examples:
  sufflate precompress dist                    the smallest .br and .gz for a built site
  sufflate precompress dist --previous last    and deltas from the release in last/
  sufflate compress --format zstd data.tar
  sufflate decompress -c log.gz

Run sufflate COMMAND --help for its options. With options and no command, it acts as compress does.
Exit status: 0, 1 if anything failed, 2 for wrong usage; for search, as grep's.`;

/** Returns what to run, or a help text to print. */
export function interpret([word, ...args]: string[]) {
  refuse([word === undefined, "no command is given; as a filter, as for tar -I, it is sufflate compress"]);
  if (["--help", "-h", "help"].includes(word)) {
    return COMMANDS.has(args[0]) ? helpOf(args[0], COMMANDS.get(args[0])!) : HELP;
  }
  if (word.startsWith("-")) [word, args] = ["compress", [word, ...args]];
  refuse([!COMMANDS.has(word), `there is no command "${word}"; for a file, use compress or decompress`]);
  let command = COMMANDS.get(word)!;
  const given = parse(word, command, args);
  if (!given) return helpOf(word, command);

  // As in gzip, -V, -l, -t and -d turn it into another command.
  if (given.version || given.list) given.files = given.version ? [] : given.files.length > 0 ? given.files : ["-"];
  const other = given.version || given.list ? info : given.test ? test : given.decompress ? decompress : command;
  if (command === compress && other !== compress && Array.isArray(given.format)) {
    refuse([given.format.length > 1, "this command takes a single format"]);
    given.format = given.format[0];
  }
  command = other;
  return { command, given, dataOnStdout: command.check?.(given) === true };
}
