/** A site's build in Node, and the start-up of the command line. Both run the npm package, as users do. */

import { rmSync } from "node:fs";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { emitPackage } from "../scripts/dist.mjs";
import { locate } from "../scripts/tools.mjs";
import { corpus, pages, projectPath } from "./corpus.ts";
import { count, decimal, race, requireSame, shell, sum, table } from "./measure.ts";

const DECODERS = { br: brotliDecompressSync, gz: gunzipSync };

async function inTemporaryDirectory(work: (directory: string) => string | Promise<string>): Promise<string> {
  await emitPackage();
  const directory = Deno.makeTempDirSync();
  try {
    return await work(directory);
  } finally {
    Deno.removeSync(directory, { recursive: true });
  }
}

export function precompressSite(): Promise<string> {
  const files = [...corpus("web"), ...pages()];
  // A web asset of middling size, which is far longer than any page.
  const changed = corpus("web").toSorted((a, b) => a.bytes.length - b.bytes.length)[4];
  return inTemporaryDirectory((root) => {
    for (const folder of ["public", "node_modules"]) Deno.mkdirSync(`${root}/${folder}`);
    for (const { name, bytes } of files) Deno.writeFileSync(`${root}/public/${name}`, bytes);
    Deno.writeTextFileSync(`${root}/entry.js`, "console.log();");

    /** The plugin's own seconds, and the bytes that each format would send. */
    function measure(entrant: string): { seconds: number; totals: number[] } {
      const seconds = Number(shell(`node ${projectPath("bench/precompress_probe.mjs")} ${entrant} ${root}`));
      const totals = Object.entries(DECODERS).map(([extension, decode]) =>
        sum(files.map(({ name }) => {
          const packed = Deno.readFileSync(`${root}/dist/${name}.${extension}`);
          requireSame(decode(packed), Deno.readFileSync(`${root}/public/${name}`));
          return packed.length;
        }))
      );
      return { seconds, totals };
    }
    const entrants = {
      peer: "`vite-plugin-compression2`",
      ours: "`sufflate/vite`",
      again: "`precompress` once more",
      cached: "`sufflate/vite`, a clean build with one file changed",
    };
    const best: Record<string, ReturnType<typeof measure>> = {};
    for (let round = 0; round < 3; round++) {
      for (const entrant of Object.keys(entrants)) {
        if (entrant === "ours") rmSync(`${root}/node_modules/.cache`, { recursive: true, force: true });
        const file = entrant === "cached" ? changed : undefined;
        if (file) Deno.writeFileSync(`${root}/public/${file.name}`, file.bytes.with(0, 32 + round));
        const result = measure(entrant);
        if (file) Deno.writeFileSync(`${root}/public/${file.name}`, file.bytes);
        if (!(best[entrant]?.seconds < result.seconds)) best[entrant] = result;
      }
    }
    const head = `${count(files.length)} files, ${count(sum(files.map(({ bytes }) => bytes.length)))} bytes`;
    const rows = Object.entries(entrants).map(([key, name], index) => {
      const { totals, seconds } = best[key];
      const share = index === 0 ? "" : (seconds / best[index === 1 ? "peer" : "ours"].seconds).toFixed(3);
      return [name, ...totals.map(count), decimal(seconds), share];
    });
    return table([head, "`.br` bytes", "`.gz` bytes", "seconds", "share of the time"], rows);
  });
}

export function startUp(): Promise<string> {
  return inTemporaryDirectory(async (cwd) => {
    const text = corpus("web")[0].bytes.subarray(0, 1000);
    Deno.writeFileSync(`${cwd}/tiny`, text);
    Deno.writeTextFileSync(`${cwd}/empty.mjs`, "export {};");
    const runtimes = {
      Deno: [[Deno.execPath(), "run", "--allow-all"], "src/cli/main.ts"],
      Node: [["node"], "dist/src/cli/main.js"],
      Bun: [[locate("bun")], "dist/src/cli/main.js"],
    } as const;
    const rows: string[][] = [];
    for (const [name, [[program, ...options], main]] of Object.entries(runtimes)) {
      const start = (...args: string[]) => () =>
        new Deno.Command(program, { args: [...options, ...args], cwd }).outputSync();
      const { bare, cli } = await race(
        { bare: start("empty.mjs"), cli: start(projectPath(main), "compress", "-f", "tiny") },
        {
          rounds: 20,
          check({ success, stderr }) {
            if (!success) throw new Error(new TextDecoder().decode(stderr));
          },
        },
      );
      requireSame(gunzipSync(Deno.readFileSync(`${cwd}/tiny.gz`)), text);
      Deno.removeSync(`${cwd}/tiny.gz`);
      rows.push([name, ...[bare.seconds, cli.seconds, cli.seconds - bare.seconds].map((each) => decimal(1000 * each))]);
    }
    return table(["milliseconds", "an empty module", "`sufflate compress`", "more"], rows);
  });
}
