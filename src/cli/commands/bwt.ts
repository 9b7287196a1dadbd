/** The commands `bwt`, `unbwt` and `nice`. They hold a file in memory, once. */

import { bwt, type BwtStage, inverseBwt, niceBounds, nicePositions, runLengthBwt, whyNotNice } from "../../../mod.ts";
import { decodeBwtFile, encodeBwtFile, isBwtFile } from "../../bwt/file.ts";
import { NICE_BYTES_EACH } from "../../bwt/nice.ts";
import { bytesOf, restoreText } from "../../bwt/restore.ts";
import { INVERSE_BYTES_EACH, MAX_BWT_LENGTH, requireBwtFit } from "../../bwt/transform.ts";
import { MAGIC_BYTES } from "../../codec/formats.ts";
import { requireFit } from "../../engine.ts";
import { engine } from "../../engines/main.ts";
import { requireMemory } from "../../errors.ts";
import { peek, type Source } from "../../files/sources.ts";
import type { Request } from "../arguments.ts";
import { withEstimate } from "../estimate.ts";
import { apparentFormat, forEachSource, type Job, load, type Made, produce, warnIfPacked } from "../jobs.ts";
import { refuseTerminal } from "../outputs.ts";
import type { Reporter } from "../report.ts";

const EXTENSION = ".bwt";
const PREVIEW_BYTES = 100;
const LISTED_MEMBERS = 20;
/** A few runs can stand for gigabytes, which an analysis must expand. This is its default bound for them. */
const MEMORY_FOR_RUNS = 2 ** 30;

export function transformFiles(request: Request, reporter: Reporter): Promise<void> {
  if (!request.raw) refuseTerminal(request);
  return transformEach(request, reporter);
}

const transformEach = forEachSource((job) => {
  const { runs, raw, lowMemory, threads } = job.request;
  function transformText(text: Uint8Array): Made {
    const stages: BwtStage[] = [];
    const options = { lowMemory, threads, onStage: (stage: BwtStage) => stages.push(stage) };
    const transform = runs ? runLengthBwt(text, { onStage: options.onStage }) : bwt(text, options);
    const { sentinel } = transform;
    const record = {
      sentinel,
      runs: "lengths" in transform ? transform.lengths.length : undefined,
      stages: runs || lowMemory ? stages : undefined,
    };
    if (!raw || !("bytes" in transform)) return { parts: encodeBwtFile(transform, text.length), record };
    return { parts: [transform.bytes], record, remark: `to invert it, give --sentinel ${sentinel}` };
  }
  const checkLength = (length: number) => requireBwtFit(engine, length, runs || lowMemory);
  return produce(job, () => job.source.path + EXTENSION, (text) => {
    warnIfPacked(job, text);
    return withEstimate(job, text, transformText);
  }, checkLength);
});

/** Looks at the first bytes, to tell a `.bwt` file from bare bytes, and how long it may be. */
async function inspect(unread: Job, action: string, bytesEach: number) {
  const { raw, maxMemory } = unread.request;
  const { head, source } = await peek(unread.source, MAGIC_BYTES);
  const hasHeader = !raw && isBwtFile(head);
  function checkLength(length: number): void {
    if (!hasHeader) requireFit(engine, action, length, bytesEach, MAX_BWT_LENGTH);
    requireMemory(action, length, maxMemory);
  }
  const format = raw ? undefined : apparentFormat(source, head);
  return { job: { ...unread, source }, hasHeader, format, checkLength };
}

function originalName({ path }: Source): string {
  if (path.endsWith(EXTENSION)) return path.slice(0, -EXTENSION.length);
  throw new Error(`its name does not end in ${EXTENSION}; use -o or -c`);
}

export const invertFiles = forEachSource(async (unread) => {
  const { request, source } = unread;
  if (request.recover) return await recover(unread);
  const { job, hasHeader, format, checkLength } = await inspect(unread, "invert the BWT", INVERSE_BYTES_EACH);
  if (!hasHeader && request.sentinel === undefined) {
    if (format) throw new Error(`it is ${format}, not a transform; try decompress`);
    throw new Error("it has no header; give --sentinel, or look for that with --recover");
  }
  function invert(file: Uint8Array<ArrayBuffer>): Made {
    const stored = hasHeader ? decodeBwtFile(file) : { bytes: file, length: file.length, sentinel: 0 };
    const sentinel = request.sentinel ?? stored.sentinel;
    return { parts: restoreText(engine, { ...stored, sentinel }, request), record: { sentinel } };
  }
  await produce(job, () => originalName(source), invert, checkLength);
});

