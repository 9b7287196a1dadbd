/** What a search looks for, from the command line and from files. */

import { Buffer, isAscii, isUtf8 } from "node:buffer";
import { existsSync } from "node:fs";
import { readWhole } from "../../files/sources.ts";
import { type Request, UsageError } from "../arguments.ts";
import type { Reporter } from "../report.ts";
import { presetFor, presetNamed } from "./keywords.ts";
import { linesOfText } from "./lines.ts";
import { asUtf8, textOf } from "./text.ts";

async function readText(path: string, holds: string, reporter: Reporter): Promise<Uint8Array> {
  const text = asUtf8(
    await readWhole({ path, isFound: false }).catch((cause) => {
      throw new Error(`cannot read the ${holds} in ${path}`, { cause });
    }),
  );
  if (!isUtf8(text)) reporter.warn(`${path}: it is not UTF-8, so ${holds} with other than ASCII may be missed`);
  return text;
}

/** As in grep, each line is a pattern, but a file's blank lines are none. A snippet to rename is one pattern. */
export async function patternsOf(
  { patterns, patternFiles, rename }: Request,
  reporter: Reporter,
): Promise<Uint8Array[]> {
  const isWhole = rename === "words";
  const all: Uint8Array[] = patterns.flatMap((text) => isWhole ? text : text.split("\n")).map((text) =>
    Buffer.from(text)
  );
  for (const path of patternFiles) {
    const text = await readText(path, "patterns", reporter);
    if (isWhole) all.push(text);
    else for (const { bytes } of linesOfText(text, [new Uint8Array()])) if (bytes.length > 0) all.push(bytes);
  }
  if (rename === undefined) return all.flatMap(withNormalForms);
  return all.map((pattern) => Buffer.from(textOf(pattern).trim().normalize())).filter(({ length }) => length > 0);
}

/** An accent may be saved within its letter or after it, as macOS does. */
function withNormalForms(pattern: Uint8Array): Uint8Array[] {
  if (isAscii(pattern) || !isUtf8(pattern)) return [pattern];
  const text = textOf(pattern);
  return [...new Set([text, text.normalize("NFC"), text.normalize("NFD")])].map((form) => Buffer.from(form));
}

/** Returns a function that gives the fixed words, or characters, for a searched file. */
export async function fixedOf(request: Request, reporter: Reporter): Promise<(path: string) => string> {
  const { fixed, rename, patternFiles } = request;
  if (fixed === undefined) {
    return (path) => rename === "words" && [...patternFiles, path].map(presetFor).find(Boolean) || "";
  }
  const preset = rename === "words" ? presetNamed(fixed) : undefined;
  if (preset) return () => preset;
  if (!existsSync(fixed) && /[./\\]/.test(fixed)) throw new UsageError(`--fixed names no preset or file: ${fixed}`);
  const text = existsSync(fixed) ? textOf(await readText(fixed, "fixed words", reporter)) : fixed;
  return () => text.normalize();
}
