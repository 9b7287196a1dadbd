import assert from "node:assert/strict";
import { test } from "node:test";
import { bwt, inverseBwt, nicePositions, standardPermutation, whyNotNice } from "../mod.ts";
import { naiveNicePositions, naiveStandardPermutation } from "./support/oracles.ts";
import { allWords, bytesOf, prose, seeded, shapes } from "./support/samples.ts";

/** From "When a Dollar Makes a BWT": for each length from 3, the words with 0, 1, 2, ... nice positions. */
const DISTRIBUTIONS = {
  ab: [
    [1, 6, 1],
    [3, 10, 3],
    [9, 16, 5, 2],
    [21, 28, 9, 6],
    [51, 46, 14, 14, 3],
    [111, 84, 20, 32, 9],
    [243, 150, 31, 56, 28, 4],
    [515, 274, 53, 98, 70, 14],
    [1088, 494, 104, 164, 142, 50, 6],
    [2258, 914, 200, 288, 284, 130, 22],
    [4679, 1680, 388, 536, 522, 292, 85, 10],
    [9601, 3140, 748, 1024, 982, 620, 235, 34],
  ],
  abc: [
    [4, 19, 4],
    [18, 45, 18],
    [74, 109, 46, 14],
    [258, 277, 130, 64],
    [884, 709, 348, 202, 44],
    [2870, 1897, 932, 648, 214],
    [9208, 5135, 2558, 1834, 810, 138],
  ],
};

function words() {
  const texts = [0, 1, 15, 16, 50, 300].flatMap(shapes).map(([, text]) => text);
  return [...allWords([1, 2], 7), ...allWords([0, 1, 255], 4), ...texts, ...texts.map((text) => bwt(text).bytes)];
}

test("the paper's examples", () => {
  const examples = {
    annnaa: [2, 6],
    banana: [],
    abbababbaa: [5, 7],
    bbbaaaaaaaaaaaa: [3, 5, 9, 11, 15],
    bbbaaabaaabaaababa: [1, 5, 17],
  };
  for (const [word, positions] of Object.entries(examples)) assert.deepEqual([...nicePositions(word)], positions);
  assert.deepEqual(
    [2, 6].map((sentinel) => inverseBwt({ bytes: "annnaa", sentinel })),
    ["ananna", "nanana"].map(bytesOf),
  );
});

test("the paper's distribution tables", () => {
  for (const [letters, tables] of Object.entries(DISTRIBUTIONS)) {
    tables.forEach((expected, index) => {
      const counts = [];
      for (const word of allWords(bytesOf(letters), index + 3)) {
        const { length } = nicePositions(word);
        counts[length] = (counts[length] ?? 0) + 1;
      }
      assert.deepEqual(counts, expected);
    });
  }
});

test("the permutation and the nice positions equal the quadratic method", () => {
  for (const word of words()) {
    assert.deepEqual(standardPermutation(word), naiveStandardPermutation(word));
    assert.deepEqual([...nicePositions(word)], naiveNicePositions(word));
  }
});

test("every other position has a witness that is a pseudo-cycle", () => {
  for (const word of words()) {
    const permutation = naiveStandardPermutation(word);
    const nice = naiveNicePositions(word);
    for (let position = 0; position <= word.length; position++) {
      const witness = whyNotNice(word, position);
      assert.equal(witness === null, nice.includes(position));
      if (!witness) continue;
      const { left, right } = witness;
      const members = Uint32Array.of(...left, ...right);
      assert.ok(members.length > 0 && members.every((member, i) => i === 0 || member > members[i - 1]));
      assert.ok(left.every((member) => member < position) && right.every((member) => member >= position));
      assert.deepEqual(
        [...members.map((member) => permutation[member]).sort()],
        [...left].map((member) => member - 1).concat(...right),
      );
    }
  }
  assert.throws(() => whyNotNice("ab", 3), RangeError);
});

test("in a long BWT, the positions found have no witness and their neighbours do", () => {
  const { bytes, sentinel } = bwt(prose(300_000));
  const positions = nicePositions(bytes);
  assert.ok(positions.includes(sentinel));
  const random = seeded(5);
  for (let i = 0; i < 30; i++) {
    const position = Math.min(positions[random(positions.length)] + random(5), bytes.length);
    assert.equal(whyNotNice(bytes, position) === null, positions.includes(position));
  }
});
