/** Which output a command line means for a source. */

import process from "node:process";
import { checkTarget, type FileOptions, fileSink, type Sink, standardOutput } from "../files/sinks.ts";
import type { Source } from "../files/sources.ts";
import { type Request, UsageError } from "./arguments.ts";

export function writesToStdout({ command, files, output, toStdout, recover }: Request): boolean {
  const writes = ["compress", "decompress", "bwt", "unbwt", "index"].includes(command) && !recover;
  const readsStdin = files.length === 0 || files.includes("-");
  return writes && (toStdout || (readsStdin && output === undefined));
}

export function refuseTerminal(request: Request): void {
  if (!writesToStdout(request) || !process.stdout.isTTY || request.force) return;
  throw new UsageError("binary data is not written to a terminal; redirect it, or use -f");
}

/** `-` for standard output. */
export function outputName(request: Request, source: Source, defaultName: () => string): string {
  return request.output ?? (request.toStdout || source.path === "-" ? "-" : defaultName());
}

function fileOptions(request: Request, source: Source): FileOptions {
  return { source: source.stats, overwrite: request.force, durable: request.remove };
}

/** Throws where `openOutput` would refuse, but creates nothing. */
export async function checkOutput(request: Request, source: Source, name: string): Promise<void> {
  if (name !== "-") await checkTarget(name, fileOptions(request, source));
}

export async function openOutput(request: Request, source: Source, name: string): Promise<Sink> {
  return name === "-" ? standardOutput : await fileSink(name, fileOptions(request, source));
}
