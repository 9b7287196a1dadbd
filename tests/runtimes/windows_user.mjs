/** Runs in Node for Windows, with the directory of the npm package as its argument. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { brotliDecompressSync, gunzipSync } from "node:zlib";

const dist = resolve(process.argv[2], "dist");
const { precompress } = await import(pathToFileURL(join(dist, "src/precompress/precompress.js")));
const cwd = fs.mkdtempSync(join(tmpdir(), "sufflate é "));
assert.match(cwd, /^[A-Z]:\\/i);
const path = (name) => join(cwd, name);
const textOf = (version) => Array.from({ length: 900 }, (_, line) => `line ${line ** 3}`).join("\r\n") + version;
const outputsIn = (name) =>
  fs.readdirSync(path(name), { recursive: true }).filter((each) => /\.(br|gz|dc.)$/.test(each));

function write(name, version) {
  fs.mkdirSync(path(`${name}\\..`), { recursive: true });
  fs.writeFileSync(path(name), textOf(version));
}

function command(line, expected = 0) {
  const log = fs.openSync(path("log"), "w");
  const args = [join(dist, "src/cli/main.js"), ...line.split(" ")];
  const { status } = spawnSync(process.execPath, args, { cwd, stdio: ["ignore", log, log] });
  fs.closeSync(log);
  const printed = fs.readFileSync(path("log"), "utf8");
  assert.equal(status, expected, `${line}: ${printed}`);
  return printed;
}

for (const name of ["js\\app-B3xk9QzL.js", "admin\\a.html", ".git\\a.json", "index.html"]) write(`site\\${name}`, 2);
write("old\\js\\app-C1xk9QzL.js", 1);
const options = { previous: path("old"), exclude: "admin/**", cache: path("cache") };
await precompress(path("site"), options);
assert.deepEqual(outputsIn("site").map((name) => name.replace(/[\da-f]{64}\.dc./, "delta")).sort(), [
  ...["br", "gz"].map((extension) => `index.html.${extension}`),
  ...["br", "delta", "gz"].map((extension) => `js\\app-B3xk9QzL.js.${extension}`),
]);
fs.rmSync(path("site\\js\\app-B3xk9QzL.js"));
write("site\\index.html", 3);
assert.match(command("precompress .\\site\\ --cache cache --exclude admin"), /2 written, 0 kept, 3 removed/);
assert.equal(brotliDecompressSync(fs.readFileSync(path("site\\index.html.br"))).toString(), textOf(3));

// The ids of files that are made one after another differ only in their last bits.
for (let index = 0; index < 40; index++) write(`many\\${index}.txt`, index);
for (const line of ["compress -r many", "compress -r many", "compress -rf many", "test -r many"]) command(line);
assert.equal(gunzipSync(fs.readFileSync(path("many\\7.txt.gz"))).toString(), textOf(7));
assert.match(command("compress -f many\\7.txt -o MANY/7.TXT", 1), /is the input/);
for (const format of ["brotli", "zstd", "sfl"]) {
  command(`compress -f --format ${format} many\\1.txt -o packed`);
  command(`decompress -f --format ${format} packed -o many\\back`);
  assert.equal(fs.readFileSync(path("many\\back"), "utf8"), textOf(1));
}
command("index many\\2.txt");
assert.match(command("search -c 726572699 many\\2.txt.sfi"), /:1\b/);
fs.rmSync(cwd, { recursive: true });
console.log("all is well");
