#!/usr/bin/env node
/**
 * The `sufflate` command. Run it with `--help`.
 *
 * @module
 */

import process from "node:process";
import { codeOf } from "../base/errors.ts";
import { removeAllTemporaries } from "../files/temporaries.ts";
import { UsageError } from "./command.ts";
import { interpret } from "./commands.ts";
import { exitWhenWritten, watchOutput, writeError, writeOutput } from "./process.ts";
import { explain, printable, Reporter } from "./report.ts";

const args = process.argv.slice(2);
/** As in grep, a search that fails is set apart from one that finds nothing. */
const Exit = { success: 0, nothingFound: 1, failure: args[0] === "search" ? 2 : 1, usage: 2 };

async function main(): Promise<number> {
  const meaning = interpret(args);
  if (typeof meaning === "string") {
    writeOutput(`${meaning}\n`);
    return Exit.success;
  }
  const { command, given, dataOnStdout } = meaning;
  const reporter = new Reporter({
    quiet: !!given.quiet,
    progress: !given.noProgress,
    json: !!given.json,
    dataOnStdout,
  });
  const isFound = await command.run(given, reporter).finally(() => reporter.clearBar());
  return reporter.hasFailures ? Exit.failure : isFound === false ? Exit.nothingFound : Exit.success;
}

function abandon(error: unknown): number {
  removeAllTemporaries();
  // A reader that has had enough, such as `head`, needs no comment.
  if (codeOf(error) !== "EPIPE") writeError(`sufflate: ${printable(explain(error))}\n`);
  if (!(error instanceof UsageError)) return Exit.failure;
  writeError("Try sufflate --help.\n");
  return Exit.usage;
}

// Node 20 and 22 would warn that globs are experimental.
process.removeAllListeners("warning");
watchOutput((error) => process.exit(abandon(error)));
exitWhenWritten(await main().catch(abandon));
