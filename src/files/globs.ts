/** Globs on a path within a directory, read as `.gitignore` reads them. */

import { posix } from "node:path";

/** Runtimes disagree on whether `*` matches a leading dot, so on both sides a private-use character stands for it. */
const withoutLeadingDots = (text: string) => text.replace(/(?<=^|[/{,])\./g, "\u{e000}");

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
  const quoted = glob.replace(/\\([*?[\]])|([{}()])/g, "[$1$2]").replace(/\\(.)/g, "$1");
  return posix.matchesGlob(withoutLeadingDots(`top/${path}`), withoutLeadingDots(`**/${quoted}`));
}

/** Whether a file is taken. With no `include`, all are that `exclude` leaves. */
export function isSelected(name: string, include: readonly string[], exclude: readonly string[]): boolean {
  const matches = (glob: string) => matchesGlob(name, glob);
  return (include.length === 0 || include.some(matches)) && !exclude.some(matches);
}
