/** Many async calls at once, aborts and progress, in each runtime. */

import { emitPackage } from "../scripts/dist.mjs";
import { locate } from "../scripts/tools.mjs";
import { corpus, projectPath } from "./corpus.ts";
import { count, shell, table } from "./measure.ts";

export async function asyncWork(): Promise<string> {
  await emitPackage();
  const directory = Deno.makeTempDirSync();
  for (const { name, bytes } of [...corpus("web"), ...corpus("large")]) {
    Deno.writeFileSync(`${directory}/${name}`, bytes);
  }
  const runtimes = { Deno: `${Deno.execPath()} run --allow-all`, Bun: locate("bun"), Node: "node" };
  const columns = Object.values(runtimes).map((runtime) => {
    const probe = (kind: string, file: string, backend = "native") =>
      JSON.parse(
        shell(
          `SUFFLATE_BACKEND=${backend} ${runtime} ${projectPath("bench/async_probe.mjs")} ${kind} ${directory}/${file}`,
        ),
      );
    const [many, abort, progress] = [
      probe("many", "three.js"),
      probe("abort", "english"),
      probe("progress", "english"),
    ];
    return {
      "200 calls of 675 KB at once: threads added": many.threads,
      "their memory, results included, MB": many.all / 1000,
      "one call's memory, MB": many.one / 1000,
      "the longest hold of the event loop meanwhile, ms": many.hold,
      "from an abort to the rejection, 40 MB, ms": Math.ceil(abort.rejected),
      "from an abort until the work has stopped, ms": abort.stopped,
      "from `Worker.terminate()` until then, ms": probe("terminate", "english").stopped,
      "the longest wait for `onProgress` in an sfl block, % of its time": 100 * progress.share,
      "the longest hold by 675 KB at brotli 6 on WebAssembly, ms": probe("hold", "three.js", "wasm").hold,
      "43 KB at brotli 3, µs": probe("page", "countries.json").microseconds,
    } as Record<string, number>;
  });
  Deno.removeSync(directory, { recursive: true });
  const rows = Object.keys(columns[0]).map((
    name,
  ) => [name, ...columns.map((column) => count(Math.round(column[name])))]);
  return table(["the worst case of each", ...Object.keys(runtimes)], rows);
}
