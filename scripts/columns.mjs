// @ts-check
/** Lists the lines of Zig that are too long. `zig fmt` never wraps one. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { root } from "./tools.mjs";

const MAX_COLUMNS = 120;

for (const folder of ["native", "bench"]) {
  for (const name of readdirSync(join(root, folder), { recursive: true, encoding: "utf8" })) {
    if (!name.endsWith(".zig") || /(^|[/\\])(\.|scratch)/.test(name)) continue;
    for (const [index, line] of readFileSync(join(root, folder, name), "utf8").split(/\r?\n/).entries()) {
      const columns = [...line].length;
      if (columns <= MAX_COLUMNS) continue;
      console.log(`${join(folder, name)}:${index + 1}: ${columns} columns, where ${MAX_COLUMNS} are allowed`);
      process.exitCode = 1;
    }
  }
}
