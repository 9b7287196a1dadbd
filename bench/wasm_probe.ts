/** Prints wasm's speed over native's for the two kernels, on one file. It runs on Bun too. */

import { readFileSync } from "node:fs";
import process from "node:process";
import * as native from "../mod.ts";
import * as wasm from "../src/edge.ts";
import { countMatches, race, requireSame } from "./measure.ts";

const text = readFileSync(process.argv[2]);
const expected = native.suffixArray(text);
const sort = await race({
  native: () => native.suffixArray(text, { threads: 1 }),
  wasm: () => wasm.suffixArray(text),
}, { check: (sa) => requireSame(sa, expected) });

const countWith = (Finder: typeof native.MatchFinder) => () => {
  using finder = new Finder(text, { threads: 1 });
  return countMatches(finder, text.length);
};
const find = await race({ native: countWith(native.MatchFinder), wasm: countWith(wasm.MatchFinder) }, {
  check: (matches) => matches,
});
if (find.native.summary !== find.wasm.summary) throw new Error("The backends disagree");
console.log(JSON.stringify([sort, find].map(({ native, wasm }) => native.seconds / wasm.seconds)));
