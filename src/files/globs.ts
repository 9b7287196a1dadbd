/** Globs on a path within a directory, read as `.gitignore` reads them. */

import { posix } from "node:path";

/** Runtimes disagree on whether `*` matches a leading dot, so on both sides a private-use character stands for it. */
const withoutLeadingDots = (text: string) => text.replace(/(?<=^|[/{,])\./g, "\u{e000}");

/** To grep, braces and parentheses are plain characters. No quoting makes them so in every runtime. */
const withoutGroups = (text: string) =>
  text.replace(/[{}()]/g, (bracket) => String.fromCharCode(0xe000 + bracket.charCodeAt(0)));

/**
 * Whether `glob` matches the file `name`, or a directory above it. A glob with a slash before its end starts at the
 * top, and any other at any depth. One that ends in a slash matches only directories.
 */
export function matchesGlob(name: string, glob: string): boolean {
  const bare = glob.replace(/^\.?\//, "").replace(/\/$/, "");
  const start = /\/./.test(glob) ? "top/" : "top/**/";
  const [path, pattern] = [`top/${name}`, start + bare].map(withoutLeadingDots);
  return (!glob.endsWith("/") && posix.matchesGlob(path, pattern)) || posix.matchesGlob(path, `${pattern}/**/*`);
}

/** Whether a glob as grep takes it matches a whole path, or the part after any slash. A backslash quotes. */
export function matchesEnd(path: string, glob: string): boolean {
  const quoted = glob.replace(/\\([*?[\]])/g, "[$1]").replace(/\\(.)/g, "$1");
  const [name, pattern] = [`top/${path}`, `**/${quoted}`].map(withoutGroups).map(withoutLeadingDots);
  return posix.matchesGlob(name, pattern);
}

/** Whether a file is taken. With no `include`, all are that `exclude` leaves. */
export function isSelected(name: string, include: readonly string[], exclude: readonly string[]): boolean {
  const matches = (glob: string) => matchesGlob(name, glob);
  return (include.length === 0 || include.some(matches)) && !exclude.some(matches);
}
