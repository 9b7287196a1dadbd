/** The commands `bwt`, `unbwt` and `nice`. They hold a file in memory, once. */

import { bwt, type BwtStage, inverseBwt, nicePositions, runLengthBwt, whyNotNice } from "../../../mod.ts";
import { decodeBwtFile, encodeBwtFile, isBwtFile } from "../../bwt/file.ts";
import type { Source } from "../../files/sources.ts";
import type { Request } from "../arguments.ts";
import { forEachSource, type Job, load, produce } from "../jobs.ts";
import { refuseTerminal } from "../outputs.ts";
import type { Reporter } from "../report.ts";

const EXTENSION = ".bwt";
const PREVIEW_BYTES = 100;
const LISTED_MEMBERS = 20;

export function transformFiles(request: Request, reporter: Reporter): Promise<void> {
  if (!request.raw) refuseTerminal(request);
  return transformEach(request, reporter);
}

const transformEach = forEachSource((job) =>
  produce(job, () => job.source.path + EXTENSION, (text) => {
    const { runs, raw, lowMemory, threads } = job.request;
    const stages: BwtStage[] = [];
    const options = { lowMemory, threads, onStage: (stage: BwtStage) => stages.push(stage) };
    const transform = runs ? runLengthBwt(text, options) : bwt(text, options);
    const { sentinel } = transform;
    const record = {
      sentinel,
      runs: "lengths" in transform ? transform.lengths.length : undefined,
      stages: runs || lowMemory ? stages : undefined,
    };
    if (!raw || !("bytes" in transform)) return { parts: encodeBwtFile(transform, text.length), record };
    return { parts: [transform.bytes], record, remark: `to invert it, give --sentinel ${sentinel}` };
  })
);

/** A `.bwt` file's transform, or any other file's bytes as they are. */
function parse(request: Request, file: Uint8Array<ArrayBuffer>): { bytes: Uint8Array; sentinel: number | undefined } {
  const transform = !request.raw && isBwtFile(file) ? decodeBwtFile(file) : { bytes: file, sentinel: undefined };
  return { bytes: transform.bytes, sentinel: request.sentinel ?? transform.sentinel };
}

function originalName({ path }: Source): string {
  if (path.endsWith(EXTENSION)) return path.slice(0, -EXTENSION.length);
  throw new Error(`its name does not end in ${EXTENSION}; use -o or -c`);
}

export const invertFiles = forEachSource((job) =>
  job.request.recover ? recover(job) : produce(job, () => originalName(job.source), (file) => {
    const { bytes, sentinel } = parse(job.request, file);
    if (sentinel === undefined) throw new Error("it has no header; give --sentinel, or look for that with --recover");
    return { parts: [inverseBwt({ bytes, sentinel }, { threads: job.request.threads })], record: { sentinel } };
  })
);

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
async function readWord({ request, reporter, source }: Job): Promise<Uint8Array> {
  const { bytes, sentinel } = parse(request, await load({ request, reporter, source }));
  if (sentinel === undefined && bytes.length > 0 && bytes.indexOf(10) === bytes.length - 1) {
    reporter.warn(`${source.path}: the newline at its end counts as part of the word`);
  }
  return bytes;
}

export const listNicePositions = forEachSource(async ({ request, reporter, source }) => {
  const bytes = await readWord({ request, reporter, source });
  if (request.why !== undefined) return explain(reporter, source, bytes, request.why);
  const positions = [...nicePositions(bytes)];
  const prefix = request.files.length > 1 ? `${source.path}:` : "";
  reporter.answer({ file: source.path, positions }, positions.map((position) => `${prefix}${position}`));
  if (positions.length === 0) reporter.warn(`${source.path}: no position is nice`);
});

function explain(reporter: Reporter, { path }: Source, word: Uint8Array, position: number): void {
  const witness = whyNotNice(word, position);
  const record = { file: path, position, isNice: witness === null };
  if (!witness) return reporter.answer(record, [`${position} is nice: with the sentinel there, the word is a BWT`]);
  const list = (members: Uint32Array) =>
    `{${members.subarray(0, LISTED_MEMBERS).join(", ")}${
      members.length > LISTED_MEMBERS ? `, ... ${members.length} in all` : ""
    }}`;
  reporter.answer(
    { ...record, left: [...witness.left], right: [...witness.right] },
    [
      `${position} is not nice: with the sentinel there, these bytes form a cycle without it`,
      `before it: ${list(witness.left)}`,
      `after it: ${list(witness.right)}`,
    ],
  );
}