async function recover({ request, reporter, source }: Job): Promise<void> {
  const bytes = await readWord({ request, reporter, source });
  const positions = nicePositions(bytes);
  if (positions.length === 0) throw new Error("it is no BWT, wherever the sentinel was");
  const shown = positions.subarray(0, request.limit);
  for (const sentinel of shown) {
    const text = inverseBwt({ bytes, sentinel }, { threads: request.threads });
    const start = new TextDecoder("utf-8", { ignoreBOM: true }).decode(text.subarray(0, PREVIEW_BYTES));
    const isWhole = text.length <= PREVIEW_BYTES;
    reporter.answer({ file: source.path, sentinel, start, isWhole }, [`${sentinel}: ${start}${isWhole ? "" : "..."}`]);
  }
  if (shown.length < positions.length) reporter.warn(`there are ${positions.length} in all; --limit 0 shows every one`);
}

/** Reads a word to analyse. If it is a single line, `echo` or an editor has probably added the newline unasked. */
async function readWord(unread: Job): Promise<Uint8Array> {
  const { request, reporter, source } = unread;
  const { job, hasHeader, checkLength } = await inspect(unread, "analyse it", NICE_BYTES_EACH);
  const file = await load(job, checkLength);
  const stored = hasHeader ? decodeBwtFile(file) : undefined;
  const bound = request.maxMemory ?? Math.max(MEMORY_FOR_RUNS, NICE_BYTES_EACH * file.length);
  requireMemory("analyse it", NICE_BYTES_EACH * (stored ?? file).length, bound);
  if (stored) return bytesOf(stored);
  if (!request.raw) warnIfPacked(job, file);
  if (request.sentinel === undefined && file.length > 0 && file.indexOf(10) === file.length - 1) {
    reporter.warn(`${source.path}: the newline at its end counts as part of the word`);
  }
  return file;
}

export const listNicePositions = forEachSource(async ({ request, reporter, source }) => {
  const bytes = await readWord({ request, reporter, source });
  if (request.why !== undefined) return explain(reporter, source, bytes, request.why);
  const positions = [...nicePositions(bytes)];
  const prefix = request.files.length > 1 ? `${source.path}:` : "";
  const bounds = niceBounds(bytes);
  reporter.answer({ file: source.path, positions, bounds }, positions.map((position) => `${prefix}${position}`));
  const { cycles, badPairs, afterLastStart, afterMerges, parity } = bounds;
  // Standard output stays a plain list.
  if (!request.json) {
    reporter.warn(
      `${source.path}: every nice position is ${parity}, at least ${afterLastStart} (after the last cycle's start), ` +
        `and at least ${afterMerges} (cycles: ${cycles}, plus twice the bad pairs: ${badPairs})`,
    );
  }
  if (positions.length === 0) reporter.warn(`${source.path}: no position is nice`);
});

function explain(reporter: Reporter, { path }: Source, word: Uint8Array, position: number): void {
  const witness = whyNotNice(word, position);
  const record = { file: path, position, isNice: witness === null };
  if (!witness) return reporter.answer(record, [`${position} is nice: with the sentinel there, the word is a BWT`]);
  const { first, last } = witness.criticalInterval;
  const list = (members: Uint32Array) =>
    `{${members.subarray(0, LISTED_MEMBERS).join(", ")}${
      members.length > LISTED_MEMBERS ? `, ... ${members.length} in all` : ""
    }}`;
  reporter.answer(
    { ...record, left: [...witness.left], right: [...witness.right], criticalInterval: witness.criticalInterval },
    [
      `${position} is not nice: with the sentinel there, these bytes form a cycle without it`,
      `before it: ${list(witness.left)}`,
      `after it: ${list(witness.right)}`,
      `critical interval: they rule out every position from ${first} to ${last}`,
    ],
  );
}
