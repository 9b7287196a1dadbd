// @ts-check
/**
 * Writes bytes as text that gzip shrinks almost as well as the bytes themselves, since edge platforms limit the gzipped
 * size of a bundle. For our WebAssembly, hexadecimal gzips a tenth larger, and base64 a third.
 * `unpack` in src/backend/wasm.ts is the inverse, and describes the form.
 */

const FIRST_DIGIT = "#".charCodeAt(0);
const SINGLES = 90;

/** @param {Uint8Array} bytes */
export function pack(bytes) {
  const counts = new Array(256).fill(0);
  for (const byte of bytes) counts[byte]++;
  const byRank = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
  const codes = counts.map((_, byte) => codeOf(byRank.indexOf(byte)));
  return byRank.map(codeOf).join("") + Array.from(bytes, (byte) => codes[byte]).join("");
}

/** @param {number} number From 0 to 255. */
function codeOf(number) {
  const digits = number < SINGLES ? [number] : [SINGLES + number % 2, (number - SINGLES) >> 1];
  return String.fromCharCode(...digits.map((digit) => FIRST_DIGIT + digit));
}
