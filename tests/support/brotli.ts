/** The brotli tool, and inputs that reach brotli's own features. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { bytesOf, concat, seeded, shapes } from "./samples.ts";
import { needing } from "./tools.mjs";

const version = spawnSync("brotli", ["--version"], { encoding: "utf8" }).stdout ?? "";
export const withTool = needing("brotli", version);
export const withDictionaryTool = needing("brotli 1.1", version && !/ 1\.0\./.test(version));

export function tool(args, input) {
  const { status, stdout, stderr } = spawnSync("brotli", ["-c", ...args], { input, maxBuffer: 1 << 28 });
  assert.equal(status, 0, `brotli ${args.join(" ")}: ${stderr}`);
  return new Uint8Array(stdout);
}

/** Stretches of every shape, so that blocks of every kind follow each other. */
export const mixed = (length) => concat(...shapes(Math.ceil(length / 7)).map(([, bytes]) => bytes)).subarray(0, length);

const WORDS = ("time people government information development international between history language important " +
  "understanding software community example university environment different experience performance document " +
  "question research available following business national together building original position español página " +
  "только которые 中文 网站 function window background-color: </div> responsibility characteristics").split(" ");

/** Words of the static dictionary: whole, cut at either end, in capitals, and with all kinds of things between. */
export function english(length, seed = 1) {
  const random = seeded(seed);
  const changes = [
    (word) => word,
    (word) => word[0].toUpperCase() + word.slice(1),
    (word) => word.toUpperCase(),
    (word) => word.slice(0, -1 - random(4)),
    (word) => word.slice(1 + random(4)),
  ];
  const gaps = [" ", " ", " ", ", ", ". ", " the ", " of ", '="', "\n", "(", "ing ", ""];
  let text = "";
  while (text.length < length) {
    text += changes[random(1 + random(changes.length))](WORDS[random(WORDS.length)]) + gaps[random(gaps.length)];
  }
  return bytesOf(text).subarray(0, length);
}

/** Packs pairs of a value and its width in bits. A width of `"pad"` goes on to the next byte with that value. */
export function packBits(fields) {
  const bytes = [];
  let at = 0;
  for (const [value, width] of fields) {
    const count = width === "pad" ? -at & 7 : width;
    for (let bit = 0; bit < count; bit++, at++) bytes[at >> 3] |= (value >> bit & 1) << (at & 7);
  }
  return Uint8Array.from(bytes);
}
