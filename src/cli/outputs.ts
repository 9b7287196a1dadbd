/** Which output a command line means for a source. */

import type { Policy } from "../files/deliver.ts";
import type { Source } from "../files/sources.ts";
import { type Request, UsageError } from "./arguments.ts";
import { isTerminal } from "./process.ts";

export function writesToStdout({ command, files, output, toStdout, recover }: Request): boolean {
  const writes = ["compress", "decompress", "bwt", "unbwt", "index", "train"].includes(command) && !recover;
  const readsStdin = files.length === 0 || files.includes("-");
  return writes && (toStdout || (readsStdin && output === undefined));
}

export function refuseTerminal(request: Request): void {
  if (!writesToStdout(request) || !isTerminal("stdout") || request.force) return;
  throw new UsageError("binary data is not written to a terminal; redirect it, or use -f");
}

/** `-` for standard output. */
export function outputName(request: Request, source: Source, defaultName: () => string): string {
  return request.output ?? (request.toStdout || source.path === "-" ? "-" : defaultName());
}

/** A file that was found in a directory may have its output from an earlier run, which is no error if it matches. */
export function policyOf({ force, update, remove }: Request, { isFound }: Source): Policy {
  // The only copy is always a new file: it must reach the disk, and no receipt of an earlier run may cover it.
  const existing = force || (update && remove)
    ? "replace"
    : update
    ? "update"
    : isFound && !remove
    ? "verify"
    : "refuse";
  return { existing, durable: remove };
}
