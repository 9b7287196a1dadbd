/**
 * `deno task bench [--write] [SECTION...]` runs the sections named, or all but the limits, and prints
 * their tables. With `--write`, it also puts them into the pages that show them.
 *
 * `deno task bench --quick [--write] [WORD...]` measures the README's table, or its rows that hold a WORD.
 */

import { backend } from "../mod.ts";
import { brotliDeltas, brotliFast, brotliLarge, brotliSmall, brotliWeb, unbrotli } from "./brotli.ts";
import { againstBun, bunSeries } from "./bun.ts";
import { nice, transform, transformLimit, transformMemory } from "./bwt.ts";
import { collisions } from "./collisions.ts";
import { generalized, repeats, symbolPrefixes } from "./collections.ts";
import { projectPath } from "./corpus.ts";
import { prepared, training } from "./dictionary.ts";
import { edgeCosts, endurance } from "./edge.ts";
import { flushes } from "./flushes.ts";
import { gunzip, gzipLarge, gzipWeb } from "./gzip.ts";
import { headlines } from "./headlines.ts";
import { httpCosts, httpLevels, httpLoad } from "./http.ts";
import { matchFinding, matchFindingOnWasm, matchFindingReused, suffixSorting, wasmOnBun } from "./kernels.ts";
import { kanzi } from "./kanzi.ts";
import { kindsOfData, smallPieces } from "./levels.ts";
import { factorization, factorizationInLittleMemory } from "./lz77.ts";
import { memory } from "./memory.ts";
import { nodeAgainstDeno } from "./node.ts";
import { absent } from "./peers.ts";
import { plot, pointsOf } from "./plot.ts";
import { asyncWork } from "./async.ts";
import { precompressSite, startUp } from "./precompress.ts";
import { limits, scaling } from "./scaling.ts";
import { sfl, sflMemory } from "./sfl.ts";
import { searching } from "./text_index.ts";
import { twoThreads } from "./threads.ts";
import { words } from "./words.ts";
import { unzstd, zstdDeltas, zstdLarge, zstdWeb } from "./zstd.ts";

const writes = Deno.args.includes("--write");

/** The tables of the sections that have run, so that none runs twice. */
const measured: Record<string, string> = {};
const tablesOf = async (name: string) => measured[name] ??= await sections[name]();

/** Draws the first table of each format's sections on web/. */
async function webPlot(): Promise<string> {
  const bun = pointsOf(await tablesOf("bun"));
  const brotli = [...pointsOf(await tablesOf("brotli-fast")), ...pointsOf(await tablesOf("brotli-web"))];
  const panels = {
    gzip: [...pointsOf(await tablesOf("gzip-web")), ...bunSeries(bun, "gzip")],
    zstd: [...pointsOf(await tablesOf("zstd-web")), ...bunSeries(bun, "zstd")],
    brotli: [...brotli, ...bunSeries(bun, "brotli")],
  };
  if (writes) Deno.writeTextFileSync(projectPath("docs/web.svg"), plot(panels));
  return "![Size against speed on the web corpus](web.svg)";
}

const sections: Record<string, () => string | Promise<string>> = {
  "bun": againstBun,
  "brotli-web": brotliWeb,
  "brotli-small": brotliSmall,
  "brotli-large": brotliLarge,
  "brotli-delta": brotliDeltas,
  "brotli-fast": brotliFast,
  "unbrotli": unbrotli,
  "gzip-web": gzipWeb,
  "gzip-large": gzipLarge,
  "gunzip": gunzip,
  "zstd-web": zstdWeb,
  "zstd-large": zstdLarge,
  "zstd-delta": zstdDeltas,
  "unzstd": unzstd,
  "web-plot": webPlot,
  "flushes": flushes,
  "threads": twoThreads,
  "pieces": smallPieces,
  "kinds": kindsOfData,
  "train": training,
  "dictionary": prepared,
  "sfl": sfl,
  "sfl-sizes": async () => (await tablesOf("sfl")).split("\n\n")[0],
  "kanzi": kanzi,
  "sfl-memory": sflMemory,
  "precompress": precompressSite,
  "async": asyncWork,
  "start-up": startUp,
  "node": nodeAgainstDeno,
  "http": httpCosts,
  "http-levels": httpLevels,
  "http-load": httpLoad,
  "edge": edgeCosts,
  "endurance": endurance,
  "suffix": suffixSorting,
  "generalized": generalized,
  "lcp-symbols": symbolPrefixes,
  "repeats": repeats,
  "finder": matchFinding,
  "finder-reused": matchFindingReused,
  "finder-wasm": matchFindingOnWasm,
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
  "collisions": collisions,
  "limits": limits,
  "limits-bwt": transformLimit,
};

const PAGES = ["docs/benchmarks.md", "docs/edge.md", "README.md"].map(projectPath);

/** Replaces what stands between `<!-- name -->` and `<!-- end -->`, in the page that has those comments. */
function writeTables(name: string, tables: string): void {
  const marked = new RegExp(`(<!-- ${name} -->)[^]*?(<!-- end -->)`);
  const path = PAGES.find((page) => marked.test(Deno.readTextFileSync(page)));
  if (!path) return console.log(`\nNo page shows ${name}, so it is only printed.`);
  Deno.writeTextFileSync(path, Deno.readTextFileSync(path).replace(marked, `$1\n\n${tables}\n\n$2`));
  new Deno.Command(Deno.execPath(), { args: ["fmt", "--quiet", path] }).outputSync();
}

const isQuick = Deno.args.includes("--quick");
const named = Deno.args.filter((argument) => argument !== "--write" && argument !== "--quick");
if (isQuick && writes && named.length > 0) {
  console.error("--quick --write measures every row, so name none");
  Deno.exit(2);
}
if (!isQuick && !named.every((name) => Object.hasOwn(sections, name))) {
  console.error(`The sections are: ${Object.keys(sections).join(", ")}`);
  Deno.exit(2);
}

console.log(`Deno ${Deno.version.deno}, ${backend().name} backend, ${backend().target}`);
for (const remedy of absent) console.log(`Absent peer: ${remedy}`);
if (isQuick) {
  const table = await headlines(named);
  if (writes) writeTables("quick", table);
} else {
  for (const name of named.length > 0 ? named : Object.keys(sections).filter((name) => !name.startsWith("limits"))) {
    const tables = await tablesOf(name);
    console.log(`\n## ${name}\n\n${tables}`);
    if (writes) writeTables(name, tables);
  }
}
