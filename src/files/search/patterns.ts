/** What a search looks for, as given and from files. */

import { Buffer, isAscii, isUtf8 } from "node:buffer";
import { existsSync } from "node:fs";
import { readWhole } from "../sources.ts";
import type { Listener, SearchOptions } from "./job.ts";
import { folded } from "./folding.ts";
import { languageNamed } from "./languages.ts";
import { asUtf8, bufferOf, LINE_FEED, textOf } from "./text.ts";

async function readText(path: string, holds: string, listener: Listener): Promise<Uint8Array> {
  const text = asUtf8(
    await readWhole({ path, isFound: false }).catch((cause) => {
      throw new Error(`cannot read the ${holds} in ${path}`, { cause });
    }),
  );
  if (!isUtf8(text)) listener.warn(`${path}: it is not UTF-8, so ${holds} with other than ASCII may be missed`);
  return text;
}

/** As in grep, each line is a pattern, but a file's blank lines are none. A snippet to rename is one pattern. */
export async function patternsOf(
  { patterns = [], patternFiles = [], rename, ignoreCase }: SearchOptions,
  listener: Listener,
): Promise<Uint8Array[]> {
  const isWhole = rename === "words";
  const all: Uint8Array[] = patterns.flatMap((text) => isWhole ? text : text.split("\n")).map((text) =>
    Buffer.from(text)
  );
  for (const path of patternFiles) {
    const text = await readText(path, "patterns", listener);
    const found = isWhole ? [text] : patternLines(text);
    if (!found.some(({ length }) => length > 0)) listener.warn(`${path}: it holds no pattern`);
    for (const pattern of found) all.push(pattern);
  }
  const forms = rename === undefined
    ? all.flatMap(withNormalForms)
    : all.map((pattern) => Buffer.from(textOf(pattern).trim().normalize())).filter(({ length }) => length > 0);
  return ignoreCase ? forms.map(folded) : forms;
}

/** Its lines that are not empty. They may end in LF, CRLF or a lone CR. */
function patternLines(text: Uint8Array): Uint8Array[] {
  const lines = bufferOf(text).toString("latin1").split(text.includes(LINE_FEED) ? /\r?\n|\r$/ : "\r");
  return lines.filter(Boolean).map((line) => Buffer.from(line, "latin1"));
}

/** An accent may be saved within its letter or after it, as macOS does. */
function withNormalForms(pattern: Uint8Array): Uint8Array[] {
  if (isAscii(pattern) || !isUtf8(pattern)) return [pattern];
  const text = textOf(pattern);
  return [...new Set([text, text.normalize("NFC"), text.normalize("NFD")])].map((form) => Buffer.from(form));
}

/** The words, or characters, that `--fixed` stands for. */
export async function fixedOf({ fixed, rename }: SearchOptions, listener: Listener): Promise<string | undefined> {
  if (fixed === undefined || rename === undefined) return undefined;
  const preset = rename === "words" ? languageNamed(fixed) : undefined;
  if (preset) return preset.keywords;
  if (!existsSync(fixed) && /[./\\]/.test(fixed)) throw new Error(`--fixed names no preset or file: ${fixed}`);
  const text = existsSync(fixed) ? textOf(await readText(fixed, "fixed words", listener)) : fixed;
  return text.normalize();
}
