#!/usr/bin/env node
/**
 * The `sufflate` command. Run it with `--help`.
 *
 * @module
 */

import fs from "node:fs";
import { startUp } from "../backend/choice.ts";
import { codeOf } from "../errors.ts";
import { removeAllTemporaries } from "../files/temporaries.ts";
import { parseCommandLine, type Request, UsageError } from "./arguments.ts";
import type { Command } from "./grammar.ts";
import { writesToStdout } from "./outputs.ts";
import { commandLine, exit, exitWhenWritten, watchOutput, writeError, writeOutput } from "./process.ts";
import { explain, printable, Reporter } from "./report.ts";

startUp.bindsLazily = true;

/** As in grep, a search that fails is set apart from one that finds nothing. */
const Exit = { success: 0, nothingFound: 1, failure: commandLine[0] === "search" ? 2 : 1, usage: 2 };

/** A search returns whether it found anything. */
type Run = (request: Request, reporter: Reporter, dictionary?: Uint8Array) => Promise<boolean | void>;

/** Only the command that runs is loaded, which shortens the start. */
const COMMANDS: Record<Command, () => Promise<Run>> = {
  precompress: async () => (await import("./commands/precompress.ts")).precompressSites,
  compress: async () => (await import("./commands/compress.ts")).compressFiles,
  decompress: async () => (await import("./commands/decompress.ts")).decompressFiles,
  test: async () => (await import("./commands/decompress.ts")).testFiles,
  info: async () => (await import("./commands/info.ts")).info,
  train: async () => (await import("./commands/train.ts")).train,
  bwt: async () => (await import("./commands/bwt.ts")).transformFiles,
  unbwt: async () => (await import("./commands/bwt.ts")).invertFiles,
  nice: async () => (await import("./commands/bwt.ts")).listNicePositions,
  lz: async () => (await import("./commands/lz.ts")).describeRepeats,
  repeats: async () => (await import("./commands/repeats.ts")).listRepeats,
  index: async () => (await import("./commands/index.ts")).indexFiles,
  search: async () => (await import("./search/search.ts")).searchFiles,
};

async function main(args: string[]): Promise<number> {
  const request = parseCommandLine(args);
  if (typeof request === "string") {
    writeOutput(`${request}\n`);
    return Exit.success;
  }
  const reporter = new Reporter({ ...request, dataOnStdout: writesToStdout(request) });
  const dictionary = request.dictionary === undefined
    ? undefined
    : await fs.promises.readFile(request.dictionary).catch((cause) => {
      throw new Error(`cannot read the dictionary ${request.dictionary}`, { cause });
    });
  try {
    const run = await COMMANDS[request.command]();
    const isFound = await run(request, reporter, dictionary);
    return reporter.hasFailures ? Exit.failure : isFound === false ? Exit.nothingFound : Exit.success;
  } finally {
    reporter.clearBar();
  }
}

function abandon(error: unknown): number {
  removeAllTemporaries();
  // A reader that has had enough, such as `head`, needs no comment.
  if (codeOf(error) !== "EPIPE") writeError(`sufflate: ${printable(explain(error))}\n`);
  if (!(error instanceof UsageError)) return Exit.failure;
  writeError("Try sufflate --help.\n");
  return Exit.usage;
}

watchOutput((error) => exit(abandon(error)));
exitWhenWritten(await main(commandLine).catch(abandon));
