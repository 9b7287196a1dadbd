/** The commands `bwt`, `unbwt` and `nice`. They hold a file in memory, once. */

import {
  bwt as plainBwt,
  type BwtStage,
  inverseBwt,
  niceBounds,
  nicePositions,
  runLengthBwt,
  whyNotNice,
} from "../../../mod.ts";
import { bytesOf, decodeBwtFile, encodeBwtFile, isBwtFile } from "../../files/bwt_file.ts";
import { restoreTransform } from "../../files/decode.ts";
import { forBwt, forTransform, requireRoomToAnalyse } from "../../files/limits.ts";
import { MAGIC_BYTES } from "../../files/magic.ts";
import { apparentFormat } from "../../files/names.ts";
import { peek, type Source } from "../../files/sources.ts";
import { between, command, type Given, refuse, single, toggle } from "../command.ts";
import { withEstimate } from "../estimate.ts";
import { checkOutput, lowMemory, maxMemory, raw, refuseMisleadingName, REPORTING, threads, WRITING } from "../flags.ts";
import { forEachSource, type Job, load, type Made, produce, warnIfPacked } from "../jobs.ts";
import type { Reporter } from "../report.ts";

const EXTENSION = ".bwt";
const PREVIEW_BYTES = 100;
const LISTED_MEMBERS = 20;

const position = between(0, 2 ** 32 - 2);
const TRANSFORMING = {
  runs: toggle("store the transform as runs, built in little memory"),
  lowMemory,
  raw,
  ...WRITING,
  threads,
  ...REPORTING,
};
const INVERTING = {
  sentinel: single("N", "where the sentinel of a bare transform belongs", position),
  recover: toggle("show how the text starts for each sentinel that is possible"),
  limit: single("N", "show at most N of those; the default is 20, and 0 is all", position),
  raw,
  ...WRITING,
  threads,
  maxMemory,
  ...REPORTING,
};
const ANALYSING = { why: single("N", "explain why position N is nice or not", position), raw, maxMemory, ...REPORTING };
type Reading = { raw: boolean; maxMemory?: number; sentinel?: number };

export const bwt = command({
  summary: "write the Burrows-Wheeler transform of each FILE to FILE.bwt",
  flags: TRANSFORMING,
  check(given) {
    refuseMisleadingName(given, "bwt");
    refuse([given.raw && given.runs, "--raw and --runs cannot both be given"]);
    return checkOutput(given, !given.raw, false);
  },
  run: (given, reporter) => forEachSource(given, reporter, transformFile),
});

export const unbwt = command({
  summary: "restore each FILE from its transform",
  flags: INVERTING,
  check(given) {
    refuse([
      given.recover && (given.output ?? given.sentinel) !== undefined,
      "--recover only lists; then use --sentinel",
    ]);
    return checkOutput(given, false) && !given.recover;
  },
  run: (given, reporter) => forEachSource(given, reporter, invertFile),
});

export const nice = command({
  summary: "list where a sentinel makes each FILE a transform",
  flags: ANALYSING,
  run: (given, reporter) => forEachSource(given, reporter, listNicePositions),
});

function transformFile(job: Job<Given<typeof TRANSFORMING>>): Promise<void> {
  const { runs, raw, lowMemory, threads } = job.given;
  function transformText(text: Uint8Array): Made {
    const stages: BwtStage[] = [];
    const options = { lowMemory, threads, onStage: (stage: BwtStage) => stages.push(stage) };
    const transform = runs ? runLengthBwt(text, { onStage: options.onStage }) : plainBwt(text, options);
    const { sentinel } = transform;
    const record = {
      sentinel,
      runs: "lengths" in transform ? transform.lengths.length : undefined,
      stages: runs || lowMemory ? stages : undefined,
    };
    if (!raw || !("bytes" in transform)) return { parts: encodeBwtFile(transform, text.length), record };
    return { parts: [transform.bytes], record, remark: `to invert it, give --sentinel ${sentinel}` };
  }
  return produce(job, () => job.source.path + EXTENSION, (text) => {
    warnIfPacked(job, text);
    return withEstimate(job.reporter, text, transformText);
  }, forBwt(runs || lowMemory));
}

