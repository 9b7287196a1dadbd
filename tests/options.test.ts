import assert from "node:assert/strict";
import { test } from "node:test";
import * as sufflate from "../mod.ts";
import { precompress } from "../src/precompress/precompress.ts";
import { assertSameBytes } from "./support/helpers.ts";
import { prose } from "./support/samples.ts";

const { TextIndex, WordArchive } = sufflate;
const [text, symbols] = ["banana", Uint16Array.of(2, 1)];
const packed = sufflate.compress(text, "gzip");
const [index, archive] = [TextIndex.build(text), WordArchive.build(text)];
const request = new Request("https://example.com/a");
const suffixes = sufflate.suffixArray(text);

/** What goes before the options, and one of those. */
const CALLS = {
  compress: [[text, "gzip"], "level"],
  compressAsync: [[text, "gzip"], "signal"],
  decompress: [[packed], "format"],
  decompressAsync: [[packed], "onProgress"],
  suffixArray: [[text], "threads"],
  suffixArrayOfSymbols: [[symbols], "threads"],
  generalizedSuffixArray: [[[text]], "threads"],
  lcpArray: [[text, suffixes], "threads"],
  permutedLcpArray: [[text, suffixes], "threads"],
  lcpArrayOfSymbols: [[symbols, Uint32Array.of(1, 0)], "threads"],
  bwt: [[text], "lowMemory"],
  runLengthBwt: [[text], "onStage"],
  cyclicBwt: [[text], "threads"],
  inverseBwt: [[sufflate.bwt(text)], "threads"],
  inverseCyclicBwt: [[sufflate.cyclicBwt(text)], "threads"],
  factorize: [[text], "sampleRate"],
  unfactorize: [[sufflate.factorize(text)], "maxOutputSize"],
  longestPreviousFactors: [[text], "threads"],
  findRepeats: [[text], "minLength"],
  trainDictionary: [[[text, text]], "size"],
  findParameterized: [[text, "a"], "rename"],
  prevEncode: [[text], "fixed"],
  compression: [[], "encodings"],
  compressResponse: [[request, new Response(text)], "cacheLevel"],
  servePrecompressed: [[request, () => {}], "cacheControl"],
};

test("an unknown option is a TypeError that lists the options", async () => {
  const calls = [
    ...Object.entries(CALLS).map(([name, [args, known]]) => [(options) => sufflate[name](...args, options), known]),
    [(options) => new sufflate.CompressStream("gzip", options), "contentSize"],
    [(options) => new sufflate.DecompressStream(options), "format"],
    [(options) => new sufflate.MatchFinder(text, options), "maxLength"],
    [(options) => TextIndex.build(text, options), "maxMemory"],
    [(options) => TextIndex.open(index.serialize(), options), "maxMemory"],
    [(options) => index.locate("a", options), "limit"],
    [(options) => WordArchive.build(text, options), "maxMemory"],
    [(options) => WordArchive.open(archive.serialize(), options), "maxMemory"],
    [(options) => archive.findParameterized("a", options), "fixed"],
    [(options) => sufflate.compression({ dictionaries: [options] }), "match"],
    [(options) => precompress(".", options), "previous"],
  ];
  for (const [call, known] of calls) {
    const message = new RegExp(`^There is no option "quality"; the options are .*${known}`);
    await assert.rejects(async () => await call({ quality: 1 }), { name: "TypeError", message }, known);
  }
  assert.throws(() => sufflate.compress(text, "gzip", { signal: AbortSignal.abort() }), /no option "signal"/);
  assertSameBytes(sufflate.compress(text, "gzip", { quality: undefined }), packed);
});

test("an index keeps to maxMemory, by the low-memory method if that is enough", () => {
  const long = prose(400_000);
  assertSameBytes(TextIndex.build(long, { maxMemory: 4e6 }).serialize(), TextIndex.build(long).serialize());
  for (const Kind of [TextIndex, WordArchive]) {
    assert.throws(() => Kind.build(long, { maxMemory: 50_000 }), {
      code: "LIMIT_EXCEEDED",
      message: /raise maxMemory/,
    });
  }
});
