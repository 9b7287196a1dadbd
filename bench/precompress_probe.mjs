/**
 * `node precompress_probe.mjs ENTRANT ROOT` prints the seconds that an entrant takes over the site in ROOT/public. For
 * a plugin, that is what it adds to `vite build`. "again" is `precompress` on the finished build.
 */

import { join } from "node:path";
import process from "node:process";

const [entrant, root] = process.argv.slice(2);
/** In a function, so that type checkers do not look for it before it is built. */
const ours = (name) => import(new URL(`../dist/src/precompress/${name}.js`, import.meta.url).href);

async function secondsOf(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

async function peer() {
  const { compression, defineAlgorithm } = await import("vite-plugin-compression2");
  const { constants } = await import("node:zlib");
  const brotli = defineAlgorithm("brotliCompress", { params: { [constants.BROTLI_PARAM_QUALITY]: 11 } });
  return compression({ include: /./, algorithms: [brotli, defineAlgorithm("gzip", { level: 9 })] });
}

if (entrant === "again") {
  const { precompress } = await ours("precompress");
  console.log(await secondsOf(() => precompress(join(root, "dist"))));
} else {
  const vite = await import("vite");
  const build = (plugins) =>
    vite.build({
      root,
      plugins,
      configFile: false,
      logLevel: "silent",
      build: { rollupOptions: { input: join(root, "entry.js") } },
    });
  // The first build warms Vite up.
  await build([]);
  const bare = await secondsOf(() => build([]));
  const plugin = async () => entrant === "peer" ? await peer() : (await ours("vite")).default();
  console.log(await secondsOf(async () => await build([await plugin()])) - bare);
}
