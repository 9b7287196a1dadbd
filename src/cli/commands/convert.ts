/** The commands `compress`, `decompress` and `test`. */

import { stat, unlink } from "node:fs/promises";
import { availableParallelism } from "node:os";
import process from "node:process";
import {
  backend,
  CompressStream,
  decompress,
  type DecompressOptions,
  type Format,
  SufflateError,
} from "../../../mod.ts";
import { decompressedName, EXTENSIONS, formatOfName, isRestorable, looksCompressed } from "../../files/names.ts";
import { nowhere, type Sink } from "../../files/sinks.ts";
import { readChunks, type Source } from "../../files/sources.ts";
import { salvage } from "../../sfl/salvage.ts";
import { type Request, UsageError } from "../arguments.ts";
import { sourcesOf } from "../jobs.ts";
import { openOutput, outputName, refuseTerminal, writesToStdout } from "../outputs.ts";
import { decoderFor, pipe, type Totals } from "../pipe.ts";
import { formatSize, type Reporter } from "../report.ts";

/** A file of this size for each thread keeps them all busy by itself. Smaller ones run side by side. */
const BYTES_PER_THREAD = 2 << 20;
/** About the most that a thread needs for a small file, at any level: so much, and so much for each byte. */
const MEMORY = { fixed: 48 << 20, perByte: 17 };

interface Job {
  request: Request;
  reporter: Reporter;
  dictionary: Uint8Array | undefined;
  /** One for each output of a source. When decompressing, it may be left to detection. */
  formats: (Format | undefined)[];
}

export async function convert(request: Request, reporter: Reporter, dictionary?: Uint8Array): Promise<void> {
  const job: Job = { request, reporter, dictionary, formats: chooseFormats(request) };
  const listed = await sourcesOf(request, reporter);
  const sources = listed.filter((source) => !source.isFound || isWanted(request, source.path));
  rejectMisuse(job, sources);
  if (sources.every(({ stats }) => stats)) {
    reporter.totalBytes = job.formats.length * sources.reduce((total, { stats }) => total + stats!.size, 0);
  }

  const threads = backend().name === "wasm" ? 1 : request.threads ?? availableParallelism();
  const isSmall = ({ stats }: Source) =>
    sources.length > 1 && !writesToStdout(request) && stats !== undefined && stats.size < threads * BYTES_PER_THREAD;
  for (const source of sources) if (!isSmall(source)) await convertSource(job, source, threads);

  const queue = sources.filter(isSmall).values();
  const largest = sources.filter(isSmall).reduce((most, { stats }) => Math.max(most, stats!.size), 0);
  const each = MEMORY.fixed + MEMORY.perByte * (largest + (dictionary?.length ?? 0));
  const workers = Math.max(1, Math.min(threads, Math.floor((request.maxMemory ?? 2 ** 30) / each)));
  await Promise.all(Array.from({ length: workers }, async () => {
    for (const source of queue) await convertSource(job, source, 1);
  }));
}

function chooseFormats({ command, formats, output }: Request): (Format | undefined)[] {
  if (formats.length > 0) return formats;
  return [command === "compress" ? formatOfName(output ?? "") ?? "gzip" : undefined];
}

function isWanted({ command }: Request, foundPath: string): boolean {
  return command === "compress" ? !looksCompressed(foundPath) : isRestorable(foundPath);
}

function rejectMisuse({ request, formats, dictionary }: Job, sources: Source[]): void {
  if (request.command !== "compress") {
    if (request.force || !sources.some(({ path }) => path === "-") || !process.stdin.isTTY) return;
    throw new UsageError("compressed data is not read from a terminal; name a file");
  }
  const refuser = formats.find((format) => format === "gzip" || format === "sfl");
  if (dictionary && refuser) throw new UsageError(`${refuser} cannot have a dictionary; use --format zstd`);
  if (request.windowSize && !formats.includes("zstd")) throw new UsageError("--long is for --format zstd");
  refuseTerminal(request);
  if (request.toStdout && sources.length > 1 && formats[0]!.startsWith("deflate")) {
    throw new UsageError(`${formats[0]} streams cannot be joined; with -c, give one file`);
  }
}

