#!/usr/bin/env node
/**
 * The `sufflate` command. Run it with `--help`.
 *
 * @module
 */

import { readFile } from "node:fs/promises";
import process from "node:process";
import { parseCommandLine, UsageError } from "./arguments.ts";
import { invertFiles, listNicePositions, transformFiles } from "./bwt.ts";
import { convert } from "./convert.ts";
import { indexFiles } from "./index.ts";
import { info } from "./info.ts";
import { describeRepeats } from "./lz.ts";
import { writesToStdout } from "./outputs.ts";
import { codeOf, explain, printable, Reporter } from "./report.ts";
import { searchFiles } from "./search.ts";
import { removeAllTemporaries } from "./temporaries.ts";

/** As in grep, a search that fails is set apart from one that finds nothing. */
const Exit = { success: 0, nothingFound: 1, failure: process.argv[2] === "search" ? 2 : 1, usage: 2 };
const COMMANDS = {
  compress: convert,
  decompress: convert,
  test: convert,
  info,
  bwt: transformFiles,
  unbwt: invertFiles,
  nice: listNicePositions,
  lz: describeRepeats,
  index: indexFiles,
  search: searchFiles,
};

async function main(args: string[]): Promise<number> {
  const request = parseCommandLine(args);
  if (typeof request === "string") {
    process.stdout.write(`${request}\n`);
    return Exit.success;
  }
  const reporter = new Reporter({ ...request, dataOnStdout: writesToStdout(request) });
  const dictionary = request.dictionary === undefined
    ? undefined
    : await readFile(request.dictionary).catch((cause) => {
      throw new Error(`cannot read the dictionary ${request.dictionary}`, { cause });
    });
  try {
    const isFound = await COMMANDS[request.command](request, reporter, dictionary);
    return reporter.hasFailures ? Exit.failure : isFound === false ? Exit.nothingFound : Exit.success;
  } finally {
    reporter.clearBar();
  }
}

function abandon(error: unknown): number {
  removeAllTemporaries();
  // A reader that has had enough, such as `head`, needs no comment.
  if (codeOf(error) !== "EPIPE") process.stderr.write(`sufflate: ${printable(explain(error))}\n`);
  if (!(error instanceof UsageError)) return Exit.failure;
  process.stderr.write("Try sufflate --help.\n");
  return Exit.usage;
}

process.stdout.on("error", (error) => process.exit(abandon(error)));
const status = await main(process.argv.slice(2)).catch(abandon);
// Standard input may still be open, and would keep the process alive.
process.stdout.write("", () => process.exit(status));
