/** Two releases of a site, bundled and precompressed, and the example Worker in front of one. */

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { appendFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { locate, root } from "../../scripts/tools.mjs";
import { startWorker, temporaryDirectory } from "./support.mjs";

/** Returns its directory and the path of its script, which sets `globalThis.app`. */
function buildRelease(context, version, previous, others = {}) {
  const [source, directory] = [join(temporaryDirectory(context), "app.js"), temporaryDirectory(context)];
  const bun = (...args) => execFileSync(locate("bun"), args, { cwd: root });
  const squares = Array.from({ length: 2000 }, (_, i) => i * i);
  writeFileSync(source, `globalThis.app = { version: ${version}, squares: [${squares}] };`);
  // Bun's own hash depends on the temporary path, and now and then has no digit, so that it passes for a word.
  const hash = createHash("sha256").update(readFileSync(source)).digest("hex").slice(0, 10);
  bun("build", "--minify", `--entry-naming=assets/[name]-${hash}.js`, `--outdir=${directory}`, source);
  const script = `/assets/${readdirSync(join(directory, "assets"))[0]}`;
  writeFileSync(join(directory, "index.html"), `<script src="${script}"></script>${"<p>Hello</p>".repeat(50)}`);
  writeFileSync(join(directory, "_headers"), "/assets/*\n  Cache-Control: public, max-age=31536000, immutable\n");
  for (const [name, text] of Object.entries(others)) {
    mkdirSync(join(directory, name, ".."), { recursive: true });
    appendFileSync(join(directory, name), text);
  }
  const call = `precompress(...${JSON.stringify([directory, { previous, cache: false }])})`;
  bun("--eval", `import { precompress } from "./src/precompress/precompress.ts"; await ${call};`);
  return { directory, script };
}

/** The second has the files `others` too. */
export function buildReleases(context, others) {
  const first = buildRelease(context, 1);
  return [first, buildRelease(context, 2, first.directory, others)];
}

export function startStaticWorker(context, directory, assetConfig) {
  const { assets } = JSON.parse(readFileSync(join(root, "examples/static_wrangler.json"), "utf8"));
  const routerConfig = { has_user_worker: true, invoke_user_worker_ahead_of_assets: assets.run_worker_first };
  return startWorker(context, "examples/static_worker.ts", {
    assets: { directory, binding: assets.binding, routerConfig, assetConfig },
  });
}
