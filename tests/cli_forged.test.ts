/** Short files that claim to stand for a great deal. */

import assert from "node:assert/strict";
import { test } from "node:test";
import { compress, runLengthBwt } from "../mod.ts";
import { encodeBwtFile } from "../src/files/bwt_file.ts";
import { cliTest } from "./support/cli.ts";
import { fileRound, runsFile, salvaged, sflHeader } from "./support/fuzz_files.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { concat, edited, prose } from "./support/samples.ts";

async function outcomes(target, count) {
  const seen = new Set();
  for (let seed = 0; seed < count; seed++) seen.add(await fileRound(target, seed));
  return seen;
}

test("salvage keeps every untouched block of a damaged or forged file", async () => {
  assert.deepEqual(await outcomes("salvage", 100), new Set(["lossy", "whole"]));
});

test("a damaged or forged .bwt file is refused, or is the transform of what it gives", async () => {
  const seen = await outcomes("bwt", 600);
  for (const outcome of ["restored", "NOT_A_BWT", "CORRUPT_DATA", "TRUNCATED"]) assert.ok(seen.has(outcome), outcome);
});

test("salvage fills in one block at most for forged offsets", async () => {
  const { zeros, losses } = await salvaged(concat(...Array(15).fill(sflHeader({ method: 0, offset: 2 ** 27 }))));
  assert.equal(zeros, 2 ** 27);
  assert.equal(losses.filter((loss) => loss.endsWith("left out")).length, 14);
});

test("salvage gets past headers that each claim a long payload", async () => {
  const headers = Array(60_000).fill(sflHeader({ method: 2, length: 2e6, payloadBytes: 2e6 }));
  const { texts } = await salvaged(concat(...headers, new Uint8Array(2e6), compress("end", "sfl")), 1 << 16);
  assert.deepEqual(texts, ["656e64"]);
});

const versions = concat(...Array.from({ length: 30 }, (_, seed) => edited(prose(10_000), seed + 1)));
const runs = {
  "long.bwt": runsFile([97], [4e9], 4e9),
  "wrong.bwt": runsFile([97], [4e9], 4e9 - 1),
  "swapped.bwt": runsFile([98, 97], [2e9, 2e9 + 1], 2e9),
  "versions.bwt": concat(...encodeBwtFile(runLengthBwt(versions), versions.length)),
};

cliTest("runs are expanded only within the memory that is allowed", runs, ({ run, list }) => {
  assert.equal(JSON.parse(run("info --json --max-memory 1M long.bwt").text).originalBytes, 4e9);
  assert.match(run("unbwt wrong.bwt swapped.bwt", { status: 1 }).stderr, /no text has it.*\n.*no text has it/);
  assert.match(run("nice long.bwt", { status: 1 }).stderr, /needs \d+ bytes, and --max-memory/);
  assertSameBytes(run("decompress -c --max-memory 1M versions.bwt").stdout, versions);
  assert.match(run("unbwt --max-memory 100K versions.bwt", { status: 1 }).stderr, /--max-memory/);
  assert.deepEqual(list(), Object.keys(runs).sort());
});
