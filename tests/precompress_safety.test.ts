/** Nothing of the user's is lost, nothing private is published, and nothing stale is left. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import zlib from "node:zlib";
import { precompress } from "../src/precompress/precompress.ts";
import { cliTest } from "./support/cli.ts";
import { assertSameBytes, pause, runtimeArguments } from "./support/helpers.ts";
import { edited, prose } from "./support/samples.ts";

const text = prose(3000);
const changed = edited(text, 3);
const filesOf = (...names) => Object.fromEntries(names.map((name) => [name, text]));
const outputsIn = (t) => t.list().filter((name) => /\.(br|gz|zst|dc[bz])$/.test(name));
const runOn = (t, options, directory = "d") => precompress(t.path(directory), { level: 2, ...options });
const namesIn = (t, paths) => paths.map((path) => path.slice(t.path(".").length + 1));

const theirs = {
  "d/access.txt": text,
  "d/access.txt.gz": zlib.gzipSync("last week"),
  "d/dump.json": text,
  "d/dump.json.zst": zlib.zstdCompressSync(text),
  "d/dump.json.gz": zlib.gzipSync(text),
  "d/notes.md": text,
  "d/notes.md.zst": "something else",
  [`d/notes.md.${"0".repeat(64)}.dcb`]: "something else",
  "d/release.js.gz": zlib.gzipSync(text),
};

cliTest("another's file stays, and only force replaces one that is in the way", theirs, async (t) => {
  const error = await runOn(t).then(assert.fail, (error) => error);
  assert.match(error.message, /access.txt.gz is in the way.*force/);
  assert.match(error.result.summary.warnings.join(), /^[^,]*notes.md.zst does not decode[^,]*,[^,]*,[^,]*$/);
  for (const [name, bytes] of Object.entries(theirs)) assert.deepEqual(t.read(name), Buffer.from(bytes), name);
  assert.deepEqual((await runOn(t, { force: true })).removed, []);
  assertSameBytes(zlib.gunzipSync(t.read("d/access.txt.gz")), text);
  for (const name of Object.keys(theirs)) assert.ok(fs.existsSync(t.path(name)), name);
});

cliTest("an output that the user has changed, renamed or linked is theirs", filesOf("d/a.js", "d/b.js"), async (t) => {
  await runOn(t);
  t.write("d/a.js.gz", "mine now");
  fs.renameSync(t.path("d/a.js.br"), t.path("d/kept.js.br"));
  fs.renameSync(t.path("d/b.js.br"), t.path("elsewhere"));
  fs.symlinkSync("../elsewhere", t.path("d/b.js.br"));
  t.write("d/b.js", changed);
  await assert.rejects(runOn(t), ({ errors }) => /a.js.gz is in/.test(errors) && /b.js.br is in/.test(errors));
  assert.equal(t.read("d/a.js.gz").toString(), "mine now");
  for (const name of ["d/kept.js.br", "elsewhere"]) assertSameBytes(zlib.brotliDecompressSync(t.read(name)), text);
});

cliTest("the only copy that compress --rm leaves is never lost", filesOf("d/a.js", "d/b.js", "d/c.js"), async (t) => {
  // These are the very bytes that compress writes.
  const run = () => runOn(t, { level: 6, formats: ["gzip"] });
  await run();
  t.run("compress -f --rm d/a.js");
  t.run("compress -r --update --rm d");
  t.run("compress -r --update --format brotli d");
  assert.deepEqual((await run()).removed, []);
  t.write("d/a.js", changed);
  await assert.rejects(run(), /a.js.gz is in the way/);
  assert.match(t.run("compress -r --update --format zstd d").stderr, /a.js.gz does not decode/);
  for (const name of ["a", "b", "c"]) assertSameBytes(zlib.gunzipSync(t.read(`d/${name}.js.gz`)), text);
});

const PUBLIC = ["a.html", "a.SVG", "f.ttf", "m.wasm", ".well-known/a.json", "s/keep.json", "api/_app.js"];
const PRIVATE = [".env", ".hidden.json", ".git/refs/heads/main", ".git/a.json", ".vite/manifest.json", "s/.a/b.js"]
  .concat("config.php", "a.js.map", "db.sqlite", "access.log", "_worker.js", "s/_worker.js/index.js", "_routes.json")
  .concat("_headers", "vercel.json", "WEB-INF/web.xml", "s/Ignored (1).json", "drafts/back.html", "top.txt");
const secrets = {
  ...filesOf(...[...PUBLIC, ...PRIVATE].map((name) => `d/${name}`)),
  "d/.assetsignore": "\ufeff# no\r\ns/*.json\r\n!keep.json\r\ndrafts/\r\n!back.html\r\n/top.txt \r\n",
};

cliTest("only what browsers fetch is taken, unless a glob says otherwise", secrets, async (t) => {
  async function assertTaken(options, names) {
    await runOn(t, { formats: ["gzip"], ...options });
    assert.deepEqual(outputsIn(t), names.map((name) => `d/${name}.gz`).sort());
  }
  await assertTaken({}, PUBLIC);
  await assertTaken({ exclude: ["*.json", "api", "/a.*"] }, ["f.ttf", "m.wasm"]);
  await assertTaken({ include: "**/*" }, [...PUBLIC, "config.php", "a.js.map", "db.sqlite", "access.log"]);
  await assertTaken({ include: ["*.{map,log}", ".vite/*"], exclude: "access.*" }, ["a.js.map", ".vite/manifest.json"]);
  await assertTaken({}, PUBLIC);
});

