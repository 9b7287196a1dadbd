/** For each language: the words that renaming leaves alone, and how its comments are written. */

import { extname } from "node:path";
import { decompressedName, isRestorable } from "../names.ts";
import type { Syntax } from "./comments.ts";

export interface Language {
  extensions: string;
  syntax: Syntax;
  keywords: string;
}

const JAVASCRIPT =
  `async await break case catch class const continue debugger default delete do else export extends false
  finally for function if import in instanceof let new null of return static super switch this throw true try typeof
  undefined var void while with yield`;

/** Words that are keywords only in places, but common as names, such as `type` and `match`, are left out. */
const PRESETS: Record<string, Language> = {
  js: { extensions: ".js .mjs .cjs .jsx", syntax: "javascript", keywords: JAVASCRIPT },
  ts: {
    extensions: ".ts .mts .cts .tsx",
    syntax: "javascript",
    keywords:
      `${JAVASCRIPT} abstract any as bigint boolean declare enum implements infer interface keyof namespace never
      number override private protected public readonly satisfies string unknown`,
  },
  c: {
    extensions: ".c .h .cc .cpp .cxx .hpp",
    syntax: "c",
    keywords:
      `auto bool break case char const continue default do double else enum extern false float for goto if inline
      int long register restrict return short signed sizeof static struct switch true typedef union unsigned void
      volatile while NULL`,
  },
  python: {
    extensions: ".py .pyi",
    syntax: "python",
    keywords: `False None True and as assert async await break class continue def del elif else except finally for from
      global if import in is lambda nonlocal not or pass raise return try while with yield`,
  },
  java: {
    extensions: ".java",
    syntax: "java",
    keywords:
      `abstract assert boolean break byte case catch char class const continue default do double else enum extends
      false final finally float for goto if implements import instanceof int interface long native new null package
      private protected public return short static strictfp super switch synchronized this throw throws transient true
      try var void volatile while`,
  },
};

/** Such as "js, ts or c". */
export const LANGUAGE_NAMES: string = Object.keys(PRESETS).join(", ").replace(/, (?!.*,)/, " or ");

export function languageNamed(name: string): Language | undefined {
  return Object.hasOwn(PRESETS, name) ? PRESETS[name] : undefined;
}

/** Goes by the extension, or by the one before those of an index or a compressed file. */
export function languageOfPath(path: string): Language | undefined {
  if (isRestorable(path)) return languageOfPath(decompressedName(path));
  const extension = extname(path).toLowerCase();
  return Object.values(PRESETS).find(({ extensions }) => extensions.split(" ").includes(extension));
}
