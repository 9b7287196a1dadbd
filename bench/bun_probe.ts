/**
 * Runs in Bun: `bun bench/bun_probe.ts FORMAT PEER_LEVELS OUR_LEVELS FILE...`, with commas between levels.
 * It prints a `Runs` for Bun's own codec and one for ours, as JSON.
 */

import { readFileSync } from "node:fs";
import process from "node:process";
import zlib from "node:zlib";
import { compress } from "../mod.ts";
import { requireSame } from "./measure.ts";

/** By level, the size and the best time of each file. */
export type Runs = Record<string, { bytes: number; seconds: number }[]>;
export type WebFormat = keyof typeof PEERS;

declare const Bun: { zstdCompressSync(text: Uint8Array, options: { level: number }): Uint8Array };

const ROUNDS = 7;
/** A short file is compressed over and over, so that the clock can measure it. */
const MIN_BATCH_BYTES = 200_000;

const PEERS = {
  gzip: { pack: (text: Uint8Array, level: number) => zlib.gzipSync(text, { level }), unpack: zlib.gunzipSync },
  brotli: {
    pack: (text: Uint8Array, level: number) =>
      zlib.brotliCompressSync(text, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: level } }),
    unpack: zlib.brotliDecompressSync,
  },
  zstd: {
    pack: (text: Uint8Array, level: number) => Bun.zstdCompressSync(text, { level }),
    unpack: zlib.zstdDecompressSync,
  },
};

const [name, peerLevels, ourLevels, ...paths] = process.argv.slice(2);
const format = name as WebFormat;
const sides = [
  { levels: peerLevels, pack: PEERS[format].pack, runs: {} as Runs },
  {
    levels: ourLevels,
    pack: (text: Uint8Array, level: number) => compress(text, format, { level, threads: 1 }),
    runs: {} as Runs,
  },
];

paths.map((path) => readFileSync(path)).forEach((text, file) => {
  const calls = Math.ceil(MIN_BATCH_BYTES / text.length);
  for (let round = 0; round < ROUNDS; round++) {
    for (const { levels, pack, runs } of sides) {
      for (const level of levels.split(",").map(Number)) {
        const start = performance.now();
        let packed = pack(text, level);
        for (let call = 1; call < calls; call++) packed = pack(text, level);
        const seconds = (performance.now() - start) / 1000 / calls;
        requireSame(PEERS[format].unpack(packed), text);
        const files = runs[level] ??= [];
        files[file] = { bytes: packed.length, seconds: Math.min(seconds, files[file]?.seconds ?? Infinity) };
      }
    }
  }
});
console.log(JSON.stringify(sides.map(({ runs }) => runs)));
