/**
 * `deno task bench [--write] [SECTION...]` runs the sections named, or all but the limits, and prints
 * their tables. With `--write`, it also puts them into docs/benchmarks.md.
 */

import { backend } from "../mod.ts";
import { nice, transform, transformLimit, transformMemory } from "./bwt.ts";
import { projectPath } from "./corpus.ts";
import { edgeCosts, endurance } from "./edge.ts";
import { gunzip, gzipLarge, gzipWeb } from "./gzip.ts";
import { matchFinding, matchFindingReused, suffixSorting, wasmOnBun } from "./kernels.ts";
import { factorization, factorizationInLittleMemory, searching } from "./lz77.ts";
import { memory } from "./memory.ts";
import { absent } from "./peers.ts";
import { limits, scaling } from "./scaling.ts";
import { sfl, sflMemory } from "./sfl.ts";
import { words } from "./words.ts";
import { unzstd, zstdDeltas, zstdLarge, zstdWeb } from "./zstd.ts";

const writes = Deno.args.includes("--write");

function writeDoc(file: string, text: string): void {
  if (writes) Deno.writeTextFileSync(projectPath(`docs/${file}`), text);
}

const sections: Record<string, () => string | Promise<string>> = {
  "gzip-web": () => gzipWeb(writeDoc),
  "gzip-large": gzipLarge,
  "gunzip": gunzip,
  "zstd-web": zstdWeb,
  "zstd-large": zstdLarge,
  "zstd-delta": zstdDeltas,
  "unzstd": unzstd,
  "sfl": sfl,
  "sfl-memory": sflMemory,
  "edge": edgeCosts,
  "endurance": endurance,
  "suffix": suffixSorting,
  "finder": matchFinding,
  "finder-reused": matchFindingReused,
  "wasm-bun": wasmOnBun,
  "memory": memory,
  "scaling": scaling,
  "bwt": transform,
  "bwt-memory": transformMemory,
  "nice": nice,
  "lz77": factorization,
  "lz77-memory": factorizationInLittleMemory,
  "index": searching,
  "words": words,
  "limits": limits,
  "limits-bwt": transformLimit,
};

const named = Deno.args.filter((argument) => argument !== "--write");
if (!named.every((name) => Object.hasOwn(sections, name))) {
  console.error(`The sections are: ${Object.keys(sections).join(", ")}`);
  Deno.exit(2);
}

console.log(`Deno ${Deno.version.deno}, ${backend().name} backend, ${backend().target}`);
for (const remedy of absent) console.log(`Absent peer: ${remedy}`);
for (const name of named.length > 0 ? named : Object.keys(sections).filter((name) => !name.startsWith("limits"))) {
  const tables = await sections[name]();
  console.log(`\n## ${name}\n\n${tables}`);
  if (!writes) continue;
  const page = Deno.readTextFileSync(projectPath("docs/benchmarks.md"));
  writeDoc("benchmarks.md", page.replace(new RegExp(`(<!-- ${name} -->)[^]*?(<!-- end -->)`), `$1\n\n${tables}\n\n$2`));
}
if (writes) {
  new Deno.Command(Deno.execPath(), { args: ["fmt", "--quiet", projectPath("docs/benchmarks.md")] }).outputSync();
}
