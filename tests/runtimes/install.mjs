/** Installs the package outside the checkout in each way that a user might, and runs it there. */

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { basename, join, relative } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { gunzipSync } from "node:zlib";
import { platforms } from "../../scripts/build.mjs";
import { built } from "../../scripts/derive.mjs";
import { jsrExports, locate, root } from "../../scripts/tools.mjs";
import { USER_ENV } from "./support.mjs";
import { assertViteBuilds } from "./vite_project.mjs";

const [deno, bun] = [locate("deno"), locate("bun")];
const scratch = fs.mkdtempSync(join(tmpdir(), "sufflate-test-"));
after(() => fs.rmSync(scratch, { recursive: true, force: true }));

/** The entry points that can be imported without running a program. */
const LIBRARIES = Object.keys(jsrExports).filter((name) => name !== "./cli");

function run(cwd, [command, ...args], env = {}) {
  return promisify(execFile)(command, args, { cwd, env: { ...USER_ENV, ...env }, maxBuffer: 1 << 26 });
}

/** A new directory, with a program that does the main job and prints its backend. */
function project(name, specifier) {
  const directory = join(scratch, name);
  fs.mkdirSync(directory);
  fs.writeFileSync(
    join(directory, "job.mjs"),
    `import { backend, compress, decompress } from "${specifier}";
    const text = "to be or not to be ".repeat(999);
    for (const format of ["gzip", "zstd", "sfl"]) {
      const packed = compress(text, format);
      if (packed.length > 200 || new TextDecoder().decode(decompress(packed)) !== text) throw new Error(format);
    }
    console.log(backend().name);`,
  );
  return directory;
}

async function assertBackend(expected, ...how) {
  const { stdout, stderr } = await run(...how);
  assert.equal(stdout.trim(), expected, stderr);
  assert.doesNotMatch(stderr, /requests|warning/i);
}

async function npmProject(name, source) {
  const directory = project(name, "sufflate");
  fs.writeFileSync(join(directory, "package.json"), '{ "type": "module" }');
  await run(directory, ["npm", "install", "--no-audit", "--no-fund", source], { SUFFLATE_REUSE_BUILT: built });
  return directory;
}

async function assertCli(directory, command) {
  fs.writeFileSync(join(directory, "a.txt"), "some words\n".repeat(99));
  await run(directory, [...command, "compress", "-f", "a.txt"]);
  assert.equal(gunzipSync(fs.readFileSync(join(directory, "a.txt.gz"))).toString(), "some words\n".repeat(99));
  await run(directory, [...command, "index", "-f", "--words", "a.txt"]);
  assert.equal((await run(directory, [...command, "search", "-c", "words", "a.txt.sfw"])).stdout, "a.txt.sfw:99\n");
}

