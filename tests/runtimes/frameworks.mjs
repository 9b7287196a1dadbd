/** Builds by real frameworks, from npm, and a site that nginx and workerd then serve. */

import assert from "node:assert/strict";
import { exec, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { buffer } from "node:stream/consumers";
import { before, test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { promisify } from "node:util";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { emitPackage } from "../../scripts/dist.mjs";
import { root } from "../../scripts/tools.mjs";
import { PLAIN_VITE, PROJECTS, TOKEN } from "./framework_projects.mjs";
import { request, startWorker, temporaryDirectory, USER_ENV } from "./support.mjs";

const HOME = join(root, ".cache/frameworks");
const DECODERS = { br: brotliDecompressSync, gz: gunzipSync, gzip: gunzipSync };

/** The frameworks need Node 22.23 or later, which .ci/run puts in .cache/node24. */
function run(cwd, command) {
  const PATH = [join(cwd, "../node_modules/.bin"), join(root, ".cache/node24/bin"), process.env.PATH].join(delimiter);
  return promisify(exec)(command, { cwd, env: { ...USER_ENV, PATH, ASTRO_TELEMETRY_DISABLED: "1" } });
}

before(() => emitPackage(join(HOME, "sufflate")));

const installed = new Set();

/** Writes a project anew, below its packages, which are installed once. */
async function setUp({ packages, files }) {
  const manifest = JSON.stringify({ type: "module", dependencies: packages });
  const parent = join(HOME, createHash("sha256").update(manifest).digest("hex").slice(0, 16));
  const directory = join(parent, "project");
  for (const name of ["project", "node_modules/sufflate"]) {
    fs.rmSync(join(parent, name), { recursive: true, force: true });
  }
  for (const [name, text] of Object.entries({ ...files, "package.json": manifest, "../package.json": manifest })) {
    fs.mkdirSync(join(directory, name, ".."), { recursive: true });
    fs.writeFileSync(join(directory, name), text);
  }
  // The cache then lies in the project, and goes with it.
  fs.mkdirSync(join(directory, "node_modules"));
  const command = join(parent, "node_modules/.bin/sufflate");
  if (!installed.has(parent)) await run(parent, "npm install --no-audit --no-fund");
  installed.add(parent);
  fs.cpSync(join(HOME, "sufflate"), join(parent, "node_modules/sufflate"), { recursive: true });
  fs.rmSync(command, { force: true });
  fs.symlinkSync("../sufflate/dist/src/cli/main.js", command);
  return directory;
}

const filesIn = (directory) =>
  fs.readdirSync(directory, { recursive: true }).filter((name) => fs.statSync(join(directory, name)).isFile());
const isOutput = (name) => /\.(br|gz)$/.test(name);

/** Every public file has right outputs, and every output in the project is of a public file. */
function assertPrecompressed(directory, site) {
  const names = filesIn(join(directory, site));
  const read = (name) => fs.readFileSync(join(directory, site, name));
  for (const name of names.filter(isOutput)) {
    const text = DECODERS[name.slice(-2)](read(name));
    assert.ok(text.equals(read(name.slice(0, -3))) && !text.includes(TOKEN), name);
  }
  for (const name of names.filter((name) => /^[^.].*\.(html|js|css|txt|json)$/.test(name) && read(name).length > 500)) {
    assert.ok(names.includes(`${name}.br`) && names.includes(`${name}.gz`), `${name} has no outputs`);
  }
  const strays = filesIn(directory).filter((name) => isOutput(name) && !name.startsWith(`${site}/`));
  assert.deepEqual(strays, []);
  return names;
}

for (const [name, project] of Object.entries(PROJECTS)) {
  test(`${name}: when the build exits, the outputs are right`, async () => {
    const directory = await setUp(project);
    for (const build of ["first", "second"]) {
      await run(directory, project.command);
      const names = assertPrecompressed(directory, project.site);
      for (const page of project.pages) assert.ok(names.includes(`${page}.br`), `${page} in the ${build} build`);
      for (const source of Object.keys(project.files).filter((name) => name.startsWith("src/"))) {
        fs.writeFileSync(join(directory, source), project.files[source].replaceAll("line", "row"));
      }
    }
  });
}

test("a failure after the last of Vite's hooks fails the build", async () => {
  const project = PROJECTS["Astro 5.18.2, with no script"];
  const directory = await setUp({ ...project, files: { ...project.files, "public/notes.txt.gz": "theirs" } });
  await assert.rejects(run(directory, project.command), { code: 1, stderr: /notes.txt.gz is in the way/ });
});

/** With the manual's three lines. It listens on a socket file, so that no port need be free. */
async function startNginx(context, site) {
  const directory = temporaryDirectory(context);
  const [, lines] = /```nginx\n([^`]*)/.exec(fs.readFileSync(join(root, "docs/precompress.md"), "utf8"));
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${directory};`);
  const socketPath = join(directory, "socket");
  fs.writeFileSync(
    join(directory, "nginx.conf"),
    `load_module /usr/lib/nginx/modules/ngx_http_brotli_static_module.so;
    daemon off; master_process off; pid ${directory}/pid; events {}
    http { access_log off; ${folders.join(" ")} server { listen unix:${socketPath}; root ${site}; ${lines} } }`,
  );
  const server = spawn("nginx", ["-e", "stderr", "-c", join(directory, "nginx.conf")], { stdio: "inherit" });
  context.after(() => server.kill());
  while (!fs.existsSync(socketPath) && server.exitCode === null) await pause(20);
  return (path, headers) => request(`http://localhost${path}`, headers, { socketPath });
}

