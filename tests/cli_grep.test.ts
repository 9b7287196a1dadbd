import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { test } from "node:test";
import { compress } from "../mod.ts";
import { interpret } from "../src/cli/commands.ts";
import { blocksOf } from "../src/files/search/blocks.ts";
import { withoutComments } from "../src/files/search/comments.ts";
import { folded, foldedCharacter } from "../src/files/search/folding.ts";
import { filterOf } from "../src/cli/flags.ts";
import { cliTest } from "./support/cli.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { bytesOf, noise } from "./support/samples.ts";

const rows = Array.from({ length: 250_000 }, (_, i) => `row ${i}\n`).join("");
const PACKED = Object.fromEntries(
  [["gz", "gzip"], ["zst", "zstd"], ["br", "brotli"], ["sfl", "sfl"], ["zz", "deflate"]]
    .map(([extension, format]) => [`a.${extension}`, compress(rows, format, { level: 1 })]),
);

cliTest("search and index read the text inside a compressed file", PACKED, ({ run }) => {
  const names = Object.keys(PACKED);
  const found = (name) => `${name}:177778:row 177777\n`;
  assert.equal(run(`search 177777 ${names.join(" ")}`).text, names.map(found).join(""));
  assert.equal(run("search -w -c 777 a.gz").text, "a.gz:1\n");
  const many = Array.from({ length: 100 }, (_, i) => `-e ${2499 * i}`).join(" ");
  assert.equal(run(`search -w -c ${many} a.gz`).text, "a.gz:100\n");
  run("index a.gz");
  assert.equal(run("search 177777 a.gz.sfi").text, found("a.gz.sfi"));
  assertSameBytes(run("decompress", { input: run("index --raw -c a.sfl").stdout }).stdout, PACKED["a.sfl"]);

  const cut = run("search -e 177777 -e 249999", { input: PACKED["a.gz"].subarray(0, -100), status: 2 });
  assert.equal(cut.text, found("-"));
});

cliTest("a search streams, and bounds a line", { "long.gz": compress("a".repeat(3e6), "gzip"), ...PACKED }, async (
  { run, start },
) => {
  assert.equal(run("search -c --max-memory 1M row a.gz").text, "a.gz:250000\n");
  assert.match(run("search --max-memory 8M b long.gz", { status: 2 }).stderr, /hold a line.*--max-memory/);
  const child = start("search b");
  child.stdin.write("a\nb\n");
  assert.equal(String(await once(child.stdout, "data")), "-:2:b\n");
  child.stdin.end();
  await once(child, "close");
});

cliTest("grep's everyday flags", { a: "Straße\r\n--flag\r\nΟΔΟΣ K\r\n", b: "row\n" }, ({ run }) => {
  assert.equal(run("search -nHF -e --flag a").text, "a:2:--flag\n");
  assert.equal(run("search -i -e STRAẞE -e οδος a").text, "a:1:Straße\na:3:ΟΔΟΣ K\n");
  assert.equal(run("search -iwv -e k -e fla a").text, "a:1:Straße\na:2:--flag\n");
  assert.equal(run("search -rl ro").text, "b\n");
  assert.equal(run("search -q row b missing").stderr, "");
  run("search -q row missing b");
  run("search -q none missing b", { status: 2 });
  assert.match(run("search -E a b", { status: 2 }).stderr, /fixed strings/);
});

cliTest("an index says when it cannot serve an option", { a: "One\nonerous\n" }, ({ run }) => {
  run("index a");
  run("index -w a");
  const { text, stderr } = run("search -i ONE a.sfi a.sfw");
  assert.equal(text, "a.sfi:1:One\na.sfi:2:onerous\na.sfw:1:One\n");
  assert.match(stderr, /a.sfi: the index cannot serve -i[^]*a.sfw: the index cannot serve -i/);
});

const TREE = { "a.js": "x", "a.min.js": "x", "b.txt": "x", "lib/c.js": "x", "node_modules/d.js": "x" };

cliTest("files are chosen as grep chooses them", TREE, ({ run }) => {
  const line = "search -rl x --include=*.js --exclude *.min.* --exclude-dir node_*";
  assert.equal(run(line).text.replaceAll("\\", "/"), "a.js\nlib/c.js\n");
  const takes = (flags, path, isFound = true, isDirectory = false) =>
    filterOf(interpret(["search", "x", ...flags.split(" ")]).given)({ path, isFound }, isDirectory);
  assert.ok(takes("--exclude *.js --include a.js", "a.js") && takes("--exclude *.js --include a.js", "b.txt"));
  assert.ok(!takes("--include a.js --exclude *.js", "a.js") && !takes("--include *.js", "a.json"));
  assert.ok(takes("--include [!b-d]?.[ch]", "dir/a+.h") && !takes("--include [!b-d]?.[ch]", "c+.h"));
  assert.ok(takes("--include \\*[0-9]", "*7") && !takes("--include a.c", "abc"));
  assert.ok(!takes("--exclude lib/*.js", "src/lib/c.js", false) && takes("--exclude lib/*.js", "lib/c.js"));
  assert.ok(!takes("--exclude-dir lib/", "src/lib/", false, true) && takes("--exclude-dir .*", ".", false, true));
  assert.ok(!takes("--include [z-a]", "a") && takes("--include {a,b}(1)", "{a,b}(1)"));
});

const COMMENTED = {
  "s.js": 'get(url + "//a"); // the original\nreturn url;',
  "copy.js.gz": compress('/* new */ load(path + "//a"); // a comment\nreturn /* too */ path;\n', "gzip"),
  "other.js": 'load(path + "//a b"); return path;\n// load(path + "//a"); return path;',
  "notes": "# return\nreturn",
};

