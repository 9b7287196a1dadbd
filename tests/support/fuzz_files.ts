/**
 * Damaged and forged files for the two parsers that are written in TypeScript. As a program, it takes `salvage` or
 * `bwt`, seconds of processor time and a seed.
 */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import process from "node:process";
import { crc32 } from "node:zlib";
import { bwt, compress, decompress, runLengthBwt, SufflateError } from "../../mod.ts";
import { decodeBwtFile, encodeBwtFile } from "../../src/files/bwt_file.ts";
import { bytesOf, invertRuns, restoreText } from "../../src/text/bwt/restore.ts";
import { edition } from "../../src/backend/editions/main.ts";
import { salvage } from "../../src/files/sfl/salvage.ts";
import { assertSameBytes } from "./helpers.ts";
import { concat, prose, seeded } from "./samples.ts";

const EDGES = [0, 1, 2, 255, 2 ** 16, 2 ** 27, 2 ** 27 + 1, 2 ** 31, 2 ** 32 - 2, 2 ** 32 - 1];
const forgedNumber = (random, near) => random(2) ? EDGES[random(EDGES.length)] : (near + random(9) - 4) >>> 0;

function damaged(random, file) {
  const [at, length] = [random(file.length + 1), 1 + random(40)];
  const middles = [[], file.subarray(random(file.length + 1)).subarray(0, length), [random(256)], [0x89, 0x53, 0x46]];
  return Buffer.from(concat(file.subarray(0, at), middles[random(4)], file.subarray(at + random(2) * length)));
}

/** An sfl block's header, or with method 0 an end mark, whose checksum holds. */
export function sflHeader({ method, length = 0, offset = 0, payloadBytes = 0 }) {
  const header = Buffer.alloc(32);
  header.set([0x89, 0x53, 0x46, method]);
  header.writeUInt32LE(length, 4);
  header.writeBigUInt64LE(BigInt(offset), 8);
  header.writeUInt32LE(payloadBytes, 16);
  return sealedHeader(header);
}

function sealedHeader(header) {
  header.writeUInt32LE(crc32(header.subarray(0, 28)), 28);
  return header;
}

const TEXTS = Array.from({ length: 4 }, (_, index) => prose(900).subarray(200 * index, 200 * index + 150));
/** Each text as a block of one member. */
const BLOCKS = TEXTS.map((text, index) => {
  const block = Buffer.from(compress(text, "sfl", { level: 1 }).slice(16, -32));
  block.writeUInt32LE(index * text.length, 8);
  return sealedHeader(block);
});
const START = compress(prose(900), "sfl", { level: 1 }).subarray(0, 16);

/** The blocks of text that come out, in hexadecimal; how many zeros were added; and what was reported. */
export async function salvaged(file, chunkBytes = file.length) {
  const chunks = [];
  for (let start = 0; start < file.length; start += chunkBytes) chunks.push(file.subarray(start, start + chunkBytes));
  const result = { texts: [], zeros: 0, losses: [] };
  const hooks = {
    decompress: (block) => decompress(block, { maxMemory: 16e6 }),
    onLoss: ({ message }) => result.losses.push(message),
  };
  try {
    for await (const piece of salvage(chunks, hooks)) {
      if (piece[0] === 0) result.zeros += piece.length;
      else result.texts.push(Buffer.from(piece).toString("hex"));
    }
  } catch (error) {
    if (error.code !== "UNKNOWN_FORMAT") throw error;
    result.losses.push(error.message);
  }
  return result;
}

/** Every block that was left alone must come out, nothing else but zeros may, and the chunking must not matter. */
async function salvageRound(random) {
  const records = [START, ...BLOCKS, sflHeader({ method: 0, offset: 600 })].map((record) => {
    if (random(4)) return record;
    if (record === START || random(2)) return damaged(random, record);
    const [forged, field] = [Buffer.from(record), 4 * random(7)];
    if (field === 0) forged[3] = random(7);
    else forged.writeUInt32LE(forgedNumber(random, forged.readUInt32LE(field)), field);
    return sealedHeader(forged);
  });
  const file = concat(...records);
  const result = await salvaged(file);
  assert.deepEqual(await salvaged(file, 1 + random(100)), result);
  const texts = TEXTS.map((text) => Buffer.from(text).toString("hex"));
  assert.ok(result.texts.every((text) => texts.includes(text)));
  BLOCKS.forEach((block, index) => assert.ok(records[index + 1] !== block || result.texts.includes(texts[index])));
  assert.ok(result.zeros <= 2 ** 27 + 1001 * file.length);
  if (result.losses.length === 0) assert.deepEqual(new Set(result.texts), new Set(texts));
  return result.losses.length > 0 ? "lossy" : "whole";
}

/** A `.bwt` file of runs. */
export function runsFile(symbols, lengths, sentinel) {
  const runs = { symbols: Uint8Array.from(symbols), lengths: Uint32Array.from(lengths), sentinel };
  return concat(...encodeBwtFile(runs, lengths.reduce((total, length) => total + length, 0)));
}

/** A file is refused with a `SufflateError`, or gives the text whose transform it holds. */
function bwtRound(random) {
  const text = Uint8Array.from({ length: random(30) }, () => random(3));
  let file = Buffer.from(concat(...encodeBwtFile(random(3) ? runLengthBwt(text) : bwt(text), text.length)));
  for (let changes = random(3); changes > 0 && file.length >= 28; changes--) {
    const field = 4 * (1 + random((file.length >> 2) - 1));
    const before = file.readUInt32LE(field);
    if (random(4) === 0) file = damaged(random, file);
    else file.writeUInt32LE(forgedNumber(random, before), field);
    // A run's new length counts only if the text's length follows it.
    if (field >= 24 && field + 4 <= file.length && random(2)) {
      file.writeUInt32LE((file.readUInt32LE(8) + file.readUInt32LE(field) - before) >>> 0, 8);
    }
  }
  if (file.length >= 24 && random(8)) file.writeUInt32LE(crc32(concat(file.subarray(0, 20), file.subarray(24))), 20);
  try {
    const stored = decodeBwtFile(concat([0], file).subarray(1));
    const isWalked = "lengths" in stored && random(2);
    const pieces = isWalked
      ? invertRuns(edition, stored, stored.length)
      : restoreText(edition, stored, { maxMemory: 1e6 });
    const [restored = new Uint8Array()] = pieces;
    if (stored.length > restored.length) return "long";
    const again = bwt(restored);
    assertSameBytes(again.bytes, bytesOf(stored));
    assert.equal(again.sentinel, stored.sentinel);
    return "restored";
  } catch (error) {
    if (!(error instanceof SufflateError)) throw error;
    return error.code;
  }
}

/** Returns a word for what happened. */
export async function fileRound(target, seed) {
  try {
    return await { salvage: salvageRound, bwt: bwtRound }[target](seeded(seed % 2 ** 31));
  } catch (cause) {
    throw new Error(`${target}: seed ${seed} fails`, { cause });
  }
}

if (import.meta.main) {
  const [target, seconds, first] = process.argv.slice(2);
  let count = 0;
  while (process.cpuUsage().user + process.cpuUsage().system < seconds * 1e6) await fileRound(target, +first + count++);
  console.log(`${target}: ${count} files from seed ${first}`);
}
