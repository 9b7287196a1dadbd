import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import { SufflateError } from "../mod.ts";
import { decodeBwtFile } from "../src/files/bwt_file.ts";
import { cliTest } from "./support/cli.ts";
import { assertSameBytes, projectPath } from "./support/helpers.ts";
import { concat, prose } from "./support/samples.ts";

const text = prose(20_000);
const fixture = (name) => new Uint8Array(readFileSync(projectPath(`tests/fixtures/${name}`)));
const stored = { "bytes.bwt": fixture("v1-bytes.bwt"), "runs.bwt": fixture("v1-runs.bwt") };

cliTest("bwt and unbwt restore a file in every form", { a: text, empty: "" }, ({ run, read }) => {
  run("bwt a empty");
  assert.match(run("unbwt a.bwt", { status: 1 }).stderr, /already exists/);
  run("unbwt -f a.bwt empty.bwt");
  assertSameBytes(read("a"), text);
  assertSameBytes(run("bwt --low-memory", { input: text }).stdout, read("a.bwt"));
  assertSameBytes(run("unbwt", { input: run("bwt --runs -c a").stdout }).stdout, text);
});

cliTest("--json reports the runs and the memory by stage", { a: "mississippi" }, ({ run }) => {
  const { sentinel, runs, stages } = JSON.parse(run("bwt --runs --json a").text);
  assert.deepEqual([sentinel, runs], [5, 8]);
  assert.deepEqual([stages[0].name, stages.at(-1).name], ["parse", "induce"]);
});

cliTest(
  "a bare transform needs its sentinel, which --recover finds",
  { lost: "annnaa" },
  ({ run }) => {
    const { text, stderr } = run("bwt --raw", { input: "nanana" });
    assert.equal(text, "annnaa");
    assert.match(stderr, /--sentinel 6/);
    assert.match(run("unbwt -c lost", { status: 1 }).stderr, /--recover/);
    assert.equal(run("unbwt --recover lost").text, "2: ananna\n6: nanana\n");
    assert.match(run("unbwt --recover --limit 1 lost").stderr, /2 in all/);
    assert.equal(run("unbwt -c --sentinel 6 lost").text, "nanana");
    assert.match(run("unbwt -c --sentinel 3 lost", { status: 1 }).stderr, /no text has it/);
    run("bwt --raw --runs lost", { status: 2 });
  },
);

cliTest("nice lists positions, and explains one", { word: "annnaa", none: "banana" }, ({ run }) => {
  assert.equal(run("nice word").text, "2\n6\n");
  assert.match(run("nice --why 2 word").text, /^2 is nice/);
  assert.deepEqual(JSON.parse(run("nice --why 0 --json word").text), {
    file: "word",
    position: 0,
    isNice: false,
    left: [],
    right: [0],
    criticalInterval: { first: 0, last: 0 },
  });
  assert.match(run("nice --why 4 word").text, /^4 is not nice.*\nbefore it: \{2\}\nafter it: \{4\}\n.*from 3 to 4\n$/);
  assert.match(run("nice", { input: "abbababbaa" }).stderr, /is odd, at least 5 .* at least 5 \(cycles: 3.*pairs: 1\)/);
  assert.equal(JSON.parse(run("nice --json word").text).bounds.parity, "even");
  assert.match(run("nice none").stderr, /no position/);
  assert.match(run("nice", { input: "annnaa\n" }).stderr, /newline/);
  assert.match(run("nice --why 7 word", { status: 1 }).stderr, /from 0 to 6/);
});

cliTest("files of version 1 open", stored, ({ run }) => {
  for (const name of Object.keys(stored)) assert.equal(run(`unbwt -c ${name}`).text, "mississippi");
  assert.equal(run("info runs.bwt").text, "runs.bwt: bwt, 64 bytes from 11 (581.8%)\n");
});

test("every truncation and flipped bit of a .bwt file is an error", () => {
  for (const file of Object.values(stored)) {
    for (let i = 0; i < file.length; i++) {
      assert.throws(() => decodeBwtFile(file.subarray(0, i)), { code: "TRUNCATED" });
      for (let bit = 0; bit < 8; bit++) {
        assert.throws(() => decodeBwtFile(file.with(i, file[i] ^ 1 << bit)), SufflateError);
      }
    }
    assert.throws(() => decodeBwtFile(file.with(4, 2)), { code: "UNSUPPORTED_VERSION" });
    const lying = file.with(11, 0x7f);
    new DataView(lying.buffer).setUint32(20, crc32(concat(lying.subarray(0, 20), lying.subarray(24))), true);
    assert.throws(() => decodeBwtFile(lying), /lengths disagree/);
  }
});