cliTest("--ignore-comments finds a copy that gained a comment", COMMENTED, ({ run }) => {
  run("search --rename words -f s.js copy.js.gz", { status: 1 });
  assert.equal(
    run("search --rename words --ignore-comments -f s.js copy.js.gz other.js").text,
    'copy.js.gz:1:/* new */ load(path + "//a"); // a comment  [get -> load, url -> path]\n',
  );
  assert.equal(run("search --ignore-comments --fixed python return notes").text, "notes:2:return\n");
  assert.match(run("search --ignore-comments return notes").stderr, /language is unknown/);
});

const OLD_MAC = { "a.js": "one; // two\rthree;\r", patterns: "two\rthree\r", none: "" };

cliTest("a lone CR ends a comment and a pattern, and a file without patterns is named", OLD_MAC, ({ run }) => {
  run("search --ignore-comments two a.js", { status: 1 });
  assert.equal(run("search -c --ignore-comments -f patterns a.js").text, "a.js:1\n");
  assert.match(run("search -f none a.js", { status: 1 }).stderr, /none: it holds no pattern/);
});

cliTest("-h leaves out the names as in grep, and alone gives the help", { a: "one\ntwo\n" }, ({ run }) => {
  assert.equal(run("search -h two a").text, "2:two\n");
  assert.equal(run("search -c --no-filename o a").text, "2\n");
  assert.equal(run("search -hH two a").text, "a:2:two\n");
  assert.match(run("search -h").text, /^Usage/);
});

test("comments end where the language says, and none starts in a string", () => {
  // What stands between « and » is a comment.
  const samples = {
    c: [
      `a «/* b\n" */» c «// d\\\r\n e»\nf("/*", '"', "\\"//") «/* open`,
      `1'000 «// it's»\nR"x(// )" /*)x" «/**/» don't // quoted\n«//»`,
    ],
    java: [`"""\n// a \\""" "" """ «// b\\»\nc '\\'' «/*/ */»`],
    python: [`a «# it's»\n'#' "\\"#" '''\n# ' '' ''' «# b»\n""" # """ // c`],
    javascript: [
      "«#!/bin/env node»\n`// ${a «/* b */» + `${{}}//`} /* \\` $ //` «// c»",
      `a = /["'/]\\/*/ «// b»\nc / d «/* e */» / f; return «/**/» /"/ «// g»\ni++ / 2 «// h»\n<a></a> «// i»`,
    ],
  };
  for (const [syntax, sources] of Object.entries(samples)) {
    for (const source of sources) {
      const expected = source.replace(/«([^»]*)»?/g, (_, comment) => comment.replace(/[^\n]/g, " "));
      assert.equal(Buffer.from(withoutComments(bytesOf(source.replace(/[«»]/g, "")), syntax)).toString(), expected);
    }
  }
});

test("two characters fold alike exactly if a regular expression that ignores case takes one for the other", () => {
  const cased = Array.from({ length: 0x1f000 }, (_, point) => String.fromCodePoint(point))
    .filter((character) => /[\p{Changes_When_Casemapped}\p{Changes_When_Casefolded}]/u.test(character));
  const classes = new Map();
  for (const character of cased) {
    const key = foldedCharacter(character);
    classes.set(key, (classes.get(key) ?? "") + character);
  }
  const all = cased.join("");
  for (const members of classes.values()) {
    assert.equal(all.match(new RegExp([...members][0], "giu")).join(""), members);
  }
  const bytes = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  assertSameBytes(folded(bytes), bytes.map((byte) => byte >= 65 && byte <= 90 ? byte + 32 : byte));
  assertSameBytes(folded(bytesOf("ÉȺſİ")), bytesOf("éⱥsİ"));
});

test("blocks are whole lines of UTF-8, however the text arrives", async () => {
  const text = "é\n\nlonger 𝄞 line\r\nlast";
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
  for (const bytes of [bytesOf(text), bytesOf(`\ufeff${text}`), utf16, Buffer.from(utf16).swap16()]) {
    for (const size of [1, 2, 5, 100]) {
      const chunks = Array.from(
        { length: Math.ceil(bytes.length / size) },
        (_, i) => bytes.slice(i * size, ++i * size),
      );
      const blocks = [];
      for await (const block of blocksOf(chunks, () => {})) blocks.push(Buffer.from(block).toString());
      assert.equal(blocks.join(""), text);
      assert.ok(blocks.slice(0, -1).every((block) => block.endsWith("\n")));
    }
  }
});

const passage = Buffer.from(noise(45)).toString("base64");
const CORPUS = {
  "d/a": `one\ntwo\n${passage}`,
  "d/b.gz": compress(`3${passage}4\n\n${passage}`, "gzip"),
  "d/empty": "",
};

cliTest("repeats lists each passage with its first place, and then their share", CORPUS, ({ run }) => {
  assert.deepEqual(run("repeats -r d").text.replaceAll("\\", "/").split("\n"), [
    "d/b.gz:1: 60 bytes, first at d/a:3",
    "d/b.gz:2: 61 bytes, first at d/a:2",
    "63.0% of the bytes repeat: 121 of 192, in 2 passages",
    "",
  ]);
  const { text } = run("repeats --json --min-length 3 - missing", { input: "abc\nabc", status: 1 });
  assert.deepEqual(text.trim().split("\n").slice(1).map((line) => JSON.parse(line)), [
    { file: "-", line: 2, offset: 4, length: 3, first: { file: "-", line: 1, offset: 0 } },
    { files: 1, bytes: 7, repeatedBytes: 3, share: 3 / 7, passages: 1 },
  ]);
  assert.equal(run("repeats d/empty").text, "0.0% of the bytes repeat: 0 of 0, in 0 passages\n");
  run("repeats --min-length 0 d/a", { status: 2 });
});
