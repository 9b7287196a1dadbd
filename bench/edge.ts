/** What `./edge` costs an edge function, and whether memory stays flat. */

import { gzipSync } from "node:zlib";
import { locate } from "../scripts/tools.mjs";
import { projectPath } from "./corpus.ts";
import { decimal, shell, table } from "./measure.ts";

/** Each is a fresh process. */
function probe(...args: string[]): number[] {
  return shell(
    `"${Deno.execPath()}" run --allow-all --v8-flags=--expose-gc "${projectPath("bench/edge_probe.ts")}" ${
      args.join(" ")
    }`,
  ).split(" ").map(Number);
}

export function edgeCosts(): string {
  const bundle = shell(`"${locate("bun")}" build --minify "${projectPath("src/edge.ts")}"`);
  const path = Deno.makeTempFileSync({ suffix: ".js" });
  Deno.writeTextFileSync(path, bundle);
  const mebibytes = (...args: string[]) => `${decimal(probe(path, ...args)[0] / 2 ** 20)} MiB`;
  const rows = [
    ["bundle, minified and gzipped", `${decimal(gzipSync(bundle).length / 1000)} KB`],
    [
      "import, median of 15",
      `${decimal(Array.from({ length: 15 }, () => probe(path, "import")[0]).sort((a, b) => a - b)[7])} ms`,
    ],
    ...["zstd 3", "zstd 6", "gzip 6", "sfl 1"].map((
      how,
    ) => [`wasm memory, a 200 MB stream as ${how}`, mebibytes("stream", how)]),
    ...["zstd", "gzip"].map((
      coding,
    ) => [`wasm memory, 20 responses of 10 MB at once as ${coding}`, mebibytes("responses", coding)]),
    ["wasm memory, 20 cacheable responses of 1 MB at once", mebibytes("cacheable")],
  ];
  Deno.removeSync(path);
  return table(["`./edge`", ""], rows);
}

export function endurance(): string {
  const rows = Object.entries({ "native: resident": "mod.ts", "wasm: its memory": "src/edge.ts" })
    .map(([name, entry]) => [name, ...probe(projectPath(entry), "calls").map((bytes) => decimal(bytes / 1e6))]);
  return table(["MB after so many calls", "20,000", "40,000", "60,000", "80,000", "100,000"], rows);
}
