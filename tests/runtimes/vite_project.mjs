/** A real `vite build`, in a project where the npm package is installed. */

import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { locate, root } from "../../scripts/tools.mjs";

const VITE = join(root, "node_modules/vite");
const LINES = Array.from({ length: 300 }, (_, index) => `console.log("line ${index ** 3}");\n`).join("");

/** `run` takes a directory and a command. */
export async function assertViteBuilds(directory, run) {
  const path = (...parts) => join(directory, ...parts);
  const build = (...args) => run(directory, ["node", join(VITE, "bin/vite.js"), "build", ...args]);
  fs.mkdirSync(path("public"));
  fs.mkdirSync(path("old"));
  fs.writeFileSync(path("public/notes.txt"), LINES);
  fs.writeFileSync(path("index.html"), '<script type="module" src="/main.js"></script>');
  fs.writeFileSync(path("main.js"), LINES);
  fs.writeFileSync(
    path("vite.config.js"),
    'import sufflate from "sufflate/vite";\nexport default { plugins: [sufflate({ previous: "old" })] };',
  );
  assert.match((await build()).stdout, /sufflate: 3 files/);
  fs.cpSync(path("dist"), path("old"), { recursive: true });
  fs.appendFileSync(path("main.js"), 'console.log("new");');
  await build();

  const assets = fs.readdirSync(path("dist/assets")).sort();
  const endings = assets.map((name) => name.slice(assets[0].length).replace(/[\da-f]{64}/, "SHA"));
  assert.deepEqual(endings.sort(), ["", ".SHA.dcb", ".br", ".gz"]);
  for (const name of [`assets/${assets[0]}`, "notes.txt"]) {
    const read = (extension) => fs.readFileSync(path("dist", name + extension));
    assert.deepEqual([brotliDecompressSync(read(".br")), gunzipSync(read(".gz"))], [read(""), read("")]);
  }
  await build("--ssr", "main.js", "--outDir", "server");
  assert.deepEqual(fs.readdirSync(path("server")).filter((name) => /\.(br|gz)$/.test(name)), []);
  fs.writeFileSync(
    path("library.js"),
    `import sufflate from "sufflate/vite";
    export default { plugins: [sufflate()], build: { lib: { entry: "main.js", formats: ["es"], fileName: "a" } } };`,
  );
  await build("--config", "library.js", "--outDir", "library");
  assert.deepEqual(fs.readdirSync(path("library")).sort(), ["a.js", "notes.txt"]);

  fs.writeFileSync(
    path("plugin.ts"),
    `import type { Plugin } from ${JSON.stringify(join(VITE, "dist/node/index.js"))};
    import sufflate from "sufflate/vite";
    export const plugin: Plugin = sufflate({ level: 9 });`,
  );
  const options = "--noEmit --strict --skipLibCheck --module nodenext --target esnext plugin.ts";
  await run(directory, ["node", locate("tsc"), ...options.split(" ")]);
}
