/** Prints the speed of some calls of the built package on one file, in whichever runtime runs it. */

import { readFileSync } from "node:fs";
import process from "node:process";

const { backend, compress, decompress, suffixArray } = await import(new URL("../dist/mod.js", import.meta.url).href);
if (backend().name !== "native") throw new Error(backend().reason);

const text = new Uint8Array(readFileSync(process.argv[2]));
const piece = text.subarray(0, 1000);
const packed = compress(piece, "gzip");

/** The best MB/s of several batches, each long enough for the clock and for the garbage collector. */
function speed(bytes, calls, work) {
  let best = Infinity;
  for (let batch = 0; batch < 3; batch++) {
    const start = performance.now();
    for (let call = 0; call < calls; call++) work();
    best = Math.min(best, performance.now() - start);
  }
  return bytes.length * calls / best / 1000;
}

console.log(JSON.stringify({
  "gzip 6": speed(text, 1, () => compress(text, "gzip", { threads: 1 })),
  "brotli 6": speed(text, 1, () => compress(text, "brotli", { threads: 1 })),
  "`suffixArray`": speed(text, 5, () => suffixArray(text, { threads: 1 })),
  "1,000 bytes, gzip 6": speed(piece, 300, () => compress(piece, "gzip")),
  "1,000 bytes, zstd 1": speed(piece, 5000, () => compress(piece, "zstd", { level: 1 })),
  "1,000 bytes, gunzip": speed(piece, 10_000, () => decompress(packed)),
}));
