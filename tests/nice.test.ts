import assert from "node:assert/strict";
import { test } from "node:test";
import { bwt, inverseBwt, niceBounds, nicePositions, standardPermutation, whyNotNice } from "../mod.ts";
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

test("the paper's critical intervals, with its positions less 1", () => {
  const intervalsOf = (word) =>
    Array.from({ length: word.length + 1 }, (_, position) => whyNotNice(word, position)?.criticalInterval)
      .map((interval) => interval ? `${interval.first}-${interval.last}` : "nice").join(" ");
  // The paper covers banana with 0-2 and 2-6. For position 0, a pseudo-cycle of the same size comes first.
  assert.equal(intervalsOf("banana"), "0-0 0-2 2-6 2-6 2-6 2-6 2-6");
  assert.equal(intervalsOf("annnaa"), "0-0 0-1 nice 3-4 3-4 4-5 nice");
});

test("the paper's bounds, on its example and on every short word", () => {
  const example = { cycles: 3, badPairs: 1, afterLastStart: 5, afterMerges: 5, parity: "odd" };
  assert.deepEqual(niceBounds("abbababbaa"), example);
  let decisive = 0;
  for (const word of [...words(), ...allWords([1, 2], 10), ...allWords([1, 2, 3], 7)]) {
    const permutation = naiveStandardPermutation(word);
    const cycles = [];
    for (let start = 0; start < word.length; start++) {
      const cycle = [start];
      while (permutation[cycle.at(-1)] > start) cycle.push(permutation[cycle.at(-1)]);
      if (permutation[cycle.at(-1)] === start) cycles.push(cycle);
    }
    const badPairs = cycles.slice(0, -1).filter((cycle) => cycle.includes(cycle[0] + 1)).length;
    const bounds = niceBounds(word);
    assert.deepEqual([bounds.cycles, bounds.badPairs], [cycles.length, badPairs]);
    assert.equal(bounds.afterLastStart, (cycles.at(-1)?.[0] ?? -1) + 1);
    for (const position of nicePositions(word)) {
      assert.ok(position >= bounds.afterLastStart && position >= bounds.afterMerges);
      assert.equal(["even", "odd"][position % 2], bounds.parity);
      if (position === bounds.afterMerges && position > bounds.afterLastStart) decisive++;
    }
  }
  assert.ok(decisive > 0);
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
      const { left, right, criticalInterval: { first, last } } = witness;
      assert.ok(first <= position && position <= last && !nice.some((each) => first <= each && each <= last));
      assert.ok((first === 0 || left.includes(first - 1)) && (last === word.length || right.includes(last)));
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
