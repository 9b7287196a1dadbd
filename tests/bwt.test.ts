import assert from "node:assert/strict";
import { test } from "node:test";
import { bwt, cyclicBwt, inverseBwt, inverseCyclicBwt, isBwtImage, runLengthBwt } from "../mod.ts";
import * as edge from "../src/edge.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { naiveBwt, naiveCyclicBwt, naiveRuns } from "./support/oracles.ts";
import { allWords, bytesOf, concat, noise, prose, shapes } from "./support/samples.ts";

function checkAgainstNaive(text, name = `${text}`) {
  const expected = naiveBwt(text);
  assert.deepEqual(bwt(text), expected, name);
  assert.deepEqual(bwt(text, { lowMemory: true }), expected, name);
  assert.deepEqual(runLengthBwt(text), { ...naiveRuns(expected.bytes), sentinel: expected.sentinel }, name);
  assert.deepEqual(inverseBwt(expected), text, name);
  const cyclic = naiveCyclicBwt(text);
  assert.deepEqual(cyclicBwt(text), cyclic, name);
  assert.deepEqual(inverseCyclicBwt(cyclic), text, name);
}

test("the published examples", () => {
  assert.deepEqual(bwt("mississippi"), { bytes: bytesOf("ipssmpissii"), sentinel: 5 });
  assert.deepEqual(cyclicBwt("banana"), { bytes: bytesOf("nnbaaa"), row: 3 });
  // 2A4T3A3G3C1$3A4C4T11C8T4G
  assert.deepEqual(runLengthBwt("CCGTTTCTAACGCCCGTTTCTAACGCCCGTTTCTAACGCCCGTTTCTAA"), {
    symbols: bytesOf("ATAGCACTCTG"),
    lengths: Uint32Array.of(2, 4, 3, 3, 3, 3, 4, 4, 11, 8, 4),
    sentinel: 15,
  });
});

test("every form equals a naive sort on all short words", () => {
  for (let length = 0; length <= 9; length++) for (const word of allWords([0, 255], length)) checkAgainstNaive(word);
  for (let length = 1; length <= 6; length++) {
    for (const word of allWords([0, 36, 255], length)) checkAgainstNaive(word);
  }
});

test("and on every shape, with long runs and repeats", () => {
  for (const [name, text] of [20, 600, 1500].flatMap(shapes)) checkAgainstNaive(text, name);
  checkAgainstNaive(
    concat(new Uint8Array(700).fill(255), noise(9), new Uint8Array(300), new Uint8Array(256).fill(255)),
  );
  checkAgainstNaive(concat(...Array(7).fill(prose(90))));
});

test("on long texts, all constructions and backends agree, and invert", () => {
  const copies = concat(...Array.from({ length: 40 }, (_, i) => prose(50_000).with(1000 * i, 0)));
  for (const [name, text] of [...shapes(1_100_000), ["copies", copies]]) {
    const expected = bwt(text, { threads: 2 });
    for (const actual of [bwt(text, { lowMemory: true }), edge.bwt(text)]) {
      assertSameBytes(actual.bytes, expected.bytes, name);
      assert.equal(actual.sentinel, expected.sentinel, name);
    }
    assertSameBytes(inverseBwt(expected, { threads: 3 }), text, name);
    assertSameBytes(inverseCyclicBwt(cyclicBwt(text)), text, name);
  }
});

test("the stages go down the levels and back", () => {
  const stages = [];
  runLengthBwt(concat(...Array(300).fill(prose(3000))), { onStage: (stage) => stages.push(stage) });
  const top = stages.find(({ name }) => name === "sort").level;
  const levels = Array.from({ length: top }, (_, level) => level);
  assert.ok(top >= 2);
  assert.deepEqual(stages.map(({ name, level }) => `${name} ${level}`), [
    ...levels.map((level) => `parse ${level}`),
    `sort ${top}`,
    ...levels.toReversed().map((level) => `induce ${level}`),
  ]);
  assert.ok(stages.every(({ peakBytes }) => peakBytes > 0));
});

test("exactly the cyclic BWTs are images, and invert from every row", () => {
  for (const [letters, length] of [[[1, 2], 0], [[1, 2], 8], [[1, 2], 9], [[1, 2, 3], 6]]) {
    const images = new Set([...allWords(letters, length)].map((text) => `${naiveCyclicBwt(text).bytes}`));
    for (const bytes of allWords(letters, length)) {
      assert.equal(isBwtImage(bytes), images.has(`${bytes}`));
      for (let row = 0; row < length; row++) {
        if (images.has(`${bytes}`)) assert.deepEqual(cyclicBwt(inverseCyclicBwt({ bytes, row })).bytes, bytes);
        else assert.throws(() => inverseCyclicBwt({ bytes, row }), { code: "NOT_A_BWT" });
      }
    }
  }
});

test("what is no BWT is refused", () => {
  assert.throws(() => inverseBwt({ bytes: "annnaa", sentinel: 3 }), { code: "NOT_A_BWT", message: /at 3/ });
  assert.throws(() => inverseBwt({ bytes: "a", sentinel: 0 }), { code: "NOT_A_BWT" });
  assert.throws(() => inverseBwt({ bytes: new Uint8Array(300_000), sentinel: 150_000 }), { code: "NOT_A_BWT" });
  for (const sentinel of [-1, 2, 0.5]) assert.throws(() => inverseBwt({ bytes: "a", sentinel }), RangeError);
  assert.throws(() => inverseCyclicBwt({ bytes: "a", row: 1 }), RangeError);
  for (const wrong of [undefined, "a", { bytes: "a" }]) assert.throws(() => inverseBwt(wrong), TypeError);
  assert.throws(() => bwt(new Uint8Array(2 ** 31)), { code: "LIMIT_EXCEEDED", message: /lowMemory/ });
});
