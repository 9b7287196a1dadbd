/** Run as a program, it prints the backend that it gets and a digest of what that computes. */

import { createHash } from "node:crypto";
import {
  backend,
  bwt,
  compress,
  decompress,
  lcpArray,
  MatchFinder,
  suffixArray,
  TextIndex,
  WordArchive,
} from "../../mod.ts";
import { shapes } from "./samples.ts";

const hash = createHash("sha256");
for (const [, text] of shapes(20_000)) {
  for (const format of ["gzip", "zstd", "brotli", "sfl"]) {
    for (const level of [1, 3, 6, 8]) hash.update(compress(text, format, { level }));
  }
  hash.update(WordArchive.build(text).serialize());
  hash.update(decompress(compress(text, "deflate", { level: 2 })));
  hash.update(lcpArray(text, suffixArray(text)));
  for (const lowMemory of [false, true]) hash.update(bwt(text, { lowMemory }).bytes);
  hash.update(TextIndex.build(text).serialize());
  hash.update(new MatchFinder(text).findBatch(text.length).distances);
}
console.log(JSON.stringify({ ...backend(), digest: hash.digest("hex") }));
