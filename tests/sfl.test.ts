import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import { compress, compressAsync, CompressStream, decompress, decompressAsync, DecompressStream } from "../mod.ts";
import * as edge from "../src/edge.ts";
import { cliTest } from "./support/cli.ts";
import { assertSameBytes, projectPath, through } from "./support/helpers.ts";
import { archiveSample, concat, edited, noise, prose, shapes } from "./support/samples.ts";
import { decodeSfl } from "./support/sfl_decoder.ts";

const BLOCK = 1 << 16;
const BLOCKS = concat(prose(BLOCK), noise(BLOCK), prose(BLOCK + 500, 2));
const inBlocks = (text, options) => compress(text, "sfl", { windowSize: BLOCK, level: 1, ...options });

/** Where each block's header starts, and then the end mark. */
function headersOf(file) {
  const positions = [16];
  while (file[positions.at(-1) + 3] !== 0) {
    positions.push(positions.at(-1) + 32 + Buffer.from(file).readUInt32LE(positions.at(-1) + 16));
  }
  return positions;
}

test("every shape comes back, by our decoder and by one written from the specification", () => {
  for (const [name, text] of [0, 1, 2, 17, 33, 300, 9000].flatMap(shapes)) {
    for (const level of [1, 6, 9]) {
      const packed = compress(text, "sfl", { level });
      assertSameBytes(decompress(packed), text, `${name}, level ${level}`);
      assertSameBytes(decodeSfl(packed), text, `${name}, level ${level}`);
      assert.ok(packed.length <= text.length + 80);
    }
  }
});

test("a version 1 file of each method opens", () => {
  for (const [index, method] of ["stored", "fast", "normal", "strong"].entries()) {
    const file = readFileSync(projectPath(`tests/fixtures/v1-${method}.sfl`));
    assert.equal(file[19], index + 1);
    for (const decode of [decompress, decodeSfl]) assertSameBytes(decode(file), index ? archiveSample() : noise(100));
  }
});

test("repeats are taken out where they pay, even of what does not compress", () => {
  const [base, dna] = [noise(600_000), noise(200_000).map((byte) => "ACGT".charCodeAt(byte % 4))];
  const [, fibonacci] = shapes(2_178_309).at(-1);
  for (
    const [text, most] of [[concat(base, edited(base, 50)), 601_000], [concat(dna, edited(dna, 200)), 53_000], [
      fibonacci,
      400,
    ]]
  ) {
    const packed = compress(text, "sfl");
    assert.ok(packed.length < most, `${packed.length} bytes`);
    assertSameBytes(decompress(packed), text);
  }
});

test("neither the backend, the threads nor the chunking changes a byte", async () => {
  for (const level of [2, 5, 8]) {
    const options = { level, windowSize: BLOCK };
    const expected = compress(BLOCKS, "sfl", { ...options, threads: 1 });
    assertSameBytes(edge.compress(BLOCKS, "sfl", options), expected);
    assertSameBytes(await compressAsync(BLOCKS, "sfl", { ...options, threads: 3 }), expected);
    assertSameBytes(await through(new CompressStream("sfl", options), BLOCKS, 7777), expected);
    for (const threads of [1, 3]) {
      assertSameBytes(decompress(expected, { threads }), BLOCKS);
      assertSameBytes(await decompressAsync(expected, { threads }), BLOCKS);
      assertSameBytes(await through(new DecompressStream({ threads }), expected, 999), BLOCKS);
    }
  }
});

test("files join with cat, and a flushed block is decoded at once", async () => {
  const joined = concat(inBlocks(BLOCKS), compress("", "sfl"), compress(prose(900), "sfl"));
  assertSameBytes(decompress(joined), concat(BLOCKS, prose(900)));
  const stream = new CompressStream("sfl", { windowSize: BLOCK });
  const [writer, reader] = [
    stream.writable.getWriter(),
    stream.readable.pipeThrough(new DecompressStream()).getReader(),
  ];
  await writer.write(prose(500));
  await stream.flush();
  assertSameBytes((await reader.read()).value, prose(500));
  await writer.close();
  assert.ok((await reader.read()).done);
});

