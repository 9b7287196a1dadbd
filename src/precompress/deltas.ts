/** Deltas from the files of earlier releases (RFC 9842). */

import { Buffer } from "node:buffer";
import fs from "node:fs";
import { compressAsync } from "../api/codec.ts";
import { formatOfCoding, startsWith } from "../compress/formats.ts";
import { digestOf, digestOfFile } from "../files/digest.ts";
import { decodesTo, type Encoding } from "../files/encode.ts";
import { looksCompressed } from "../files/names.ts";
import { listSources, nameIn, peek, type Source } from "../files/sources.ts";
import { deltaFraming, deltaHeader } from "../http/codings.ts";
import { DELTA_CODINGS, type DeltaCoding, familyOf, parseDeltaPath } from "../http/naming.ts";

/** A delta must be at most this share of the smallest file that could be sent in its place. */
const MAX_SHARE = 0.9;
/** Files that share a name need not share content. In a quick trial, an old one must shrink the new to this share. */
const MAX_TRIAL_SHARE = 0.95;
/** The fast level of that trial loses sight of a longer dictionary, so such a pair is taken on trust. */
const MAX_TRIAL_BYTES = 8 << 20;
/** A bundler may call a hundred chunks `index`. Only so many of a release are tried, the nearest in size. */
const MAX_NAMESAKES = 8;
/** Both versions are held whole. */
const MAX_BYTES = 64 << 20;

export type DeltaOptions = Pick<Encoding, "level" | "maxMemory" | "threads" | "signal">;

/** A file of an earlier release. */
export interface OldVersion {
  bytes: Uint8Array;
  sha256: string;
}

/** The files of an earlier release. */
export class Release {
  /** By their family, or by their name if that has no hash. */
  readonly #families = new Map<string, (Source & { name: string })[]>();

  constructor(directory: string) {
    const refuse = (path: string, cause: unknown) => {
      throw new Error(`cannot read ${path} of an earlier release`, { cause });
    };
    for (const source of listSources([directory], true, refuse)) {
      if (!source.isFound) throw new Error(`the earlier release ${directory} is not a directory`);
      if (looksCompressed(source.path)) continue;
      const name = nameIn(directory, source.path);
      const family = familyOf(name) ?? name;
      if (!this.#families.has(family)) this.#families.set(family, []);
      this.#families.get(family)!.push({ ...source, name });
    }
  }

  /** The files that may be older versions of one. Undefined if it has this very file, as its visitors then do too. */
  async namesakesOf(name: string, size: number, digest: string): Promise<Source[] | undefined> {
    const distance = ({ stats }: Source) => Math.abs(stats!.size - size);
    const namesakes = this.#families.get(familyOf(name) ?? name) ?? [];
    const same = namesakes.find((old) => old.name === name && distance(old) === 0);
    if (same && await digestOfFile(same) === digest) return undefined;
    const isEligible = (length: number) => length > 0 && length <= MAX_BYTES;
    return namesakes.filter(({ stats }) => isEligible(size) && isEligible(stats!.size))
      .sort((a, b) => distance(a) - distance(b)).slice(0, MAX_NAMESAKES);
  }
}

export function readVersion({ path }: Source): OldVersion {
  const bytes = fs.readFileSync(path);
  return { bytes, sha256: digestOf(bytes) };
}

/** The longest delta that is worth having, beside a file and its other outputs of these sizes. */
export function maxDeltaBytes(sizes: number[]): number {
  return MAX_SHARE * Math.min(...sizes);
}

/**
 * The smaller of the two codings, with its header. Every browser that takes one takes both, so the other would never
 * be worth sending. Undefined if the versions have too little in common.
 */
export async function smallestDelta(
  bytes: Uint8Array,
  { bytes: dictionary, sha256 }: OldVersion,
  { level, maxMemory, threads, signal }: DeltaOptions,
): Promise<Uint8Array | undefined> {
  const options = { level, maxMemory, threads, signal };
  const trialSize = async (dictionary?: Uint8Array) =>
    (await compressAsync(bytes, "zstd", { ...options, level: 3, dictionary })).length;
  const isAkin = dictionary.length > MAX_TRIAL_BYTES ||
    await trialSize(dictionary) <= MAX_TRIAL_SHARE * await trialSize();
  if (!isAkin) return undefined;

  let best: Uint8Array | undefined;
  for (const coding of DELTA_CODINGS) {
    const framing = deltaFraming(coding, dictionary, sha256);
    if (!framing) continue;
    const { format, header, maxWindow } = framing;
    // By default the window covers both versions, and no more.
    const windowSize = 2 * (dictionary.length + bytes.length) > maxWindow ? maxWindow : undefined;
    const delta = Buffer.concat([header, await compressAsync(bytes, format, { ...options, dictionary, windowSize })]);
    if (!best || delta.length < best.length) best = delta;
  }
  return best;
}

export function codingOfDelta(delta: Uint8Array): DeltaCoding {
  return DELTA_CODINGS.find((coding) => startsWith(delta, formatOfCoding(coding)!.dictionary!.magic))!;
}

/** Whether a file that is named as a delta turns `old` into `source`. */
export function isDeltaTo(file: Source, source: Source, old: OldVersion): Promise<boolean> {
  const { coding } = parseDeltaPath(file.path)!;
  const { format } = formatOfCoding(coding)!;
  return decodesTo(file, source, { format, header: deltaHeader(coding, old.sha256), dictionary: old.bytes });
}

/** Whether a file has a delta's name, and starts with the header that this name calls for. */
export async function isWellFormedDelta(file: Source): Promise<boolean> {
  const named = parseDeltaPath(file.path);
  const header = named && deltaHeader(named.coding, named.sha256);
  return header !== undefined && startsWith((await peek(file, header.length)).head, [...header]);
}