cliTest(
  "compress -r takes globs, and keeps out of a checkout",
  filesOf("d/a.js", "d/s/b.js", "d/c", "d/.git/HEAD"),
  (t) => {
    t.run("compress -r1 --include *.js --exclude s/** d");
    assert.deepEqual(outputsIn(t), ["d/a.js.gz"]);
    t.run("compress -r1 d");
    assert.deepEqual(outputsIn(t), ["d/a.js.gz", "d/c.gz", "d/s/b.js.gz"]);
  },
);

cliTest("an output follows its source's mode and time, also when it is kept", filesOf("d/a.js"), async (t) => {
  const again = [() => runOn(t), () => runOn(t), () => t.run("compress -r --update --format gzip,brotli d")];
  for (const [index, mode] of [0o644, 0o600, 0o440].entries()) {
    fs.chmodSync(t.path("d/a.js"), mode);
    fs.utimesSync(t.path("d/a.js"), 1e9, 1e9 + index);
    await again[index]();
    const { mode: own, mtimeMs } = fs.statSync(t.path("d/a.js.br"));
    assert.deepEqual([own & 0o777, mtimeMs], [mode, 1000 * (1e9 + index)]);
  }
});

const NAMES = ["gone", "link", "same", "changed"];
const versions = { ...filesOf(...NAMES.map((name) => `d/${name}.js`)), "old/changed.js": edited(text, 2) };
const ENDINGS = {
  "one that is aborted": { signal: AbortSignal.abort() },
  "one that fails": { previous: "/no/such/release" },
  "a run": {},
};

for (const [name, options] of Object.entries(ENDINGS)) {
  cliTest(`nothing stale is left after ${name}`, versions, async (t) => {
    await runOn(t, { formats: ["gzip", "zstd"], previous: t.path("old") });
    const before = outputsIn(t);
    assert.equal(before.length, 9);
    for (const name of ["gone", "link"]) fs.rmSync(t.path(`d/${name}.js`));
    fs.symlinkSync("../old/changed.js", t.path("d/link.js"));
    t.write("d/changed.js", changed);
    const result = await runOn(t, { formats: ["gzip"], ...options }).catch(() => undefined);
    const left = name === "a run" ? ["d/changed.js.gz", "d/same.js.gz"] : ["d/same.js.gz"];
    assert.deepEqual(outputsIn(t), left);
    if (result) assert.deepEqual(namesIn(t, result.removed), before.filter((name) => !left.includes(name)));
  });
}

cliTest("compress --update removes its stale deltas and formats, but no output without a source", versions, (t) => {
  t.run("compress -r2 --format gzip,zstd --previous old d");
  assert.equal(outputsIn(t).length, 9);
  fs.rmSync(t.path("d/gone.js"));
  t.write("d/changed.js", changed);
  t.run("compress -r2 --update d");
  const left = ["gone", "link", "same"].flatMap((name) => [`d/${name}.js.gz`, `d/${name}.js.zst`]);
  assert.deepEqual(outputsIn(t), ["d/changed.js.gz", ...left]);
});