/** Records of about 100 bytes. */
function dataOf(length) {
  const record = (_, id) =>
    JSON.stringify({ id, name: `station ${id % 977}`, height: id ** 2 % 8191, note: "x".repeat(45) });
  return `[${Array.from({ length: Math.ceil(length / 100) }, record)}]`;
}

test("a site with a 30 MB file, built twice, is served right by nginx and by workerd", async (context) => {
  const files = { ...PLAIN_VITE.files, "public/data.json": dataOf(30e6), "public/.env": TOKEN.repeat(99) };
  const directory = await setUp({ ...PLAIN_VITE, files });
  await run(directory, PLAIN_VITE.command);
  const [, kept] = /path: (.*)/.exec(fs.readFileSync(join(root, "docs/precompress.md"), "utf8"));
  assert.equal(fs.readdirSync(join(directory, kept, "outputs")).length, 6, "the cache that CI is to keep");
  fs.appendFileSync(join(directory, "main.js"), 'console.log("new");');
  await run(directory, PLAIN_VITE.command);
  const names = assertPrecompressed(directory, "dist").filter((name) => !isOutput(name) && name !== ".env");
  assert.equal(names.length, 3);

  const site = join(directory, "dist");
  const read = (name) => fs.readFileSync(join(site, name));
  assert.ok(read("data.json").length >= 30e6);
  const nginx = await startNginx(context, site);
  // Cloudflare takes no asset of over 25 MiB, so there this file comes from another store.
  const worker = await startWorker(context, "tests/runtimes/probe_store.ts", {
    serviceBindings: { STORE: { disk: { path: site } } },
  });
  const servers = [nginx, (path, headers) => request(worker + path, headers)];
  for (const get of servers) {
    for (const name of names) {
      for (const [coding, extension] of [["br", ".br"], ["gzip", ".gz"]]) {
        const response = await get(name === "index.html" ? "/" : `/${name}`, { "accept-encoding": coding });
        const body = await buffer(response);
        assert.equal(response.headers["content-encoding"], coding, name);
        assert.ok(body.equals(read(name + extension)) && DECODERS[coding](body).equals(read(name)), name);
      }
    }
    assert.equal((await get("/.env.br")).resume().statusCode, 404);
  }
});
