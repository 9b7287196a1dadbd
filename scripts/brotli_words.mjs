// @ts-check
/**
 * Writes brotli's static dictionary to native/formats/brotli/words.bin, which the kernels embed. Every brotli decoder holds
 * the dictionary, so we get it by giving the runtime's decoder a stream that copies each word in turn.
 */

import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { brotliDecompressSync, crc32 } from "node:zlib";
import { root } from "./tools.mjs";

/** From RFC 7932: the dictionary's CRC-32, and the binary logarithm of how many words have 4, 5, ... 24 bytes. */
const CHECKSUM = 0x5136cb04;
const INDEX_BITS = [10, 10, 11, 11, 10, 10, 10, 10, 10, 9, 9, 8, 7, 7, 8, 7, 7, 6, 6, 5, 5];
/** The extra bits of the copy length codes, which start at a length of 2. */
const COPY_BITS = [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3];
/** The longest ordinary distance in a window of 16 bits. Words lie just beyond it, or beyond the bytes so far. */
const MAX_DISTANCE = 2 ** 16 - 16;

/**
 * A meta-block of one copy, as pairs of a value and its width in bits.
 * @param {number} length
 * @param {number} distance
 */
function copyingMetaBlock(length, distance) {
  let [copyCode, copyExtra] = [0, length - 2];
  while (copyExtra >> COPY_BITS[copyCode] > 0) copyExtra -= 1 << COPY_BITS[copyCode++];
  const biased = distance + 3;
  const distanceBits = 30 - Math.clz32(biased);
  /** @type {(symbol: number, width: number) => number[][]} */
  const codeOfOneSymbol = (symbol, width) => [[1, 4], [symbol, width]];
  return [
    [0, 3], // Not the last one, and its length has four nibbles.
    [length - 1, 16],
    [0, 14], // Compressed, with one block type and one prefix code for each alphabet.
    ...codeOfOneSymbol(0, 8),
    ...codeOfOneSymbol(copyCode < 8 ? 128 + copyCode : 184 + copyCode, 10),
    ...codeOfOneSymbol(12 + 2 * distanceBits + (biased >> distanceBits), 6),
    [copyExtra, COPY_BITS[copyCode]],
    [biased % 2 ** distanceBits, distanceBits],
  ];
}

function streamOfAllWords() {
  const fields = [[0, 1]]; // A window of 16 bits.
  let position = 0;
  for (const [row, indexBits] of INDEX_BITS.entries()) {
    const length = row + 4;
    for (let index = 0; index < 2 ** indexBits; index++, position += length) {
      fields.push(...copyingMetaBlock(length, Math.min(position, MAX_DISTANCE) + 1 + index));
    }
  }
  fields.push([3, 2]); // The last meta-block, which is empty.

  const stream = new Uint8Array(Math.ceil(fields.reduce((sum, [, width]) => sum + width, 0) / 8));
  let at = 0;
  for (const [value, width] of fields) {
    for (let bit = 0; bit < width; bit++, at++) stream[at >> 3] |= (value >> bit & 1) << (at & 7);
  }
  return stream;
}

/** Writes the dictionary, unless it is already there and sound. */
export function writeBrotliWords() {
  const path = join(root, "native", "formats", "brotli", "words.bin");
  if (existsSync(path) && crc32(readFileSync(path)) === CHECKSUM) return;
  const words = brotliDecompressSync(streamOfAllWords());
  if (crc32(words) !== CHECKSUM) throw new Error("node:zlib gave a brotli dictionary with the wrong checksum");
  writeFileSync(`${path}.${process.pid}`, words);
  renameSync(`${path}.${process.pid}`, path);
}
