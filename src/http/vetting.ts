/**
 * Whether an output is the compressed form of a plain file. A host may answer for any name: with a stale file, by a
 * rewrite rule, or with the page of a single-page app. So the output is decoded and compared, with the runtime's own
 * `DecompressionStream`, and the verdict is kept for as long as both files keep their validators.
 */

import { haveSameBytes } from "../base/chunks.ts";
import { type Format, FORMAT_TABLE, formatOfCoding, startsWith } from "../compress/formats.ts";
import { attempt } from "../base/errors.ts";
import { Body } from "./body.ts";
import { type Coding, deltaHeader, isDelta } from "./codings.ts";
import { looksCompressed, SAMPLE_BYTES } from "./fetched.ts";
import { membersOf, statedLength } from "./headers.ts";
import { discard, isWorkerd } from "./platform.ts";

/** A Worker may have 10 ms for a request, which is about the time that comparing this much takes. */
const MAX_COMPARED_BYTES = isWorkerd ? 2 << 20 : Infinity;
const MAX_VERDICTS = 4096;
/** `Last-Modified` counts seconds, so a file can change again and keep a date that is younger than this. */
const SETTLED_MILLISECONDS = 2000;

/** By the names and versions of the two files, the oldest first. */
const verdicts = new Map<string, boolean>();

/** The files of one source. Each call reads anew, and gives undefined for anything but a whole file as it is stored. */
export interface Family {
  /** Names the source and the host. */
  name: string;
  readPlain(): Promise<Response | undefined>;
  readOutput(coding: Coding): Promise<Response | undefined>;
  /** Of the dictionary that the client holds. */
  sha256?: string;
}

/** The output in this coding, if there is one and it is right. `plain` are the headers of the plain file. */
export async function readVetted(family: Family, coding: Coding, plain: Headers): Promise<Response | undefined> {
  const output = await family.readOutput(coding);
  if (!output) return undefined;
  if (dateOf(output.headers) < dateOf(plain)) return discard(output);
  const versions = [versionOf(plain), versionOf(output.headers)];
  const key = versions.every(Boolean) &&
    [family.name, coding, isDelta(coding) && family.sha256, ...versions].join("\n");
  if (key && verdicts.has(key)) return verdicts.get(key) ? output : discard(output);

  const isRight = await isFormOf(family, coding, output, statedLength(plain));
  if (key) verdicts.set(key, isRight);
  if (verdicts.size > MAX_VERDICTS) verdicts.delete(verdicts.keys().next().value!);
  return isRight ? await family.readOutput(coding) : undefined;
}

function dateOf(headers: Headers): number {
  return Date.parse(headers.get("last-modified") ?? "");
}

/** What changes whenever the file does, if the host tells. */
function versionOf(headers: Headers): string | undefined {
  const isPersonal = membersOf(headers.get("vary")).some((name) => !["accept-encoding", "origin"].includes(name));
  // Many hosts derive the tag from the date.
  if (isPersonal || Math.abs(Date.now() - dateOf(headers)) < SETTLED_MILLISECONDS) return undefined;
  const validators = [headers.get("etag"), headers.get("last-modified")];
  return validators.some(Boolean) ? [...validators, statedLength(headers)].join() : undefined;
}

/**
 * No runtime decodes a delta, and some decode only gzip. Such an output must start as its coding does. And since
 * `precompress` never leaves outputs of two versions, a sibling that can be decoded then speaks for it.
 */
async function isFormOf(family: Family, coding: Coding, output: Response, length?: number): Promise<boolean> {
  const decoder = decoderOf(coding);
  if (decoder) return await decodesToPlain(family, output.body?.pipeThrough(decoder));
  const { head, body } = await headOf(output);
  body?.cancel();
  if (!await startsRight(family, coding, head, length)) return false;

  for (const witness of ["gzip", "br", "zstd"] as const) {
    const decoder = decoderOf(witness);
    const sibling = decoder && await family.readOutput(witness);
    if (!sibling) continue;
    const { head, body } = await headOf(sibling);
    if (looksCompressed(head)) return await decodesToPlain(family, body?.rest().pipeThrough(decoder));
    body?.cancel();
  }
  return true;
}

function decoderOf(coding: Coding): DecompressionStream | undefined {
  return isDelta(coding) ? undefined : attempt(() => new DecompressionStream(formatOf(coding) as CompressionFormat));
}

function formatOf(coding: Coding): Format {
  return formatOfCoding(coding)!.format;
}

async function headOf(file: Response): Promise<{ head: Uint8Array; body?: Body }> {
  if (!file.body) return { head: new Uint8Array() };
  const body = new Body(file.body);
  return { head: await body.head(SAMPLE_BYTES), body };
}

async function startsRight(family: Family, coding: Coding, head: Uint8Array, stated?: number): Promise<boolean> {
  if (isDelta(coding)) return startsWith(head, [...deltaHeader(coding, family.sha256!)]);
  const { hasMagic } = FORMAT_TABLE[formatOf(coding)];
  if (hasMagic) return hasMagic(head);
  if (!looksCompressed(head)) return false;
  const first = brotliFirstBlock(head);
  const length = stated ?? await countPlain(family);
  return length === undefined || (first.isLast ? first.length === length : first.length <= length);
}

/** What the first meta-block says of itself (RFC 7932, 9.2). No kernel is at hand to read it. */
function brotliFirstBlock(data: Uint8Array): { length: number; isLast: boolean } {
  const [longestHeader, metadata] = [5, 3];
  const header = data.subarray(0, longestHeader).reduceRight((bits, byte) => 256 * bits + byte, 0);
  let position = data[0] % 2 === 0 ? 1 : data[0] & 0x0e ? 4 : 7;
  const take = (bits: number) => Math.floor(header / 2 ** ((position += bits) - bits)) % 2 ** bits;
  const isLast = take(1) === 1;
  if (isLast && take(1) === 1) return { length: 0, isLast };
  const sizeCode = take(2);
  return { length: sizeCode === metadata ? 0 : take(16 + 4 * sizeCode) + 1, isLast };
}

/** Its length, unless that is over the limit. */
async function countPlain(family: Family): Promise<number | undefined> {
  let length = 0;
  for await (const chunk of (await family.readPlain())?.body ?? []) {
    length += chunk.length;
    if (length > MAX_COMPARED_BYTES) return undefined;
  }
  return length;
}

async function decodesToPlain(family: Family, decoded: ReadableStream<Uint8Array> | undefined): Promise<boolean> {
  const plain = (await family.readPlain())?.body;
  if (plain && decoded) return await haveSameBytes(decoded, plain, MAX_COMPARED_BYTES).catch(() => false);
  for (const stream of [plain, decoded]) stream?.cancel().catch(() => {});
  return false;
}
