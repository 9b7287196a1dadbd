/** The CLI as users of gzip and zstd call it, and the files that they bring. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fs from "node:fs";
import process from "node:process";
import { test } from "node:test";
import zlib from "node:zlib";
import { compress, decompress } from "../mod.ts";
import { interpret } from "../src/cli/commands.ts";
import { cliTest } from "./support/cli.ts";
import { assertSameBytes, projectPath } from "./support/helpers.ts";
import { concat, noise, prose } from "./support/samples.ts";
import { needingTool } from "./support/tools.mjs";

const text = prose(20_000);
const onLinux = (...tool) => process.platform === "linux" ? needingTool(...tool) : { skip: true };
const LICENCE = projectPath("LICENSE");
const unix = { skip: process.platform === "win32" };
function parse(line) {
  const { command, given } = interpret(line.split(" "));
  return { ...given, command: command.summary.split(" ")[0] };
}
const records = ({ text }) => text.trim().split("\n").map((line) => JSON.parse(line));

test("the everyday flags of gzip and zstd mean what they do there", () => {
  const meanings = {
    "compress -9 --format zst --long -d": { command: "restore", format: "zstd" },
    "-dkv a": { command: "restore", verbose: true, files: ["a"] },
    "compress --uncompress --to-stdout a": { command: "restore", stdout: true, passThrough: false },
    "compress -cdfq a": { passThrough: true, quiet: true },
    "compress -t a": { command: "verify" },
    "compress -l": { command: "say", files: ["-"] },
    "compress -V": { command: "say", files: [] },
    "compress --best -n --no-name": { level: 9 },
    "compress -9 --fast=3 -T0 -qv": { level: 1, threads: undefined, quiet: false },
    [`compress -p 3 --format zstd --patch-from=${LICENCE} -- -d`]: {
      threads: 3,
      dictionary: fs.readFileSync(LICENCE),
      files: ["-d"],
    },
    "decompress -d --long=31 --memory=2048MB": { long: 2 ** 31, maxMemory: 2 ** 31 },
    "compress --format zlib,tbr,gzip a": { format: ["deflate", "brotli", "gzip"] },
    "search -e -d a": { pattern: ["-d"] },
    "index -o a.sfw a": { words: true },
  };
  for (const [line, meaning] of Object.entries(meanings)) {
    const request = parse(line);
    assert.deepEqual(request, { ...request, ...meaning }, line);
  }
  const refusals = {
    "compress --ultra -22": /-9/,
    "compress -S .z a": /with -o/,
    "compress --rsyncable": /-D/,
    "compress -o -c a": /needs a value/,
    "compress --force=yes": /takes no value/,
    "compress -o a.tar.XZ": /name for xz/,
    "compress -o a.lrz": /name for lrzip/,
    "compress -o a.sfi": /name for sfi/,
    "index -o a.gz": /name for gzip/,
    "compress --only-smaller -c a": /a file to write/,
    "compress --previous old a": /needs -r/,
  };
  for (const [line, message] of Object.entries(refusals)) assert.throws(() => parse(line), { message }, line);
  assert.equal(parse("compress --format zstd -o a.xz").output, "a.xz");
});

cliTest("tar can both create and extract with it", { "in/a": text }, ({ shell, read }) => {
  shell(`tar -I "$S compress -1 --format zstd" -cf t in; rm -r in; tar -I "$S compress -1 --format zstd" -xf t`);
  assert.ok(zlib.zstdDecompressSync(read("t")).includes(Buffer.from(text)));
  assertSameBytes(read("in/a"), text);
}, onLinux("tar", /GNU/));

cliTest("-c joins every file that is named, twice or not", { a: text, s: "--" }, ({ run }) => {
  assertSameBytes(zlib.gunzipSync(run("compress -c1 a s a s").stdout), concat(text, [45, 45], text, [45, 45]));
  run("compress -1 s ./s");
  assert.equal(run("compress -cdf s.gz s s.gz").text, "------");
});

cliTest("a named pipe is read once for all formats", { a: prose(300_000), "p.zz": "old" }, ({ shell, read }) => {
  shell("mkfifo p; cat a >p & $S compress -1 --format gzip,deflate,zstd,sfl p", { status: 1 });
  for (const name of ["p.gz", "p.zst", "p.sfl"]) assertSameBytes(decompress(read(name)), read("a"), name);
  assert.equal(read("p.zz").toString(), "old");
}, unix);

cliTest("a link to a descriptor or a device is written through", { a: text }, ({ shell, read, path }) => {
  shell(`ln -s /dev/stdout out; ln -s /dev/fd/3 three; ln -s /dev/null null
    $S compress -f1 a -o out >b; $S decompress -f b -o three 3>c; $S compress -f1 a -o null`);
  assertSameBytes(read("c"), text);
  for (const name of ["out", "three", "null"]) assert.ok(fs.lstatSync(path(name)).isSymbolicLink(), name);
  assert.match(shell("$S compress -c a >>a", { status: 1 }).stderr, /is the input/);
  assertSameBytes(read("a"), text);
}, unix);

cliTest("root keeps a source's owner", { a: text }, ({ run, path }) => {
  fs.chownSync(path("a"), 1234, 5678);
  run("compress -1 a");
  run("bwt a");
  for (const name of ["a.gz", "a.bwt"]) {
    assert.deepEqual([fs.statSync(path(name)).uid, fs.statSync(path(name)).gid], [1234, 5678]);
  }
}, { skip: process.getuid?.() !== 0 });

cliTest(
  "outputs are judged by content, and --update mends them",
  { "d/a": text, "d/b": text },
  ({ run, read, path }) => {
    const pin = () => fs.utimesSync(path("d/a"), 1e9, 1e9);
    pin();
    run("compress -r1 d");
    fs.writeFileSync(path("d/a"), text.with(99, 0));
    pin();
    fs.utimesSync(path("d/b"), 5, 5);
    assert.match(
      run("compress -r d", { status: 1 }).stderr,
      /^sufflate: d.a: .* does not match; use --update[^\n]*\n$/,
    );
    assert.match(run("decompress -r d", { status: 1 }).stderr, /^sufflate: d.a.gz: .* does not match[^\n]*\n$/);
    const reports = records(run("compress -r1 --update --json d")).sort((a, b) => a.file.localeCompare(b.file));
    assert.deepEqual(reports.map(({ skipped }) => skipped), [undefined, true]);
    assertSameBytes(zlib.gunzipSync(read("d/a.gz")), read("d/a"));
  },
);

cliTest("a long file is judged by all of its content", { a: new Uint8Array(5e6) }, ({ run, path }) => {
  fs.writeFileSync(path("a.gz"), zlib.gzipSync(new Uint8Array(5e6 - 1), { level: 1 }));
  const isSkipped = () => records(run("compress -1 --update --json a"))[0].skipped ?? false;
  assert.deepEqual([isSkipped(), isSkipped()], [false, true]);
});

const mixed = { a: text, b: "b", "b.gz": "stale", c: noise(70_000) };

cliTest("--only-smaller leaves an output out, and then keeps the source", mixed, ({ run, list }) => {
  run("compress -f1 --rm --only-smaller a b c");
  assert.deepEqual(list(), ["a.gz", "b", "c"]);
});

const twins = { "a.gz": compress("one", "gzip"), "a.sfl": compress("one", "sfl"), "a.zst": compress("two", "zstd") };

cliTest("two files that restore to one name must agree", twins, ({ run, list, read }) => {
  assert.match(run("decompress -f --rm a.gz a.sfl a.zst", { status: 1 }).stderr, /a.zst: .* other content/);
  assert.deepEqual([list(), read("a").toString()], [["a", "a.zst"], "one"]);
});

cliTest("every command goes by magic", { a: "one\ntwo\n", x: Buffer.from("fd377a585a000004", "hex") }, ({ run }) => {
  for (const line of ["index a", "index -w a -o w", "bwt --runs a -o b", "compress a -o z.zstd"]) run(line);
  assert.equal(run("decompress -c a.sfi w b z.zstd").text, "one\ntwo\n".repeat(4));
  assert.deepEqual(records(run("info --json a.sfi w b z.zstd")).map(({ format }) => format), [
    "sfi",
    "sfw",
    "bwt",
    "zstd",
  ]);
  assert.equal(run("search two b z.zstd x", { status: 2 }).text, "b:2:two\nz.zstd:2:two\n");
  assert.match(run("decompress x a", { status: 1 }).stderr, /x: it is xz.*\n.*a: it is not gzip/);
  assert.match(run("unbwt -c z.zstd", { status: 1 }).stderr, /it is zstd/);
  assert.match(run("lz z.zstd").stderr, /it is zstd/);
});

cliTest("a name that is not UTF-8 is named as the cause", { "d/b": text }, ({ shell, read }) => {
  assert.match(
    shell("echo >d/$'\\xe9'; $S compress -r1 d; s=$?; rm d/$'\\xe9'; exit $s", { status: 1 }).stderr,
    /not UTF-8/,
  );
  assertSameBytes(zlib.gunzipSync(read("d/b.gz")), text);
}, { skip: process.platform !== "linux" });

cliTest("a file that is too long is refused before it is read", { long: "" }, ({ run, shell, path }) => {
  fs.truncateSync(path("long"), 2 ** 40);
  for (const command of ["index", "index -w", "bwt", "bwt --runs", "lz", "nice", "unbwt -c --sentinel 1"]) {
    assert.match(run(`${command} long`, { status: 1 }).stderr, /the limit is/, command);
  }
  assert.match(shell("$S lz <long", { status: 1 }).stderr, new RegExp(`the length is ${2 ** 40}`));
}, unix);

/** From a pipe, brotli states its largest window, and with this length its first bytes are those of gzip. */
const likeGzip = zlib.brotliCompressSync(prose(2188), { params: { [zlib.constants.BROTLI_PARAM_LGWIN]: 24 } });
const brotliFiles = { a: text, "b.br": likeGzip, "c.br": zlib.gzipSync("gzip") };

