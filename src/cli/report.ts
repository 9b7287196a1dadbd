/** What the user is told: results, errors and progress. */

import { codeOf, messageOf } from "../base/errors.ts";
import { formatSize } from "../files/sizes.ts";
import { isTerminal, writeError, writeOutput } from "./process.ts";

export { formatSize };

const SYSTEM_ERRORS: Record<string, string> = {
  EACCES: "permission denied",
  EDQUOT: "the disk quota is used up",
  EISDIR: "it is a directory",
  ELOOP: "its symbolic links go round in a circle",
  ENAMETOOLONG: "the name is too long",
  ENOENT: "no such file or directory",
  ENOSPC: "no space is left on the device",
  ENOTDIR: "a part of the path is not a directory",
  EROFS: "the file system is read-only",
};

/** Work shorter than this shows no progress bar. */
export const BAR_DELAY_MILLISECONDS = 500;
const BAR_INTERVAL_MILLISECONDS = 100;
const BAR_WIDTH = 30;

export function explain(error: unknown): string {
  const cause = error instanceof Error && codeOf(error.cause) ? `: ${explain(error.cause)}` : "";
  return (SYSTEM_ERRORS[codeOf(error) ?? ""] ??
    messageOf(error).replace("maxMemory", "--max-memory").replace("use force", "use --force")) + cause;
}

export function formatBar(share: number): string {
  return `[${"#".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, ".")}] ${Math.floor(100 * share)}%`;
}

/** What makes a terminal replace its last line. */
export function statusLine(text: string): string {
  return `\r${printable(text)}\x1b[K`;
}

/** A file's name may hold control characters, which a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

type Stream = "stdout" | "stderr";

export class Reporter {
  hasFailures = false;
  /** The input bytes to expect, if that is known. */
  totalBytes: number | undefined;
  readonly #quiet: boolean;
  readonly #progress: boolean;
  readonly #json: Stream | undefined;
  #doneBytes = 0;
  #nextBarTime = performance.now() + BAR_DELAY_MILLISECONDS;
  #isBarShown = false;

  /** JSON goes to standard output, unless the data does. */
  constructor(
    { quiet, progress, json, dataOnStdout }: Record<"quiet" | "progress" | "json" | "dataOnStdout", boolean>,
  ) {
    this.#progress = progress && !quiet;
    this.#quiet = quiet;
    this.#json = json ? dataOnStdout ? "stderr" : "stdout" : undefined;
  }

  /** A remark on work that was done: as text on standard error, or as JSON. */
  note(record: object, text: string | undefined): void {
    if (this.#json) this.#print(this.#json, JSON.stringify(record));
    else if (text && !this.#quiet) this.#print("stderr", printable(text));
  }

  /** What the command was asked for. */
  answer(record: object, lines: string[]): void {
    if (this.#json) this.#print("stdout", JSON.stringify(record));
    else if (lines.length > 0) this.#print("stdout", lines.map(printable).join("\n"));
  }

  warn(text: string): void {
    if (!this.#quiet) this.#print("stderr", printable(`sufflate: ${text}`));
  }

  /** One file's failure does not stop the rest, but a closed pipe does. */
  failure(file: string, error: unknown): void {
    if (codeOf(error) === "EPIPE") throw error;
    this.hasFailures = true;
    if (this.#json) this.#print(this.#json, JSON.stringify({ file, error: explain(error), code: codeOf(error) }));
    this.#print("stderr", printable(`sufflate: ${file === "-" ? "standard input" : file}: ${explain(error)}`));
  }

  advance(bytes: number): void {
    this.#doneBytes += bytes;
    if (performance.now() < this.#nextBarTime) return;
    this.#nextBarTime = performance.now() + BAR_INTERVAL_MILLISECONDS;
    const share = this.totalBytes ? Math.min(1, this.#doneBytes / this.totalBytes) : undefined;
    this.showStatus((share === undefined ? "" : `${formatBar(share)} `) + formatSize(this.#doneBytes));
  }

  reach(done: number, total: number): void {
    this.totalBytes = total;
    this.advance(done - this.#doneBytes);
  }

  get showsProgress(): boolean {
    return this.#progress && isTerminal("stderr");
  }

  /** Shows a line on a terminal until the next is printed. */
  showStatus(text: string): void {
    if (!this.showsProgress) return;
    writeError(statusLine(text));
    this.#isBarShown = true;
  }

  clearBar(): void {
    if (this.#isBarShown) writeError(statusLine(""));
    this.#isBarShown = false;
  }

  #print(stream: Stream, line: string): void {
    this.clearBar();
    if (stream === "stderr") writeError(`${line}\n`);
    else writeOutput(`${line}\n`);
  }
}