async function convertSource(job: Job, source: Source, threads: number): Promise<void> {
  try {
    for (const format of job.formats) await convertOnce(job, source, format, threads);
    if (job.request.remove && source.stats) await removeIfUnchanged(source);
  } catch (error) {
    job.reporter.failure(source.path, error);
  }
}

async function convertOnce(job: Job, source: Source, format: Format | undefined, threads: number): Promise<void> {
  const { request, reporter, dictionary } = job;
  const file = source.path;
  const output = request.command === "test"
    ? undefined
    : outputName(request, source, () => defaultName(request, file, format));
  if (output !== undefined && await isUpToDate(request, source, output)) {
    reporter.advance(source.stats!.size);
    return reporter.note({ file, output, skipped: true }, undefined);
  }

  const sink = output === undefined ? nowhere : await openOutput(request, source, output);
  try {
    const { level, maxMemory } = request;
    const common = { dictionary, maxMemory, threads };
    // Files such as those of /proc state a size that is not theirs.
    const forZstd = {
      windowSize: request.windowSize,
      contentSize: source.stats?.blocks ? source.stats.size : undefined,
    };
    const codec = (head: Uint8Array) =>
      request.command === "compress"
        ? new CompressStream(format!, { level, ...common, ...(format === "zstd" && forZstd) })
        : decoderFor(source, head, { format, ...common });
    const totals = request.salvage
      ? await salvageSource(source, sink, reporter, common)
      : await pipe(source, codec, sink, (chunk) => reporter.advance(chunk.length));
    await sink.finish();
    const sizes = `${formatSize(totals.inputBytes)} -> ${formatSize(totals.outputBytes)}`;
    const text = output === undefined ? `${file}: OK (${sizes})` : `${file} -> ${output} (${sizes})`;
    reporter.note({ file, output, format, ...totals }, output === "-" ? undefined : text);
  } finally {
    await sink.close();
  }
}

async function salvageSource(
  source: Source,
  sink: Sink,
  reporter: Reporter,
  options: DecompressOptions,
): Promise<Totals> {
  const totals = { inputBytes: 0, outputBytes: 0 };
  async function* chunks() {
    for await (const chunk of readChunks(source)) {
      totals.inputBytes += chunk.length;
      reporter.advance(chunk.length);
      yield chunk;
    }
  }
  await salvage(chunks(), {
    decompress: (file) => decompress(file, options),
    write: (bytes) => (totals.outputBytes += bytes.length, sink.write(bytes)),
    onLoss: (loss) => reporter.failure(source.path, new SufflateError("CORRUPT_DATA", loss)),
  });
  return totals;
}

function defaultName(request: Request, path: string, format: Format | undefined): string {
  if (request.command === "decompress") return decompressedName(path);
  if (formatOfName(path) !== format || request.force) return path + EXTENSIONS[format!];
  throw new Error("it is compressed already; use -f to do it again");
}

/** An output takes its source's time, so equal times mean that an earlier run made it. */
async function isUpToDate(request: Request, { isFound, stats }: Source, output: string): Promise<boolean> {
  if (!isFound || !stats || output === "-" || request.force || request.remove) return false;
  const existing = await stat(output).catch(() => undefined);
  return existing !== undefined && Math.abs(existing.mtimeMs - stats.mtimeMs) < 2;
}

async function removeIfUnchanged({ path, stats }: Source): Promise<void> {
  const now = await stat(path);
  if (now.size !== stats!.size || now.mtimeMs !== stats!.mtimeMs) {
    throw new Error("it changed meanwhile, so it is kept");
  }
  await unlink(path);
}