cliTest(
  "the proof holds in a directory that was renamed, is nested, or came back as a copy",
  filesOf("d/s/a.js"),
  async (t) => {
    await runOn(t);
    fs.renameSync(t.path("d"), t.path("e"));
    const steps = [["e", () => {}], ["e/s", () => {}], ["e/s", () => {
      fs.renameSync(t.path("e"), t.path("archive"));
      fs.cpSync(t.path("archive"), t.path("e"), { recursive: true });
    }]];
    for (const [index, [directory, prepare]] of steps.entries()) {
      prepare();
      t.write("e/s/a.js", edited(text, index + 1));
      await runOn(t, {}, directory);
      assertSameBytes(zlib.gunzipSync(t.read("e/s/a.js.gz")), t.read("e/s/a.js"));
    }
  },
);

cliTest(
  "the cache serves a clean build, is never trusted when damaged, and is bounded",
  filesOf("d/a.js"),
  async (t) => {
    const entries = () => fs.readdirSync(join(t.cache, "outputs")).map((name) => join(t.cache, "outputs", name));
    const times = () => entries().map((path) => fs.statSync(path).mtimeMs);
    async function cleanBuild(options) {
      for (const name of outputsIn(t)) fs.rmSync(t.path(name));
      await runOn(t, options);
      assertSameBytes(zlib.brotliDecompressSync(t.read("d/a.js.br")), t.read("d/a.js"));
      assertSameBytes(zlib.gunzipSync(t.read("d/a.js.gz")), t.read("d/a.js"));
    }
    await cleanBuild();
    for (const path of entries()) fs.utimesSync(path, 1e9, 1e9);
    await cleanBuild();
    assert.deepEqual(times(), [1e12, 1e12]);
    assert.equal(fs.statSync(t.cache).mode & 0o777, 0o700);

    const sound = entries().map((path) => fs.readFileSync(path));
    const damages = [(own) => own.with(99, ~own[99]), (own) => own.subarray(0, 64), () => "", (_, i) => sound[1 - i]];
    for (const damage of damages) {
      entries().forEach((path, index) => fs.writeFileSync(path, damage(sound[index], index)));
      for (const name of fs.readdirSync(join(t.cache, "receipts"))) {
        fs.appendFileSync(
          join(t.cache, "receipts", name),
          "{",
        );
      }
      await cleanBuild();
    }
    for (let version = 1; version < 6; version++) {
      t.write("d/a.js", edited(text, version));
      await cleanBuild({ maxCacheSize: 20_000 });
    }
    assert.equal(entries().length, 4);
    await cleanBuild({ cache: false });
    await cleanBuild({ cache: t.path("d/own") });
    await assert.rejects(runOn(t, { cache: t.path("d/a.js") }), /Cannot use the cache/);
  },
);

cliTest("two runs at once agree", filesOf("d/a.js", "d/b.js"), async (t) => {
  await Promise.all([runOn(t, { level: 6 }), runOn(t, { level: 6 })]);
  for (const name of ["a", "b"]) fs.rmSync(t.path(`d/${name}.js`));
  await runOn(t);
  assert.deepEqual(t.list(), ["d"]);
});

cliTest(
  "a signal leaves no temporary file, and the next run removes that of a kill",
  { "d/a.txt": prose(5 << 20) },
  async (t) => {
    const hasTemporary = () => t.list().some((name) => name.endsWith(".tmp"));
    for (const signal of ["SIGTERM", "SIGINT", "SIGKILL"]) {
      const child = spawn(process.execPath, [...runtimeArguments("tests/support/precompress.ts"), t.path("d")]);
      while (!hasTemporary()) await pause(10);
      process.kill(child.pid, signal);
      const [status, ending] = await once(child, "exit");
      assert.deepEqual([status, ending, hasTemporary()], [null, signal, signal === "SIGKILL"]);
    }
    await runOn(t, { formats: [] });
    assert.deepEqual(t.list(), ["d", "d/a.txt"]);
  },
);
