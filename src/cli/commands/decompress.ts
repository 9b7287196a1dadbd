/** The commands `decompress` and `test`. */

import { resolve } from "node:path";
import { decompress as decompressBytes, SufflateError } from "../../../mod.ts";
import { haveSameBytes } from "../../base/chunks.ts";
import { codeOf, messageOf } from "../../base/errors.ts";
import { decode, type DecodeOptions, identify, requireFormat } from "../../files/decode.ts";
import { deliver, type Outcome, type Policy, type Product } from "../../files/deliver.ts";
import { DEFAULT_MEMORY } from "../../files/limits.ts";
import { mayBeZlib } from "../../files/magic.ts";
import { decompressedName, isRestorable } from "../../files/names.ts";
import { sideBySide } from "../../files/schedule.ts";
import { salvage } from "../../files/sfl/salvage.ts";
import { readChunks, type Source } from "../../files/sources.ts";
import { command, type Given, refuse, toggle } from "../command.ts";
import {
  checkConverting,
  CODEC,
  type Conversion,
  convertAll,
  CONVERTING,
  expectBytes,
  Pass,
  policyOf,
  reportOutcome,
  withoutRepeats,
} from "../conversion.ts";
import { CODEC_ADVICE } from "../dialects.ts";
import { format, outputName, WRITING } from "../flags.ts";
import { sourcesOf } from "../jobs.ts";
import { isTerminal } from "../process.ts";
import { formatSize, type Reporter } from "../report.ts";

export const READING = { format, force: WRITING.force, ...CODEC };
const FLAGS = {
  format,
  salvage: toggle("recover the sound blocks of an sfl file, with zeros for the rest"),
  ...CONVERTING,
};
type Reading = Given<typeof READING> & { salvage?: boolean; passThrough?: boolean };
type Flags = Given<typeof FLAGS>;

export const decompress = command({
  summary: "restore each compressed FILE",
  flags: FLAGS,
  advice: CODEC_ADVICE,
  check(given) {
    const isOnStdout = checkConverting(given, false);
    // Scripts rely on gzip -cdf for that.
    given.passThrough ||= given.stdout && given.decompress && given.force;
    refuse(
      [given.rm && given.salvage, "--rm and --salvage cannot both be given"],
      [given.passThrough && !isOnStdout && given.output === undefined, "--pass-through needs -c"],
    );
    return isOnStdout;
  },
  run: decompressFiles,
});

export const test = command({
  summary: "verify each compressed FILE, and write nothing",
  flags: READING,
  advice: CODEC_ADVICE,
  run: (given, reporter) =>
    sideBySide(
      compressedSources(given, reporter),
      { ...given, dictionaryBytes: given.dictionary?.length },
      (source, threads) =>
        verify({ given, reporter, source, threads }).catch((error) => reporter.failure(source.path, error)),
    ),
});

async function decompressFiles(given: Flags, reporter: Reporter): Promise<void> {
  /** The last work on each output. Files such as a.gz and a.br have the same one, and must agree on it. */
  const claims = new Map<string, Promise<boolean>>();
  const sources = withoutRepeats(given, compressedSources(given, reporter));
  await convertAll(given, reporter, sources, async (conversion) => {
    const { source } = conversion;
    const needsName = outputName(given, source, () => "") === "";
    // That it is in no format of ours is worse news than that its name is odd.
    if (needsName && !isRestorable(source.path)) requireFormat(await identify(source, given.format));
    const output = outputName(given, source, () => decompressedName(source.path));
    const earlier = output === "-" ? undefined : claims.get(resolve(output));
    const work = (async () => await restore(conversion, output, await earlier ?? false))();
    claims.set(resolve(output), work.then(() => true, () => earlier ?? false));
    await work;
    return true;
  });
}

async function verify(conversion: Conversion<Reading>): Promise<void> {
  const pass = new Pass(conversion);
  let outputBytes = 0;
  for await (const chunk of textOf(conversion, pass)) outputBytes += chunk.length;
  const [file, inputBytes] = [conversion.source.path, pass.end()];
  const text = `${file}: OK (${formatSize(inputBytes)} -> ${formatSize(outputBytes)})`;
  conversion.reporter.note({ file, format: conversion.given.format, inputBytes, outputBytes }, text);
}

/** Of the files in a directory, those with an extension of ours. */
export function compressedSources(given: Reading, reporter: Reporter): Source[] {
  const sources = sourcesOf(given, reporter).filter(({ path, isFound }) => !isFound || isRestorable(path));
  const isTyped = !given.force && sources.some(({ path }) => path === "-") && isTerminal("stdin");
  refuse([isTyped, "compressed data is not read from a terminal; name a file"]);
  expectBytes(reporter, sources, 1);
  return sources;
}

/** As in zstd, --long allows the memory for such a window. */
export function decodeOptions({ maxMemory, long = 0, threads, dictionary }: Reading): DecodeOptions {
  const forWindow = long < Infinity && 2 * long > DEFAULT_MEMORY ? 2 * long : undefined;
  return { dictionary, threads, maxMemory: maxMemory ?? forWindow };
}

async function restore(conversion: Conversion<Flags>, path: string, isClaimed: boolean): Promise<void> {
  const { given, source } = conversion;
  const pass = new Pass(conversion);
  let hasText = false;
  let agrees = true;
  const product: Product = {
    path,
    async *make() {
      for await (const chunk of textOf(conversion, pass)) yield (hasText = true, chunk);
    },
    matches: async (existing) => agrees = await haveSameBytes(textOf(conversion, pass), readChunks(existing)),
  };
  const policy: Policy = { ...policyOf(given, source), ...(isClaimed && { existing: "verify" }) };
  const outcome: Outcome = await deliver(source, product, policy).catch((error) => {
    if (isClaimed && !agrees) throw new Error(`${path} has just been restored from another file, with other content`);
    if (!hasText || path === "-" || !["TRUNCATED", "CORRUPT_DATA"].includes(codeOf(error) ?? "")) throw error;
    throw new SufflateError(error.code, `${messageOf(error)}; -c gives what comes before that`);
  });
  reportOutcome(conversion, outcome, { format: given.format, inputBytes: pass.end() });
}

async function* textOf({ given, reporter, threads, ...rest }: Conversion<Reading>, pass: Pass) {
  let done = 0;
  const source = { ...rest.source, onRead: (chunk: Uint8Array) => pass.reach(done += chunk.length) };
  const options = { ...decodeOptions(given), threads };
  if (given.salvage) {
    return yield* salvage(readChunks(source), {
      decompress: (file) => decompressBytes(file, options),
      onLoss: (loss) => reporter.failure(source.path, loss),
    });
  }
  const identified = await identify(source, given.format);
  const isPlain = !identified.format && !identified.foreign && !mayBeZlib(identified.head) &&
    !isRestorable(source.path);
  yield* given.passThrough && isPlain ? readChunks(identified.source) : decode(identified, options);
}
