/** Texts that are crafted against the hash of native/base/checksum/fingerprint.zig, beside ordinary ones of the same kind. */

import { bwt, WordArchive } from "../mod.ts";
import { generator } from "./corpus.ts";
import { decimal, race, requireSame, table } from "./measure.ts";

const STRING_COUNT = 200_000;
const STRING_BYTES = 7;

/** Whether a string goes to the first eighth of a table. All that do form one cluster. */
function collides(string: Uint8Array): boolean {
  const fingerprint = string.reduceRight((word, byte) => word << 8n | BigInt(byte), 0n) << 8n | BigInt(STRING_BYTES);
  return BigInt.asUintN(64, (fingerprint ^ fingerprint >> 29n) * 0x9e37_79b9_7f4a_7c15n) >> 61n === 0n;
}

/** A string at each multiple of `stride`, whose byte `i` is `byteAt(i, a random number)`. */
function textOf(stride: number, byteAt: (i: number, random: number) => number, isCrafted: boolean): Uint8Array {
  const random = generator();
  const text = new Uint8Array(stride * STRING_COUNT + 1).fill(32);
  for (let start = 0; start + STRING_BYTES <= text.length; start += stride) {
    const string = text.subarray(start, start + STRING_BYTES);
    do string.forEach((_, i) => string[i] = byteAt(i, random())); while (isCrafted && !collides(string));
  }
  return text;
}

export async function collisions(): Promise<string> {
  const letter = (_: number, random: number) => 97 + random % 26;
  // Falling bytes between two low ones are one LMS substring.
  const falling = (i: number, random: number) => i % 6 === 0 ? 1 : 260 - 50 * i + random % 40;
  const cases = [
    ["`WordArchive.build`", STRING_BYTES + 1, letter, archived, (text: Uint8Array) => text],
    ["`bwt` with `lowMemory`", STRING_BYTES - 1, falling, transformed, (text: Uint8Array) => bwt(text).bytes],
  ] as const;
  const rows: string[][] = [];
  for (const [name, stride, byteAt, work, expected] of cases) {
    const times: number[] = [];
    for (const isCrafted of [false, true]) {
      const text = textOf(stride, byteAt, isCrafted);
      const { run } = await race({ run: () => work(text) }, {
        check: (bytes: Uint8Array) => requireSame(bytes, expected(text)),
      });
      times.push(1000 * run.seconds);
    }
    rows.push([name, ...times.map(decimal)]);
  }
  return table(["ms for 200,000 distinct strings", "random", "colliding"], rows);
}

function archived(text: Uint8Array): Uint8Array {
  using archive = WordArchive.build(text);
  return archive.extract();
}

function transformed(text: Uint8Array): Uint8Array {
  return bwt(text, { lowMemory: true }).bytes;
}