cliTest("brotli goes by .br or by --format", brotliFiles, ({ run, read }) => {
  run("compress a -o a.br");
  assertSameBytes(zlib.brotliDecompressSync(read("a.br")), text);
  assert.equal(Buffer.from(likeGzip).toString("hex", 0, 3), "1f8b08");
  assert.deepEqual(records(run("info -r --json .")).map(({ format }) => format), ["brotli", "brotli", "gzip"]);
  const input = run("compress --format br -1 --long", { input: text }).stdout;
  assert.match(run("decompress", { input, status: 1 }).stderr, /for .*brotli, give --format/);
  assertSameBytes(run("compress --format brotli -d", { input }).stdout, text);
  assert.match(run("compress --format brotli -c a a", { status: 2 }).stderr, /cannot be joined/);
});

cliTest("the text tools read brotli by name or by --format, or else name it", { a: "one\ntwo\n" }, ({ run, read }) => {
  run("compress a -o a.brotli");
  const input = read("a.brotli");
  assert.equal(zlib.brotliDecompressSync(input).toString(), "one\ntwo\n");
  assert.equal(run("search -n --format brotli two", { input }).text, "-:2:two\n");
  assert.equal(records(run("repeats --json --format br", { input }))[0].bytes, 8);
  assertSameBytes(run("index --format br", { input }).stdout, run("index -c a").stdout);
  assert.match(run("lz a.brotli").stderr, /it is brotli/);
  assert.match(run("unbwt -c a.brotli", { status: 1 }).stderr, /it is brotli/);
});

