import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import process from "node:process";
import zlib from "node:zlib";
import { compress } from "../mod.ts";
import { cliTest } from "./support/cli.ts";
import { assertSameBytes, pause } from "./support/helpers.ts";
import { concat, noise, prose } from "./support/samples.ts";

const text = prose(20_000);

cliTest("a round trip keeps the source, its mode and its time", { a: text }, ({ run, read, list, path }) => {
  fs.chmodSync(path("a"), 0o640);
  fs.utimesSync(path("a"), 1e9, 1e9);
  run("compress a");
  assertSameBytes(read("a.gz"), compress(text, "gzip"));
  assert.deepEqual(list(), ["a", "a.gz"]);
  fs.rmSync(path("a"));
  run("decompress --rm a.gz");
  assert.deepEqual(list(), ["a"]);
  assertSameBytes(read("a"), text);
  assert.deepEqual([fs.statSync(path("a")).mode & 0o777, fs.statSync(path("a")).mtimeMs], [0o640, 1e12]);
});

cliTest("pipes carry data alone", { a: text }, ({ run }) => {
  const { stdout, stderr } = run("compress -1", { input: text });
  assertSameBytes(stdout, compress(text, "gzip", { level: 1 }));
  assert.equal(stderr, "");
  assertSameBytes(run("decompress", { input: stdout }).stdout, text);
  assertSameBytes(zlib.gunzipSync(run("compress -c2 a -", { input: text }).stdout), concat(text, text));
});

cliTest("formats come from --format or from -o", { a: text, dictionary: text }, ({ run, read }) => {
  run("compress --format gzip,deflate-raw -3 a");
  assertSameBytes(zlib.gunzipSync(read("a.gz")), text);
  assertSameBytes(run("decompress -c a.deflate").stdout, text);
  run("compress a -o b.zz -D dictionary -T 1");
  assertSameBytes(zlib.inflateSync(read("b.zz"), { dictionary: text }), text);
  assert.match(run("test b.zz", { status: 1 }).stderr, /dictionary/);
  run("test -D dictionary b.zz");
});

cliTest("nothing is overwritten without -f, and the input never", { a: text, "a.gz": "old" }, ({ run, read }) => {
  assert.match(run("compress --rm a", { status: 1 }).stderr, /already exists/);
  assert.equal(read("a.gz").toString(), "old");
  assert.match(run("compress -f a -o ./a", { status: 1 }).stderr, /is the input/);
  run("compress -fq a");
  assertSameBytes(zlib.gunzipSync(read("a.gz")), read("a"));
});

const good = zlib.gzipSync(text);
const damagedFiles = { "cut.gz": good.subarray(0, -9), "good.tgz": good, "plain.gz": "hello", "odd.name": good };

cliTest("a bad file leaves nothing, loses nothing and stops nothing", damagedFiles, ({ run, list }) => {
  const { stderr } = run("decompress --rm cut.gz missing.gz plain.gz odd.name . good.tgz", { status: 1 });
  for (const words of [/cut.gz: .* ends/, /missing.gz: no such/, /plain.gz: .*not gzip/, /odd.name: .*-o/, /use -r/]) {
    assert.match(stderr, words);
  }
  assert.deepEqual(list(), ["cut.gz", "good.tar", "odd.name", "plain.gz"]);
});

cliTest("test and info write nothing", damagedFiles, ({ run, list }) => {
  assert.match(run("test good.tgz").stderr, /OK/);
  assert.equal(JSON.parse(run("test --json cut.gz", { status: 1 }).text).code, "TRUNCATED");
  assert.deepEqual(JSON.parse(run("info --json odd.name").text), {
    file: "odd.name",
    format: "gzip",
    compressedBytes: good.length,
    originalBytes: text.length,
  });
  assert.match(run("info").text, /^sufflate \d+\.\d+\.\d+, (native|wasm) backend/);
  assert.deepEqual(list(), Object.keys(damagedFiles).sort());
});

