/** Unicode's simple case folding, for `-i`. Text and patterns are both folded, and then compared as bytes. */

import { Buffer, isAscii } from "node:buffer";
import { bufferOf } from "./text.ts";

/** A well-formed character of two to four bytes, in a string that has one character for each byte. */
const SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
const foldedSequences = new Map<string, string>();

/** One character stands for all that differ from it only in case. */
export function foldedCharacter(character: string): string {
  // The runtime's regular expressions hold the table: with these flags they compare by simple case folding.
  const isEquivalent = new RegExp(`^\\u{${character.codePointAt(0)!.toString(16)}}$`, "iu");
  // No change of case leads from the two Greek vowels with oxia, or the ligature of long s and t, to their equals.
  const candidates = [
    character.toUpperCase().toLowerCase(),
    character.normalize().toLowerCase(),
    character.replace("\ufb05", "\ufb06").toLowerCase(),
  ];
  return candidates.find((each) => each !== character && isEquivalent.test(each)) ?? character;
}

function foldedSequence(sequence: string): string {
  let result = foldedSequences.get(sequence);
  if (result === undefined) {
    const character = Buffer.from(sequence, "latin1").toString();
    const isValid = !character.includes("\ufffd");
    result = isValid ? Buffer.from(foldedCharacter(character)).toString("latin1") : sequence;
    foldedSequences.set(sequence, result);
  }
  return result;
}

/** Lines stay as they are, but offsets may move. Bytes that are not UTF-8 are kept. */
export function folded(bytes: Uint8Array): Uint8Array {
  const lower = withLowerAscii(bytes);
  if (isAscii(lower)) return lower;
  return Buffer.from(bufferOf(lower).toString("latin1").replace(SEQUENCE, foldedSequence), "latin1");
}

/** Four bytes at a time: adding to the low seven bits of each carries into its top bit from "A" on, or after "Z". */
function withLowerAscii(bytes: Uint8Array): Uint8Array {
  const words = new Int32Array(Math.ceil(bytes.length / 4));
  const lower = new Uint8Array(words.buffer, 0, bytes.length);
  lower.set(bytes);
  for (let i = 0; i < words.length; i++) {
    const low = words[i] & 0x7f7f7f7f;
    const capitals = (low + 0x3f3f3f3f) & ~(low + 0x25252525) & ~words[i] & 0x80808080;
    words[i] |= capitals >>> 2;
  }
  return lower;
}