test("the files for JSR run from a server", async (context) => {
  const { stderr } = await run(root, [deno, "publish", "--dry-run", "--allow-dirty"]);
  const paths = [...stderr.matchAll(/(file:\S+) \(/g)].map(([, url]) => fileURLToPath(url));
  // JSR allows 20 MB. A library that is not built here counts as the largest that is.
  const isLibrary = (path) => Object.keys(platforms).includes(basename(path, ".ts"));
  const sizeOf = (list) => list.reduce((total, path) => total + fs.statSync(path).size, 0);
  const library = Math.max(...paths.filter(isLibrary).map((path) => sizeOf([path])));
  const size = sizeOf(paths) + (Object.keys(platforms).length - paths.filter(isLibrary).length) * library;
  assert.ok(size < 20e6, `the package may reach ${size} bytes`);
  const files = new Map(paths.map((path) => [`/${relative(root, path)}`, fs.readFileSync(path, "utf8")]));
  // Another platform's library, which must not be loaded.
  const list = "/src/generated/libraries.ts";
  files.set(list, files.get(list).replace("= {", '= { "other": () => import("./other.ts"),'));
  files.set("/src/generated/other.ts", "throw new Error('loaded');");
  const server = createServer(({ url }, out) =>
    out.writeHead(files.has(url) ? 200 : 404, { "content-type": "application/typescript" }).end(files.get(url))
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  context.after(() => server.close());

  const host = `127.0.0.1:${server.address().port}`;
  const directory = project("jsr", `http://${host}/mod.ts`);
  const cache = join(directory, "home/.cache/sufflate");
  const env = { DENO_DIR: join(directory, "deno"), HOME: join(directory, "home"), XDG_CACHE_HOME: "" };
  const job = [deno, "run", "--allow-all", "job.mjs"];
  await Promise.all([1, 2].map(() => assertBackend("native", directory, job, env)));
  assert.equal(fs.readdirSync(cache).length, 1);
  fs.truncateSync(join(cache, fs.readdirSync(cache)[0]), 999);
  await assertBackend("native", directory, job, env);
  // As good as a read-only home, and for root too: no directory can be made below a file.
  fs.writeFileSync(join(directory, ".cache"), "");
  await assertBackend("native", directory, job, { ...env, HOME: directory });
  await assertBackend("wasm", directory, [deno, "run", `--allow-import=${host}`, "job.mjs"], env);
  const imports = LIBRARIES.map((name) => `import "http://${host}${jsrExports[name].slice(1)}";\n`);
  fs.writeFileSync(join(directory, "entries.mjs"), imports.join(""));
  await run(directory, [deno, "run", "--allow-all", "entries.mjs"], env);
  await assertCli(directory, [deno, "run", "--allow-all", "--quiet", `http://${host}/src/cli/main.ts`]);
});

let installed;

/** A project with the npm tarball in it, which the tests share. */
function withTarball() {
  return installed ??= run(root, ["npm", "pack", "--pack-destination", scratch])
    .then(({ stdout }) => npmProject("tarball", join(scratch, stdout.trim().split("\n").at(-1))));
}

test("the npm tarball runs in Bun, Deno and Node, and so do bundles of it", async () => {
  const directory = await withTarball();
  await assertBackend("native", directory, [bun, "job.mjs"]);
  await assertBackend("native", directory, [deno, "run", "--allow-all", "job.mjs"]);
  // Node loads the package's own file, so it needs nowhere to write.
  await assertBackend("native", directory, ["node", "job.mjs"], { HOME: "/dev/null", TMPDIR: "/dev/null" });
  await assertBackend("wasm", directory, ["node", "--no-addons", "job.mjs"]);
  await assertCli(directory, ["node_modules/.bin/sufflate"]);
  const command = ["node_modules/sufflate/dist/src/cli/main.js", "info"];
  const runtimes = [[["node"], "native"], [["node", "--no-addons"], "wasm"], [[bun], "native"]];
  for (const [runtime, expected] of [...runtimes, [[deno, "run", "--allow-all"], "native"]]) {
    assert.match((await run(directory, [...runtime, ...command])).stdout, new RegExp(`${expected} backend`));
  }

  await run(directory, [bun, "build", "--conditions=workerd", "--outfile=bundle.mjs", "job.mjs"]);
  assert.doesNotMatch(fs.readFileSync(join(directory, "bundle.mjs"), "utf8"), /node:|dlopen/);
  await assertBackend("wasm", directory, [bun, "bundle.mjs"]);
  for (const [target, runtime, expected] of [["bun", bun, "native"], ["node", "node", "wasm"]]) {
    await run(directory, [bun, "build", `--target=${target}`, "--outfile=bundle.mjs", "job.mjs"]);
    await assertBackend(expected, directory, [runtime, "bundle.mjs"]);
  }

  // A library two folders above a bundle is not the package's own.
  const dist = join(directory, "node_modules/sufflate/dist");
  for (const name of fs.readdirSync(dist).filter((name) => name.endsWith(".node"))) {
    fs.copyFileSync(join(dist, name), join(directory, name));
  }
  fs.writeFileSync(join(directory, "why.mjs"), 'import { backend } from "sufflate"; console.log(backend());');
  await run(directory, [bun, "build", "--target=node", "--outfile=a/b/bundle.mjs", "why.mjs"]);
  assert.match((await run(directory, ["node", "a/b/bundle.mjs"])).stdout, /'wasm'[^]*bundle.*external/);
});

test(
  "Node can require it, in worker threads too",
  async () => {
    const directory = await withTarball();
    fs.copyFileSync(join(root, "tests/runtimes/package_user.cjs"), join(directory, "user.cjs"));
    await assertBackend("native", directory, ["node", "user.cjs"]);
  },
);

const SPECIFIERS = LIBRARIES.map((name) => `sufflate${name.slice(1)}`);
const IMPORTS = SPECIFIERS.map((specifier, i) => `export * as entry${i} from "${specifier}";\n`).join("");

async function assertEntriesLoad(directory) {
  fs.writeFileSync(join(directory, "entries.mjs"), IMPORTS);
  for (const runtime of [["node"], [bun], [deno, "run", "--allow-all"]]) {
    await run(directory, [...runtime, "entries.mjs"]);
  }
  await run(directory, ["node", "-e", SPECIFIERS.map((name) => `require("${name}");`).join("")]);
}

test("every entry point is in both packages, loads from the tarball, and has its types", async () => {
  const directory = await withTarball();
  const { exports } = JSON.parse(fs.readFileSync(join(root, "package.json"), "utf8"));
  const [files, modules] = [true, false].map((isFile) =>
    Object.keys(exports).filter((name) => name.endsWith(".wasm") === isFile)
  );
  assert.deepEqual(modules.sort(), Object.keys(jsrExports).sort());
  for (const name of files) {
    assert.ok(WebAssembly.validate(fs.readFileSync(join(directory, "node_modules/sufflate", exports[name]))));
  }

  await assertEntriesLoad(directory);

  const typed = `${IMPORTS}import { compress } from "sufflate";
    // @ts-expect-error
    compress("", "rar");
    export const size: number = compress("", "sfl").length;`;
  fs.writeFileSync(join(directory, "typed.ts"), typed);
  // The project has no @types/node.
  for (const target of ["es2022", "esnext"]) {
    await run(directory, [
      "node",
      locate("tsc"),
      ...`--noEmit --strict --module nodenext --target ${target} typed.ts`.split(" "),
    ]);
  }
});

test("vite build precompresses a site with the plugin", async () => await assertViteBuilds(await withTarball(), run));

test("npm installs the repository's last commit", { skip: !fs.existsSync(join(root, ".git")) }, async () => {
  const directory = await npmProject("git", `git+${pathToFileURL(root).href.replace(/\/$/, "")}`);
  for (const runtime of [bun, "node"]) await assertBackend("native", directory, [runtime, "job.mjs"]);
  await assertCli(directory, ["node_modules/.bin/sufflate"]);
  await assertEntriesLoad(directory);
});

test("the CLI compiles to one file", async (context) => {
  const directory = project("compiled", "");
  const command = [
    deno,
    "compile",
    "--allow-all",
    "--no-config",
    "--no-npm",
    "--no-check",
    "--output=sufflate",
    join(root, "src/cli/main.ts"),
  ];
  const failure = await run(directory, command).then(() => {}, (error) => error);
  if (/denort/.test(failure?.stderr)) return context.skip("Deno cannot download its runtime here");
  assert.ifError(failure);
  assert.match((await run(directory, ["./sufflate", "info"])).stdout, /native backend/);
  await assertCli(directory, ["./sufflate"]);
});
