/** Which files a search takes: `--include`, `--exclude` and `--exclude-dir`, by grep's rules. */

import { basename, sep } from "node:path";
import type { Filter } from "../../files/sources.ts";
import { type Request, UsageError } from "../arguments.ts";

const GLOB_PART = /\\(.)|\[([!^]?)(\]?(?:\[:\w+:\]|[^\]])*)\]|./gsu;
const CLASSES: Record<string, string> = {
  alnum: "\\p{L}\\d",
  alpha: "\\p{L}",
  digit: "\\d",
  lower: "\\p{Ll}",
  space: "\\s",
  upper: "\\p{Lu}",
  xdigit: "\\da-fA-F",
};

const literal = (character: string) => `\\u{${character.codePointAt(0)!.toString(16)}}`;

/** It matches a whole name, or the part of one after any slash. */
function expressionOf(glob: string): RegExp {
  const source = glob.replace(GLOB_PART, (part, escaped?: string, negation?: string, members?: string) => {
    if (members === undefined) return part === "*" ? ".*" : part === "?" ? "." : literal(escaped ?? part);
    const set = members.replace(
      /\[:(\w+):\]|[^-]/gu,
      (member, name?: string) => name ? CLASSES[name] ?? "\\" : literal(member),
    );
    return `[${negation && "^"}${set}]`;
  });
  try {
    return new RegExp(`(?:^|/)${source}$`, "su");
  } catch {
    throw new UsageError(`${glob} is not a valid file name pattern`);
  }
}

export function filterOf({ fileGlobs, excludedDirectories }: Request): Filter {
  const files = fileGlobs.map(([flag, glob]) => ({ includes: flag === "include", expression: expressionOf(glob) }));
  const directories = excludedDirectories.map((glob) => expressionOf(withoutLastSlash(glob)));
  return ({ path, isFound }, isDirectory) => {
    const name = isFound ? basename(path) : withoutLastSlash(path.replaceAll(sep, "/"));
    if (isDirectory) return name === "." || !directories.some((expression) => expression.test(name));
    // The last glob that matches decides. If none does, a file is left out only if the first is an --include.
    return files.findLast(({ expression }) => expression.test(name))?.includes ?? !files[0]?.includes;
  };
}

function withoutLastSlash(path: string): string {
  return path.replace(/(?<=[^/])\/+$/, "");
}