const site = {
  "dist/a.js": text,
  "dist/css/b.css": text,
  "dist/empty": "",
  "dist/logo.PNG": "x",
  "dist/c.br": zlib.brotliCompressSync("x"),
};

cliTest("-r precompresses a site, and a second run has nothing to do", site, ({ run, read, list, path }) => {
  fs.symlinkSync("..", path("dist/loop"));
  const reports = () => run("compress -r3 --json dist").text.trim().split("\n").map((line) => JSON.parse(line));
  assert.deepEqual(reports().map(({ output }) => output).sort(), [
    "dist/a.js.gz",
    "dist/css/b.css.gz",
    "dist/empty.gz",
  ]);
  assertSameBytes(zlib.gunzipSync(read("dist/css/b.css.gz")), text);
  assert.deepEqual(reports().map(({ skipped }) => skipped), [true, true, true]);

  fs.rmSync(path("dist/loop"));
  assert.equal(list().filter((name) => name.endsWith(".gz")).length, 3);
  run("test -r dist");
});

cliTest("wrong usage is status 2", { a: text }, ({ run, list }) => {
  const lines = [
    "",
    "shrink a",
    "compress --quick a",
    "compress -19 a",
    "compress --format lz4 a",
    "compress -o b a a",
    "test -9 a",
  ];
  for (const line of [...lines, "compress -c --rm a", "compress -D a a", "compress -T many a"]) {
    assert.match(run(line, { status: 2 }).stderr, /^sufflate: .+\nTry/);
  }
  assert.deepEqual(list(), ["a"]);
  assert.match(run("--help").text, /decompress/);
  assert.match(run("compress --help").text, /--recursive/);
});

cliTest("a name's control characters are escaped", { "a\x1b[2J": text }, ({ run }) => {
  assert.match(run("compress -r1 .").stderr, /^a\\x1b\[2J/);
});

cliTest("a signal leaves no partial file", {}, async ({ start, list }) => {
  for (const [signal, status] of [["SIGINT", 130], ["SIGTERM", 143]]) {
    const child = start("compress -o out.gz");
    child.stdin.write(text);
    while (list().length === 0) await pause(20);
    process.kill(child.pid, signal);
    assert.equal((await once(child, "exit"))[0], status);
    child.stdin.destroy();
    assert.deepEqual(list(), []);
  }
});

cliTest("a closed pipe ends it quietly", { a: noise(9_000_000) }, async ({ start }) => {
  const child = start("compress -c1 a");
  const errors = Array.fromAsync(child.stderr);
  await once(child.stdout, "data");
  child.stdout.destroy();
  assert.equal((await once(child, "exit"))[0], 1);
  assert.equal((await errors).join(""), "");
});

cliTest("a full disk is a plain message", { a: text }, ({ run }) => {
  assert.match(run("compress a -o /dev/full", { status: 1 }).stderr, /no space/);
}, { skip: !fs.existsSync("/dev/full") });

cliTest("zstd, with a long window or as a delta", { old: prose(90_000), new: prose(91_000) }, ({ run, read }) => {
  run("compress --format gzip,zstd --long=24 new");
  assertSameBytes(zlib.zstdDecompressSync(read("new.zst")), read("new"));
  assert.equal(JSON.parse(run("info --json new.zst").text).format, "zstd");
  run("compress -D old -o delta.zst new");
  assert.ok(read("delta.zst").length < 1000);
  assertSameBytes(run("decompress -c -D old delta.zst").stdout, read("new"));
  assert.match(run("decompress delta.zst", { status: 1 }).stderr, /dictionary/);
  const long = run("compress --format zstd --long -1", { input: new Uint8Array(5 << 20) }).stdout;
  assert.match(run("test --max-memory 100M", { input: long, status: 1 }).stderr, /window needs.*--max-memory/);
  run("compress --long new", { status: 2 });
});
