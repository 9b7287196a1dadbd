/** What other zstd implementations, old ones too, need of our frames, and what they accept as a dictionary. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { zstdDecompressSync } from "node:zlib";
import { compress, CompressStream, decompress } from "../mod.ts";
import { assertSameBytes, inTemporaryDirectory } from "./support/helpers.ts";
import { concat, noise, prose, seeded } from "./support/samples.ts";
import { errataOf } from "./support/zstd_errata.ts";
import { needing } from "./support/tools.mjs";

const BLOCK = 128 << 10;
const toolVersion = spawnSync("zstd", ["-qV"], { encoding: "utf8" }).stdout?.trim();
const withTool = needing("zstd", toolVersion);
/** Older encoders refuse a dictionary whose code lacks some bytes. Their decoders take it. */
const encodesWithAnyCode = toolVersion?.localeCompare("1.5.7", "en", { numeric: true }) >= 0;

function assertReadable(text, options) {
  const frame = compress(text, "zstd", options);
  assert.deepEqual(errataOf(frame), [], `${text.length} bytes at level ${options.level}`);
  assertSameBytes(zstdDecompressSync(frame), text);
}

test("the check of the errata finds each of them", () => {
  const examples = {
    "no sequences, said in two bytes": "28b52ffd2001250000" + "08618000",
    "no literals and no sequences": "28b52ffd2000150000" + "0000",
    "an RLE block comes first": "28b52ffda001000200" + "020010000b000000",
    "under 4 bytes after the count of sequences": "28b52ffd2008250000" + "0001fc01",
    "under 4 bytes from an FSE table to the block's end": "28b52ffd2008350000" + "000180e00f41",
    "a compressed block of 128 KiB": "28b52ffd0038050010" + "ccff1f" + "61".repeat(BLOCK - 4) + "00",
  };
  for (const [erratum, hex] of Object.entries(examples)) assert.deepEqual(errataOf(Buffer.from(hex, "hex")), [erratum]);
});

test("regular data gives no frame that an old decoder refuses", () => {
  const texts = [
    Buffer.from("aaaabbbbccccddddeeeeffffgggghhhhiiiijjjjkkkklllll"),
    new Uint8Array(BLOCK + 1),
    new Uint8Array(Uint32Array.from({ length: 60_000 }, (_, i) => i).buffer),
    concat(noise(BLOCK - 40), new Uint8Array(40)),
  ];
  for (const text of texts) for (const level of [1, 3, 4, 6, 8]) assertReadable(text, { level });
});

test("nor do seeded runs and records, in blocks of every size", () => {
  const random = seeded(16);
  for (let round = 0; round < 1200; round++) {
    const [period, changing, jitter] = [3 + random(8), 1 + random(2), 1 + random(60)];
    const text = new Uint8Array(1 + random(round % 4 === 0 ? 4000 : 120));
    for (let i = 0, value = 0; i < text.length; value++) {
      const length = period + (random(jitter) === 0 ? 1 : 0);
      text.fill(value, i, i + (round % 2 === 0 ? length : changing));
      i += length;
    }
    assertReadable(text, { level: 1 + round % 7, windowSize: round % 8 === 0 ? 1024 : undefined });
  }
});

test("nor does a stream that is flushed before its first byte and after every few", async () => {
  const stream = new CompressStream("zstd", { level: 3 });
  const [writer, frame] = [stream.writable.getWriter(), new Response(stream.readable).bytes()];
  for (const length of [0, 50, 50, 0, 1, 300]) {
    await writer.write(new Uint8Array(length));
    await stream.flush();
  }
  await writer.close();
  assert.deepEqual(errataOf(await frame), []);
  assertSameBytes(zstdDecompressSync(await frame), new Uint8Array(401));
});

/** A dictionary in zstd's format whose literals, the bytes 0 to `longest`, have codes of 1 to `longest` bits. */
function dictionaryWithCode(longest, offsets = [1, 4, 8]) {
  const weights = Array.from({ length: longest + 1 }, (_, i) => Math.max(longest - i, 0));
  const pairs = Array.from({ length: Math.ceil(longest / 2) }, (_, i) => weights[2 * i] << 4 | weights[2 * i + 1]);
  const twoSymbols = [0x10, 0x3f];
  const header = [0x37, 0xa4, 0x30, 0xec, 1, 2, 3, 4, 127 + longest, ...pairs];
  return concat(
    header,
    twoSymbols,
    twoSymbols,
    twoSymbols,
    new Uint8Array(Uint32Array.from(offsets).buffer),
    prose(500),
  );
}

test(
  "a dictionary with a code of 12 bits passes both ways between us and the zstd tool",
  withTool,
  () =>
    inTemporaryDirectory((cwd) => {
      const dictionary = dictionaryWithCode(12);
      writeFileSync(join(cwd, "dictionary"), dictionary);
      const tool = (args, input) => spawnSync("zstd", ["-q", "-D", "dictionary", ...args], { input, cwd }).stdout;
      const random = seeded(12);
      const skewed = (length, most) => new Uint8Array(length).map(() => Math.min(Math.clz32(random(4096) << 20), most));
      for (const text of [concat(skewed(40, 12), [11, 12]), skewed(40, 9), skewed(3000, 12), prose(400)]) {
        for (const level of [1, 6]) {
          const ours = compress(text, "zstd", { dictionary, level });
          assert.equal(ours[4] & 3, 3, "the frame names the dictionary");
          assertSameBytes(tool(["-d"], ours), text);
          if (encodesWithAnyCode) assertSameBytes(decompress(tool([`-${level}`], text), { dictionary }), text);
        }
      }

      // The tool's encoder may pass over the dictionary's code, so here are the bytes 11 and 12 in it, in one stream
      // and in four.
      const blocks = { "230001": "01000001" + "00", "878005": "040004000400" + "01000001".repeat(4) + "00" };
      for (const [header, body] of Object.entries(blocks)) {
        const block = Buffer.from(header + body, "hex");
        const frame = concat([0x28, 0xb5, 0x2f, 0xfd, 0, 0, block.length << 3 & 255 | 5, block.length >> 5, 0], block);
        assert.deepEqual([...tool(["-d"], frame).subarray(0, 2)], [11, 12]);
        assertSameBytes(decompress(frame, { dictionary }), tool(["-d"], frame));
      }
    }),
);

test("a dictionary that has zstd's magic number but is invalid is named as such", () => {
  const valid = dictionaryWithCode(11);
  const frame = compress(prose(400), "zstd", { dictionary: valid });
  const invalid = [dictionaryWithCode(13), dictionaryWithCode(11, [1, 0, 8]), dictionaryWithCode(11, [1, 4, 501])];
  for (let length = 8; length < valid.length - 500; length++) invalid.push(valid.subarray(0, length));
  for (const dictionary of invalid) {
    const named = { code: "DICTIONARY_MISMATCH", message: /zstd's magic number.*damaged/ };
    assert.throws(() => compress("text", "zstd", { dictionary }), named);
    assert.throws(() => new CompressStream("zstd", { dictionary }), named);
    assert.throws(() => decompress(frame, { dictionary }), named);
  }

  // Under 8 bytes it is raw content, as for libzstd. And a frame that names no dictionary may be a patch from any file.
  const short = { dictionary: valid.subarray(0, 7) };
  assertSameBytes(decompress(compress(valid, "zstd", short), short), valid);
  const patch = compress(prose(400), "zstd", { dictionary: invalid[0].subarray(1) });
  assertSameBytes(decompress(patch, { dictionary: invalid[0] }), prose(400));
});