cliTest("-c gives all that is sound before it fails", {}, ({ run, path }) => {
  const long = prose(300_000);
  const formats = { gz: "gzip", zst: "zstd", sfl: "sfl", br: "brotli" };
  for (const [extension, format] of Object.entries(formats)) {
    fs.writeFileSync(path(`junk.${extension}`), concat(compress(long, format, { level: 1 }), Buffer.from("junk\n")));
  }
  const names = Object.keys(formats).map((extension) => `junk.${extension}`).join(" ");
  assertSameBytes(run(`decompress -c ${names}`, { status: 1 }).stdout, concat(long, long, long, long));
  assert.match(run("decompress junk.gz", { status: 1 }).stderr, /-c gives what comes before/);
  const cut = zlib.gzipSync(long).subarray(0, -1000);
  const sound = zlib.gunzipSync(cut, { finishFlush: zlib.constants.Z_SYNC_FLUSH });
  assertSameBytes(run("decompress", { input: cut, status: 1 }).stdout, sound);
});

cliTest("long work shows a bar on a terminal, and clears it", { a: noise(4_200_000) }, ({ shell, read }) => {
  const { stdout } = shell(`script -qec "$S bwt a" /dev/null`);
  const lines = stdout.split("\x1b[K");
  const shares = lines.slice(0, -2).map((line) => Number(/\[[#.]{30}\] (\d+)% of 4.2 MB/.exec(line)[1]));
  assert.deepEqual([shares[0], shares], [0, shares.toSorted((a, b) => a - b)]);
  assert.deepEqual([lines.at(-2), read("a.bwt").length], ["\r", 4_200_024]);
}, onLinux("script", /util-linux/));
