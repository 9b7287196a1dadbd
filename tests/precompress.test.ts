import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { pathToFileURL } from "node:url";
import zlib from "node:zlib";
import { compress, decompress } from "../mod.ts";
import { precompress } from "../src/precompress/precompress.ts";
import { cliTest } from "./support/cli.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { edited, noise, prose } from "./support/samples.ts";

const text = prose(6000);
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const site = { "app.js": text, "css/a.css": edited(text, 3), "tiny.txt": "a", "noise.wasm": noise(70_000) };
const others = { "logo.png": text, "logo.png.gz": "theirs", "release.tar.gz": "theirs", "app.js.map.zip": text };
const OUTPUTS = ["app.js.br", "app.js.gz", "css/a.css.br", "css/a.css.gz"];

cliTest("a site gets the outputs that are smaller, and nothing else changes", { ...site, ...others }, async (t) => {
  const [before, progress] = [t.list(), []];
  const files = await precompress(pathToFileURL(t.path(".")), { onProgress: (...step) => progress.push(step) });
  assert.deepEqual(t.list(), [...before, ...OUTPUTS].sort());
  for (const name of ["app.js", "css/a.css"]) {
    assertSameBytes(zlib.brotliDecompressSync(t.read(`${name}.br`)), site[name]);
    assertSameBytes(t.read(`${name}.gz`), compress(site[name], "gzip"));
  }
  for (const [name, bytes] of Object.entries(others)) assertSameBytes(t.read(name), Buffer.from(bytes));
  const entry = (name) => ({ path: t.path(name), size: t.read(name).length });
  const outputsOf = (name) => OUTPUTS.filter((output) => output.startsWith(name)).map(entry);
  assert.deepEqual(files, Object.keys(site).sort().map((name) => ({ ...entry(name), outputs: outputsOf(name) })));
  const total = files.reduce((sum, { size }) => sum + size, 0);
  assert.deepEqual([progress.length, progress.at(-1)], [4, [total, total]]);
});

cliTest("a second run redoes what changed by content, and removes what no longer belongs", site, async (t) => {
  const run = (options) => precompress(t.path("."), { level: 2, ...options });
  // An inode may be used again, and Deno gives `ctimeMs` in whole seconds.
  const identity = ({ ino, ctimeMs, birthtimeMs }) => `${ino} ${ctimeMs} ${birthtimeMs}`;
  const inodes = () => OUTPUTS.map((name) => identity(fs.statSync(t.path(name))));
  const rewrite = (name, bytes) => (fs.writeFileSync(t.path(name), bytes), fs.utimesSync(t.path(name), 1e9, 1e9));
  rewrite("app.js", text);
  const first = await run();
  const before = inodes();
  assert.deepEqual([await run(), inodes()], [first, before]);

  rewrite("app.js", text.with(3000, 0));
  rewrite("css/a.css.gz", t.read("css/a.css.gz").subarray(0, -1));
  await run();
  assert.deepEqual(inodes().map((inode, index) => inode === before[index]), [false, false, true, false]);
  assertSameBytes(zlib.brotliDecompressSync(t.read("app.js.br")), t.read("app.js"));
  await run({ force: true, level: 4 });
  assertSameBytes(t.read("app.js.gz"), compress(t.read("app.js"), "gzip", { level: 4 }));

  const outputs = () => t.list().filter((name) => /\.(br|gz|zst)$/.test(name));
  rewrite("app.js", noise(99));
  await run({ formats: ["zstd", "gzip"] });
  assert.deepEqual(outputs(), ["css/a.css.gz", "css/a.css.zst"]);
  await run({ minSize: 1e4 });
  assert.deepEqual(outputs(), []);
});

const [first, second] = [edited(text, 2), edited(text, 5)];
const releases = {
  "1/js/app-B3xk9QzL.js": first,
  "1/main.3f2a9c1d.css": noise(5000),
  "1/index.html": first,
  "1/same.0123abcd.js": text,
  "2/js/app-C-_a9Qz1.js": second,
  "2/index.html": text,
  "new/js/app-DxY12345.js": text,
  "new/main.77aa00ff.css": text,
  "new/index.html": text,
  "new/same.0123abcd.js": text,
};
const deltasOf = (name, ...olds) => olds.map((old) => `new/${name}.${sha256(old)}.dcb`);
const deltasIn = (list) => list().filter((name) => /\.dc[bz]$/.test(name));
const FROM_FIRST = [...deltasOf("index.html", first), ...deltasOf("js/app-DxY12345.js", first)].sort();

cliTest("changed files get deltas from their older versions, where that saves much", releases, async (t) => {
  const run = (...previous) => precompress(t.path("new"), { previous: previous.map(t.path) });
  const files = await run("1", "2");
  assert.deepEqual(deltasIn(t.list), [...FROM_FIRST, ...deltasOf("js/app-DxY12345.js", second)].sort());
  assert.deepEqual(files.map(({ outputs }) => outputs.length), [3, 4, 2, 2]);
  const [dcb] = deltasOf("js/app-DxY12345.js", second).map(t.read);
  assert.equal(dcb.toString("hex", 0, 36), `ff444342${sha256(second)}`);
  assertSameBytes(decompress(dcb.subarray(36), { format: "brotli", dictionary: second }), text);
  const smallest = (name) => Math.min(...files.find(({ path }) => path.endsWith(name)).outputs.map(({ size }) => size));
  const since = ["1", "2"].map(t.path);
  assert.deepEqual(files.summary.returning.map(({ previous, files }) => [previous, files]), [[since[0], 3], [
    since[1],
    3,
  ]]);
  assert.equal(files.summary.returning[1].bytes, dcb.length + smallest(".css") + smallest("abcd.js"));

  await run("1");
  assert.deepEqual(deltasIn(t.list), FROM_FIRST);
  fs.rmSync(t.path("new/index.html"));
  await run();
  assert.deepEqual(deltasIn(t.list), []);
});