test("every cut, every flipped bit and every missing block is caught", () => {
  const packed = compress(prose(400), "sfl", { level: 1 });
  for (let i = 0; i < packed.length; i++) {
    assert.throws(() => decompress(packed.subarray(0, i)), { code: "TRUNCATED" });
    for (let bit = 0; bit < 8; bit++) {
      assert.throws(() => decompress(packed.with(i, packed[i] ^ 1 << bit)), { name: "SufflateError" });
    }
  }
  const file = inBlocks(BLOCKS);
  const at = headersOf(file);
  for (let i = 0; i + 1 < at.length; i++) {
    assert.throws(
      () => decompress(concat(file.subarray(0, at[i]), file.subarray(at[i + 1]))),
      /missing or out of place/,
    );
  }
});

test("limits, and what a later version may write, are named", () => {
  const file = Buffer.from(inBlocks(BLOCKS));
  assertSameBytes(decompress(file, { maxOutputSize: BLOCKS.length }), BLOCKS);
  assert.throws(() => decompress(file, { maxOutputSize: BLOCKS.length - 1 }), { code: "LIMIT_EXCEEDED" });
  assert.throws(() => decompress(file, { maxMemory: 4e6 }), {
    code: "LIMIT_EXCEEDED",
    message: /needs \d+ bytes.*maxMemory/,
  });
  assert.throws(() => compress("", "sfl", { maxMemory: 1e6 }), { code: "LIMIT_EXCEEDED" });
  assert.throws(() => compress("", "sfl", { dictionary: "a" }), TypeError);
  assert.throws(() => decompress(file.with(4, 2)), { code: "UNSUPPORTED_VERSION" });
  file[19] = 5;
  file.writeUInt32LE(crc32(file.subarray(16, 44)), 44);
  assert.throws(() => decompress(file), { code: "UNSUPPORTED_VERSION" });
});

cliTest("the CLI writes sfl, and lists its blocks", { a: BLOCKS, "b.sfl": inBlocks(BLOCKS) }, ({ run, read }) => {
  run("compress --format sfl a");
  assertSameBytes(run("decompress -c a.sfl").stdout, BLOCKS);
  const { blocks } = JSON.parse(run("info --json b.sfl").text);
  assert.deepEqual(blocks.map(({ offset, method }) => [offset / BLOCK, method]), [[0, "fast"], [1, "stored"], [
    2,
    "fast",
  ], [3, "fast"]]);
  run("decompress --salvage b.sfl");
  assertSameBytes(read("b"), BLOCKS);
});

cliTest("--salvage keeps each sound block in its place, and names what is lost", {}, ({ run }) => {
  const file = inBlocks(BLOCKS);
  const at = headersOf(file);
  const salvage = (input) => run("decompress --salvage", { input, status: 1 });
  const flipped = (i) => file.with(i, file[i] ^ 1);
  const holed = BLOCKS.slice().fill(0, BLOCK, 2 * BLOCK);
  for (
    const input of [
      flipped(at[1] + 5),
      flipped(at[1] + 500),
      concat(file.subarray(0, at[1] + 99), file.subarray(at[1] + 9999)),
    ]
  ) {
    const { stdout, stderr } = salvage(concat(file, input));
    assertSameBytes(stdout, concat(BLOCKS, holed));
    assert.match(stderr, new RegExp(`bytes ${BLOCKS.length + BLOCK} to ${BLOCKS.length + 2 * BLOCK - 1} are lost`));
  }
  assertSameBytes(salvage(flipped(2)).stdout, BLOCKS);
  const cut = salvage(file.subarray(0, at[2] + 50));
  assertSameBytes(cut.stdout, BLOCKS.subarray(0, 2 * BLOCK));
  assert.match(cut.stderr, /from 131072 on are lost/);
  const nested = compress(compress(noise(3000), "sfl"), "sfl");
  assertSameBytes(salvage(nested.with(20, 0)).stdout, new Uint8Array(3080));
  assert.match(salvage(prose(99)).stderr, /no part of it is sfl/);
});
