/** The commands `decompress` and `test`. */

import { resolve } from "node:path";
import { decompress, SufflateError } from "../../../mod.ts";
import { haveSameBytes } from "../../chunks.ts";
import { engine } from "../../engines/main.ts";
import { codeOf, messageOf } from "../../errors.ts";
import { decode, type DecodeOptions, identify, requireFormat } from "../../files/decode.ts";
import { deliver, type Outcome, type Policy, type Product } from "../../files/deliver.ts";
import { decompressedName, isRestorable } from "../../files/names.ts";
import { readChunks, type Source } from "../../files/sources.ts";
import { mayBeZlib } from "../../magic.ts";
import { type Request, UsageError } from "../arguments.ts";
import { type Conversion, convertAll, expectBytes, Pass, reportOutcome, withoutRepeats } from "../conversion.ts";
import { sourcesOf } from "../jobs.ts";
import { outputName, policyOf } from "../outputs.ts";
import { isTerminal } from "../process.ts";
import { formatSize, type Reporter } from "../report.ts";

export async function decompressFiles(request: Request, reporter: Reporter, dictionary?: Uint8Array): Promise<void> {
  /** The last work on each output. Files such as a.gz and a.br have the same one, and must agree on it. */
  const claims = new Map<string, Promise<boolean>>();
  const sources = withoutRepeats(request, compressedSources(request, reporter));
  await convertAll({ request, reporter, dictionary }, sources, async (conversion) => {
    const { source } = conversion;
    const needsName = outputName(request, source, () => "") === "";
    // That it is in no format of ours is worse news than that its name is odd.
    if (needsName && !isRestorable(source.path)) requireFormat(await identify(source, request.formats[0]));
    const output = outputName(request, source, () => decompressedName(source.path));
    const earlier = output === "-" ? undefined : claims.get(resolve(output));
    const work = (async () => await restore(conversion, output, await earlier ?? false))();
    claims.set(resolve(output), work.then(() => true, () => earlier ?? false));
    await work;
    return true;
  });
}

export async function testFiles(request: Request, reporter: Reporter, dictionary?: Uint8Array): Promise<void> {
  await convertAll({ request, reporter, dictionary }, compressedSources(request, reporter), async (conversion) => {
    const pass = new Pass(conversion);
    let outputBytes = 0;
    for await (const chunk of textOf(conversion, pass)) outputBytes += chunk.length;
    const [file, inputBytes] = [conversion.source.path, pass.end()];
    const text = `${file}: OK (${formatSize(inputBytes)} -> ${formatSize(outputBytes)})`;
    reporter.note({ file, format: request.formats[0], inputBytes, outputBytes }, text);
    return false;
  });
}

/** Of the files in a directory, those with an extension of ours. */
export function compressedSources(request: Request, reporter: Reporter): Source[] {
  const sources = sourcesOf(request, reporter).filter(({ path, isFound }) => !isFound || isRestorable(path));
  if (!request.force && sources.some(({ path }) => path === "-") && isTerminal("stdin")) {
    throw new UsageError("compressed data is not read from a terminal; name a file");
  }
  expectBytes(reporter, sources, 1);
  return sources;
}

/** As in zstd, --long allows the memory for such a window. */
export function decodeOptions({ maxMemory, window, threads }: Request, dictionary?: Uint8Array): DecodeOptions {
  const forWindow = typeof window === "number" && 2 * window > engine.maxMemory ? 2 * window : undefined;
  return { dictionary, threads, maxMemory: maxMemory ?? forWindow };
}

async function restore(conversion: Conversion, path: string, isClaimed: boolean): Promise<void> {
  const { request, source } = conversion;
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
  const policy: Policy = { ...policyOf(request, source), ...(isClaimed && { existing: "verify" }) };
  const outcome: Outcome = await deliver(source, product, policy).catch((error) => {
    if (isClaimed && !agrees) throw new Error(`${path} has just been restored from another file, with other content`);
    if (!hasText || path === "-" || !["TRUNCATED", "CORRUPT_DATA"].includes(codeOf(error) ?? "")) throw error;
    throw new SufflateError(error.code, `${messageOf(error)}; -c gives what comes before that`);
  });
  reportOutcome(conversion, outcome, { format: request.formats[0], inputBytes: pass.end() });
}

async function* textOf({ request, reporter, dictionary, threads, ...rest }: Conversion, pass: Pass) {
  let done = 0;
  const source = { ...rest.source, onRead: (chunk: Uint8Array) => pass.reach(done += chunk.length) };
  const options = { ...decodeOptions(request, dictionary), threads };
  if (request.salvage) {
    const { salvage } = await import("../../sfl/salvage.ts");
    return yield* salvage(readChunks(source), {
      decompress: (file) => decompress(file, options),
      onLoss: (loss) => reporter.failure(source.path, loss),
    });
  }
  const identified = await identify(source, request.formats[0]);
  const isPlain = !identified.format && !identified.foreign && !mayBeZlib(identified.head) &&
    !isRestorable(source.path);
  yield* request.passThrough && isPlain ? readChunks(identified.source) : decode(identified, options);
}
