import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { cliTest } from "./support/cli.ts";

const lines = Array.from(
  { length: 9000 },
  (_, i) => i % 1000 === 500 ? "" : `line ${i}${i % 3001 === 0 ? ` café ${"x".repeat(700)} needle` : ""}`,
);
lines.push("last needle, needle");
const text = lines.join("\n");

/** What grep -n would print. */
const expected = (file, ...patterns) =>
  lines.map((line, i) => patterns.some((pattern) => line.includes(pattern)) ? `${file}:${i + 1}:${line}\n` : "").join(
    "",
  );

cliTest("search prints the same lines from a file and from its index", { a: text }, ({ run }) => {
  run("index --sample-rate 8 a");
  for (const file of ["a", "a.sfi"]) {
    assert.equal(run(`search needle ${file}`).text, expected(file, "needle"));
    assert.equal(run(`search -e 8999 -e café -e 77 ${file}`).text, expected(file, "8999", "café", "77"));
    assert.equal(run(`search -e 8999 -e needle ${file}`).text, expected(file, "8999", "needle"));
    assert.equal(run(`search -c --pattern= ${file}`).text, `${file}:${lines.length}\n`);
    assert.equal(run(`search haystack ${file}`, { status: 1 }).text, "");
  }
  assert.match(run("info a.sfi").text, new RegExp(`^a.sfi: sfi, \\d+ bytes from ${Buffer.byteLength(text)} `));
});

const windows = `\ufeff${text.replaceAll("\n", "\r\n")}\r\n`;
const saved = {
  "dir/marked": windows,
  "dir/wide": Buffer.from(windows, "utf16le"),
  "legacy": Buffer.from(text, "latin1"),
  "patterns": Buffer.from("\ufeffcafé\r\n\r\nlast\r\n", "utf16le"),
};

cliTest("files as people save them give the same lines", saved, ({ run }) => {
  const inAll = (...files) => files.map((file) => expected(file, "café", "last")).join("");
  assert.equal(run("search -r -f patterns dir").text, inAll("dir/marked", "dir/wide"));
  run("index dir/marked dir/wide");
  assert.equal(run("search -f patterns dir/marked.sfi dir/wide.sfi").text, inAll("dir/marked.sfi", "dir/wide.sfi"));
  assert.equal(run("search -c café", { input: "cafe\u0301\ncafé\ncafe" }).text, "-:2\n");
  assert.match(run("search café legacy", { status: 1 }).stderr, /not UTF-8/);
});

cliTest("search's statuses are grep's", { a: "one\ntwo\n", "cut.sfi": "\x89" }, ({ run }) => {
  assert.deepEqual(JSON.parse(run("search --json tw", { input: "one\ntwo" }).text), {
    file: "-",
    line: 2,
    text: "two",
  });
  assert.equal(run("search -q one a").text, "");
  assert.equal(run("search one missing cut.sfi a", { status: 2 }).text, "a:1:one\n");
  run("search -f missing a", { status: 2 });
  run("search", { status: 2 });
});

cliTest("lz describes a file, or lists its factors", { a: "acaaacatat", empty: "" }, ({ run }) => {
  const { longestRepeat, ...rest } = JSON.parse(run("lz --json a").text);
  assert.deepEqual(rest, { file: "a", bytes: 10, factors: 7, meanRepeat: 1.75, bwtRuns: 6 });
  assert.deepEqual(longestRepeat, { position: 3, length: 2, source: 2 });
  assert.match(run("lz --low-memory a empty").text, /2 bytes at 3, from 2[^]*longest repeat: none/);
  assert.match(run("lz --factors a").text, /^position\tlength\tsource\n0\t0\t97\n1\t0\t99\n2\t1\t0\n3\t2\t2\n/);
  assert.deepEqual(JSON.parse(run("lz --factors --json a").text.trim().split("\n").at(-1)), {
    position: 8,
    length: 2,
    source: 6,
  });
});

cliTest(
  "--max-memory bounds index and repeats on a plain file",
  { a: "some words\n".repeat(90_000) },
  ({ run, list }) => {
    for (const command of ["index", "index --words", "repeats"]) {
      assert.match(run(`${command} --max-memory 2M a`, { status: 1 }).stderr, /needs .* --max-memory/);
    }
    assert.deepEqual(list(), ["a"]);
    run("index --max-memory 6M a");
    assert.equal(run("search -c words a.sfi").text, "a.sfi:90000\n");
  },
);