cliTest("compress --previous writes the same deltas, which decompress opens", releases, ({ run, list }) => {
  run("compress -r --format brotli --previous 1 --previous 2 new");
  assert.equal(deltasIn(list).length, 3);
  run("compress -r --update --previous 1 ./new/");
  assert.deepEqual(deltasIn(list), FROM_FIRST);
  const deltas = [0, 1].flatMap(() => deltasOf("index.html", first)).join(" ");
  assertSameBytes(run(`decompress -c -D 1/index.html ${deltas}`).stdout, Buffer.concat([text, text]));
  assert.match(run(`test -D 2/index.html ${deltas}`, { status: 1 }).stderr, new RegExp(`(.*${sha256(first)}\n){2}`));
});

cliTest("a failure, a wrong option or a signal leaves no partial file", { ...site, "app.js.br/a": "" }, async (t) => {
  const [directory, before] = [t.path("."), t.list()];
  for (
    const options of [
      { formats: ["br"] },
      { formats: "gzip" },
      { level: 11 },
      { previous: 1 },
      { minSize: -1 },
      { include: 1 },
      { exclude: ["!a"] },
      { cache: true },
      { force: "no" },
    ]
  ) {
    await assert.rejects(precompress(directory, options), { name: /TypeError|RangeError/ });
  }
  await assert.rejects(precompress(directory, { previous: t.path("absent") }), /absent of an earlier release/);
  await assert.rejects(precompress(t.path("tiny.txt")), /not a directory/);
  const stop = new AbortController();
  const options = { threads: 1, signal: stop.signal, onProgress: () => stop.abort() };
  await assert.rejects(precompress(directory, options), { name: "AbortError" });
  assert.deepEqual(t.list(), before);
  await assert.rejects(precompress(directory), /app.js: .*app.js.br is a directory/);
  assert.deepEqual(t.list(), [...before, "app.js.gz", "css/a.css.br", "css/a.css.gz"].sort());
});

cliTest("a long file needs no option, and a long name gets no outputs", {}, async (t) => {
  const long = Buffer.concat(Array(800).fill(text));
  const name = `${"n".repeat(251)}.js`;
  t.write("long.json", long);
  t.write(name, text);
  const { summary } = await precompress(t.path("."), { level: 1 });
  assertSameBytes(zlib.brotliDecompressSync(t.read("long.json.br")), long);
  assertSameBytes(zlib.gunzipSync(t.read("long.json.gz")), long);
  assert.deepEqual([t.list().length, summary.warnings.length], [4, 2]);
  t.run("compress -q1 --format zstd long.json");
});

cliTest("a version gets one delta, in the coding that is smaller", {}, async (t) => {
  const data = noise(300_000);
  const versions = { "a.txt": [edited(text, 2), text], "b.txt": [data, Buffer.concat([data, data])] };
  for (const [index, directory] of ["old", "new"].entries()) {
    fs.mkdirSync(t.path(directory));
    for (const [name, pair] of Object.entries(versions)) t.write(`${directory}/${name}`, pair[index]);
  }
  t.write("new/c.txt", text);
  const files = await precompress(t.path("new"), { previous: t.path("old"), level: 3 });
  for (const [index, [dictionary, bytes]] of Object.values(versions).entries()) {
    const sizes = [["brotli", 36], ["zstd", 40]].map(([format, header]) =>
      header + compress(bytes, format, { level: 3, dictionary }).length
    );
    const deltas = files[index].outputs.filter(({ path }) => /\.dc[bz]$/.test(path));
    assert.deepEqual(deltas.map(({ size }) => size), [Math.min(...sizes)]);
  }
  assert.deepEqual(files.summary.unpaired, [t.path("new/c.txt")]);
});

cliTest("the command has the function's defaults, a table, a dry run and JSON", releases, (t) => {
  const before = t.list();
  const dry = JSON.parse(t.run("precompress new --previous 2 --dry-run --json").text);
  assert.deepEqual([t.list(), fs.existsSync(t.cache)], [before, false]);
  const real = JSON.parse(t.run("precompress new --previous 2 --json").text);
  assert.deepEqual([dry.files, dry.summary.written], [real.files, 9]);
  assertSameBytes(t.read("new/index.html.br"), compress(text, "brotli"));

  fs.rmSync(t.path("new/index.html"));
  assert.equal(JSON.parse(t.run("precompress new --previous 2 --dry-run --json").text).removed.length, 2);
  const { text: table } = t.run("precompress new --previous 2");
  const rows = [
    /sources +3 files, 18.0 kB/,
    /brotli +\d/,
    /0 written, 7 kept, 2 removed/,
    /visitor +[\d.]+ kB in 3 files/,
  ];
  for (const row of [...rows, /no older version +new.main/, /time +\d/]) assert.match(table, row);

  t.write("new/main.77aa00ff.css.zst", "theirs");
  assert.match(t.run("precompress new --format zstd,gzip", { status: 1 }).stderr, /css.zst is in the way.*--force/);
  assert.match(t.run("--help").text, /^Usage.*\s+precompress[^]*Examples/);
  t.run("precompress", { status: 2 });
});
