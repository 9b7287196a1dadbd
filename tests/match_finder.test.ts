import assert from "node:assert/strict";
import { test } from "node:test";
import { MatchFinder } from "../mod.ts";
import * as edge from "../src/edge.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { naiveMatches } from "./support/oracles.ts";
import { prose, seeded, shapes } from "./support/samples.ts";

const OPTIONS = [
  {},
  { minLength: 1 },
  { minLength: 4, maxLength: 4 },
  { minLength: 3, maxLength: 258 },
  { minLength: 70, maxLength: 65535 },
  { windowSize: 1 },
  { maxLength: 300, windowSize: 37, threads: 2 },
];

function unpack({ starts, lengths, distances }) {
  assert.equal(starts[0], 0);
  assert.equal(starts.at(-1), lengths.length);
  const matches = Array.from(lengths, (length, i) => ({ length, distance: distances[i] }));
  return Array.from(starts.subarray(1), (end, k) => matches.slice(starts[k], end));
}

function forEachCase(lengths, check) {
  for (const [name, text] of lengths.flatMap(shapes)) {
    for (const options of OPTIONS) {
      using finder = new MatchFinder(text, options);
      const expected = Array.from(text, (_, position) => naiveMatches(text, position, options));
      check(finder, expected, `${name}, ${JSON.stringify(options)}`);
    }
  }
}

test("findAll, findBest and findBatch equal the definition", () => {
  forEachCase([0, 1, 2, 3, 7, 513], (finder, expected, what) => {
    assert.deepEqual(expected.map(() => finder.findAll()), expected, what);
    finder.rewind(0);
    assert.deepEqual(expected.map(() => finder.findBest()), expected.map((matches) => matches[0] ?? null), what);
    finder.rewind(0);
    assert.deepEqual(unpack(finder.findBatch(expected.length)), expected, what);
  });
});

test("any mix of reading, advancing and rewinding gives the same matches", () => {
  const random = seeded(2);
  forEachCase([400], (finder, expected, what) => {
    let position = 0;
    let batch;
    for (let step = 0; step < 80; step++) {
      const count = random(Math.min(60, expected.length - position) + 1);
      const action = random(4);
      if (action === 0) finder.rewind(position = random(expected.length + 1));
      if (action === 1) finder.advance(count);
      if (action === 2) {
        batch = finder.findBatch(count, random(3) === 0 ? undefined : batch);
        assert.deepEqual(unpack(batch), expected.slice(position, position + count), what);
      }
      if (action === 3) {
        for (let i = 0; i < count; i++) assert.deepEqual(finder.findAll(), expected[position + i], what);
      }
      if (action > 0) position += count;
      assert.equal(finder.position, position);
    }
  });
});

test("a long block, built on threads, equals the definition at sampled positions", () => {
  const random = seeded(3);
  for (const [name, text] of shapes(300_000)) {
    using finder = new MatchFinder(text, { threads: 2 });
    const batch = finder.findBatch(text.length);
    using onWasm = new edge.MatchFinder(text);
    assertSameBytes(
      new Uint8Array(batch.distances.buffer),
      new Uint8Array(onWasm.findBatch(Infinity).distances.buffer),
    );
    for (let i = 0; i < 5; i++) {
      const position = random(text.length);
      finder.rewind(position);
      assert.deepEqual(finder.findAll(), naiveMatches(text, position), name);
    }
  }
});

test("a reused batch keeps its buffers once they are large enough", () => {
  const text = prose(3000, 1);
  for (const Finder of [MatchFinder, edge.MatchFinder]) {
    using finder = new Finder(text);
    const expected = unpack(finder.findBatch(text.length));
    finder.rewind(0);
    const batch = finder.findBatch(0);
    assert.equal(finder.findBatch(2000, batch), batch);
    assert.deepEqual(unpack(batch), expected.slice(0, 2000));
    const buffers = Object.values(batch).map(({ buffer }) => buffer);
    for (const [count, from, to] of [[100, 2000, 2100], [0, 2100, 2100], [Infinity, 2100, 3000]]) {
      assert.deepEqual(unpack(finder.findBatch(count, batch)), expected.slice(from, to));
      Object.values(batch).forEach(({ buffer }, index) => assert.equal(buffer, buffers[index]));
    }
    structuredClone(batch, { transfer: buffers });
    assert.deepEqual(unpack(finder.findBatch(1, batch)), []);
  }
});

test("what is not a batch is not reused, and the finder stays where it was", () => {
  using finder = new MatchFinder("abababab");
  const batch = finder.findBatch(4);
  const wrongBatches = [null, 4, {}, { ...batch, lengths: [] }, { ...batch, distances: batch.starts }];
  for (const starts of [batch.starts.subarray(1), new Uint32Array(new SharedArrayBuffer(40))]) {
    wrongBatches.push({ ...batch, starts });
  }
  for (const wrong of wrongBatches) assert.throws(() => finder.findBatch(4, wrong), /^TypeError: reuse must be/);
  assert.equal(finder.position, 4);
});

test("a match may start at position 0, and overlap", () => {
  using finder = new MatchFinder("ababab");
  finder.advance(2);
  assert.deepEqual(finder.findBest(), { length: 4, distance: 2 });
});

test("reset takes longer and shorter blocks, and the block is not read afterwards", () => {
  using finder = new MatchFinder("");
  for (const length of [50, 900, 10, 0, 300]) {
    const text = prose(length, length);
    const expected = Array.from(text, (_, position) => naiveMatches(text, position));
    finder.findAll();
    finder.reset(text);
    text.fill(0);
    assert.deepEqual(unpack(finder.findBatch(1000)), expected);
  }
});

test("at the end there are no matches, and no way beyond", () => {
  using finder = new MatchFinder("aaaa");
  finder.advance(4);
  assert.deepEqual([finder.findAll(), finder.findBest(), unpack(finder.findBatch(3)), finder.position], [
    [],
    null,
    [],
    4,
  ]);
  assert.throws(() => finder.advance(1), RangeError);
  assert.throws(() => finder.rewind(5), RangeError);
  assert.throws(() => finder.rewind(-1), RangeError);
});

test("wrong options and blocks over the limit are refused", () => {
  for (const options of [{ minLength: 0 }, { minLength: 5, maxLength: 4 }, { maxLength: 65536 }, { windowSize: 0 }]) {
    assert.throws(() => new MatchFinder("a", options), RangeError);
  }
  assert.throws(() => new MatchFinder(new Uint8Array(2 ** 29 + 1)), { code: "LIMIT_EXCEEDED" });
  using finder = new MatchFinder("abab", { maxLength: 258 });
  assert.throws(() => finder.reset(new Uint8Array(2 ** 27 + 1)), { code: "LIMIT_EXCEEDED", message: /134217728/ });
  assert.equal(finder.findBatch(4).lengths.length, 1);
});

test("a closed finder refuses every use", () => {
  const finder = new MatchFinder("abab");
  finder.findAll();
  finder.close();
  finder.close();
  for (const use of ["findAll", "findBest", "findBatch", "advance", "rewind"]) {
    assert.throws(() => finder[use](1), /closed/);
  }
  assert.throws(() => finder.reset("a"), /closed/);
});