/** Looks at the first bytes, to tell a `.bwt` file from bare bytes, and how long it may be. */
async function inspect<Flags extends Reading>(unread: Job<Flags>, work: "invert" | "analyse") {
  const { raw, maxMemory } = unread.given;
  const { head, source } = await peek(unread.source, MAGIC_BYTES);
  const hasHeader = !raw && isBwtFile(head);
  const checkLength = forTransform(work, hasHeader, maxMemory);
  const format = raw ? undefined : apparentFormat(source.path, head);
  return { job: { ...unread, source }, hasHeader, format, checkLength };
}

function originalName({ path }: Source): string {
  if (path.endsWith(EXTENSION)) return path.slice(0, -EXTENSION.length);
  throw new Error(`its name does not end in ${EXTENSION}; use -o or -c`);
}

async function invertFile(unread: Job<Given<typeof INVERTING>>): Promise<void> {
  const { given, source } = unread;
  if (given.recover) return await recover(unread);
  const { job, hasHeader, format, checkLength } = await inspect(unread, "invert");
  if (!hasHeader && given.sentinel === undefined) {
    if (format) throw new Error(`it is ${format}, not a transform; try decompress`);
    throw new Error("it has no header; give --sentinel, or look for that with --recover");
  }
  function invert(file: Uint8Array<ArrayBuffer>): Made {
    const stored = hasHeader ? decodeBwtFile(file) : { bytes: file, length: file.length, sentinel: 0 };
    const sentinel = given.sentinel ?? stored.sentinel;
    return {
      parts: restoreTransform({ ...stored, sentinel }, { maxMemory: given.maxMemory, threads: given.threads }),
      record: { sentinel },
    };
  }
  await produce(job, () => originalName(source), invert, checkLength);
}

async function recover({ given, reporter, source }: Job<Given<typeof INVERTING>>): Promise<void> {
  const bytes = await readWord({ given, reporter, source });
  const positions = nicePositions(bytes);
  if (positions.length === 0) throw new Error("it is no BWT, wherever the sentinel was");
  const shown = positions.subarray(0, (given.limit ?? 20) || Infinity);
  for (const sentinel of shown) {
    const text = inverseBwt({ bytes, sentinel }, { threads: given.threads });
    const start = new TextDecoder("utf-8", { ignoreBOM: true }).decode(text.subarray(0, PREVIEW_BYTES));
    const isWhole = text.length <= PREVIEW_BYTES;
    reporter.answer({ file: source.path, sentinel, start, isWhole }, [`${sentinel}: ${start}${isWhole ? "" : "..."}`]);
  }
  if (shown.length < positions.length) reporter.warn(`there are ${positions.length} in all; --limit 0 shows every one`);
}

/** Reads a word to analyse. If it is a single line, `echo` or an editor has probably added the newline unasked. */
async function readWord(unread: Job<Reading>): Promise<Uint8Array> {
  const { given, reporter, source } = unread;
  const { job, hasHeader, checkLength } = await inspect(unread, "analyse");
  const file = await load(job, checkLength);
  const stored = hasHeader ? decodeBwtFile(file) : undefined;
  requireRoomToAnalyse((stored ?? file).length, file.length, given.maxMemory);
  if (stored) return bytesOf(stored);
  if (!given.raw) warnIfPacked(job, file);
  if (given.sentinel === undefined && file.length > 0 && file.indexOf(10) === file.length - 1) {
    reporter.warn(`${source.path}: the newline at its end counts as part of the word`);
  }
  return file;
}

async function listNicePositions({ given, reporter, source }: Job<Given<typeof ANALYSING>>): Promise<void> {
  const bytes = await readWord({ given, reporter, source });
  if (given.why !== undefined) return explain(reporter, source, bytes, given.why);
  const positions = [...nicePositions(bytes)];
  const prefix = given.files.length > 1 ? `${source.path}:` : "";
  const bounds = niceBounds(bytes);
  reporter.answer({ file: source.path, positions, bounds }, positions.map((position) => `${prefix}${position}`));
  const { cycles, badPairs, afterLastStart, afterMerges, parity } = bounds;
  // Standard output stays a plain list.
  if (!given.json) {
    reporter.warn(
      `${source.path}: every nice position is ${parity}, at least ${afterLastStart} (after the last cycle's start), ` +
        `and at least ${afterMerges} (cycles: ${cycles}, plus twice the bad pairs: ${badPairs})`,
    );
  }
  if (positions.length === 0) reporter.warn(`${source.path}: no position is nice`);
}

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
