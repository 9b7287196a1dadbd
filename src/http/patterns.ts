/** The part of the URL Pattern standard that a dictionary's `match` may use: a path with `*` and `:name`. */

import { describe } from "../base/arguments.ts";

const NAME = /:[a-zA-Z_$][\w$]*/g;
const PART = new RegExp(`${NAME.source}|.`, "g");

/** Refuses what a browser would ignore as no valid pattern, and what `matches` cannot follow. */
export function checkPattern(match: unknown): void {
  const refuse = (rule: string) => new TypeError(`match must ${rule}, not ${describe(match)}`);
  if (typeof match !== "string" || !/^\/[\w\-.~%!$&',;=@:*/]*$/.test(match)) {
    throw refuse("be a percent-encoded path, with only * and :name in it");
  }
  if (match.replace(NAME, "").includes(":")) throw refuse("have a name after each colon (* can stand for a colon)");
  const names = match.match(NAME) ?? [];
  if (new Set(names).size < names.length) throw refuse("have each :name once");
}

/** Tracks every place in the path that the pattern so far can reach, so that no path takes long. */
export function matches(pattern: string, path: string): boolean {
  let reached = Array.from({ length: path.length + 1 }, (_, end) => end === 0);
  for (const part of pattern.match(PART)!) {
    const next = [part === "*" && reached[0]];
    for (let end = 1; end <= path.length; end++) {
      if (part === "*") next.push(next[end - 1] || reached[end]);
      else if (part.length > 1) next.push(path[end - 1] !== "/" && (next[end - 1] || reached[end - 1]));
      else next.push(path[end - 1] === part && reached[end - 1]);
    }
    reached = next;
  }
  return reached[path.length];
}
