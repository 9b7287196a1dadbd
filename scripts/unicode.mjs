// @ts-check
/** Writes native/words/unicode.zig from the tables of the runtime that runs it. Bun's are the newest. */

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./tools.mjs";

/** @type {string[]} */
const edges = [];
for (let point = 0; point <= 0x10ffff; point++) {
  const isWord = /[\p{L}\p{M}\p{Nd}_$]/u.test(String.fromCodePoint(point));
  if (isWord !== (edges.length % 2 === 1)) edges.push(`0x${point.toString(16).padStart(5, "0")},`);
}
const rows = Array.from({ length: Math.ceil(edges.length / 12) }, (_, row) => edges.slice(12 * row, 12 * row + 12));
writeFileSync(
  join(root, "native/words/unicode.zig"),
  `//! Written by scripts/unicode.mjs, from the Unicode Character Database.

/// Where each range of word characters starts, then where it ends.
pub const word_edges = [_]u32{
${rows.map((row) => `    ${row.join(" ")}\n`).join("")}};
`,
);
