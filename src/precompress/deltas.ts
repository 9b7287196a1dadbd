/** Deltas from the files of earlier releases (RFC 9842), written beside the files of this one. */

import fs from "node:fs";
import { basename, relative, sep } from "node:path";
import { compressAsync } from "../api/codec.ts";
import { deliver, type Outcome, type Policy } from "../files/deliver.ts";
import { encoded, type Encoding } from "../files/encode.ts";
import { looksCompressed } from "../files/names.ts";
import { listSources, type Source } from "../files/sources.ts";
import { deltaFraming } from "../http/codings.ts";
import { sha256Of } from "../http/dictionaries.ts";
import { deltaPath, familyOf } from "./naming.ts";

const CODINGS = ["dcb", "dcz"] as const;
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
/** Most file systems take no longer name. */
const MAX_NAME_BYTES = 255;

export type DeltaOptions = Pick<Encoding, "level" | "maxMemory" | "threads" | "signal">;

/** A file of the new release. */
export interface Asset {
  source: Source;
  /** The directory that corresponds to those of the earlier releases. */
  root: string;
  /** Its outputs without a dictionary. */
  plain: Outcome[];
}

export class Releases {
  /** For each release, its files by their family, or by their name if that has no hash. */
  readonly #releases: Map<string, (Source & { name: string })[]>[];

  constructor(directories: string[]) {
    this.#releases = directories.map((directory) => {
      const refuse = (path: string, cause: unknown) => {
        throw new Error(`cannot read ${path} of an earlier release`, { cause });
      };
      const families = new Map<string, (Source & { name: string })[]>();
      for (const source of listSources([directory], true, refuse)) {
        if (!source.isFound) throw new Error(`the earlier release ${directory} is not a directory`);
        if (!isEligible(source)) continue;
        const name = nameIn(directory, source.path);
        const family = familyOf(name) ?? name;
        if (!families.has(family)) families.set(family, []);
        families.get(family)!.push({ ...source, name });
      }
      return families;
    });
  }

  /** Brings the asset's deltas up to date, and returns those that it has now. */
  async deliverDeltas({ source, root, plain }: Asset, policy: Policy, options: DeltaOptions): Promise<Outcome[]> {
    if (this.#releases.length === 0) return [];
    const name = nameIn(root, source.path);
    const family = familyOf(name) ?? name;
    if (!isEligible(source) || !this.#releases.some((families) => families.has(family))) return [];
    const bytes = source.bytes ?? fs.readFileSync(source.path);
    const sizes = plain.filter(({ status }) => status !== "omitted").map(({ size }) => size);
    const maxBytes = MAX_SHARE * Math.min(bytes.length, ...sizes);
    const trialSize = async (dictionary?: Uint8Array) =>
      (await compressAsync(bytes, "zstd", { ...options, level: 3, dictionary })).length;
    let sizeAlone: number | undefined;

    const outcomes: Outcome[] = [];
    const seen = new Set<string>();
    for (const dictionary of this.#versionsOf(name, bytes)) {
      const sha256 = await sha256Of(dictionary);
      if (seen.has(sha256)) continue;
      seen.add(sha256);
      let isAkin: boolean | undefined = dictionary.length > MAX_TRIAL_BYTES ? true : undefined;
      for (const coding of CODINGS) {
        const path = deltaPath(source.path, sha256, coding);
        const framing = deltaFraming(coding, dictionary, sha256);
        if (!framing || new TextEncoder().encode(basename(path)).length > MAX_NAME_BYTES) continue;
        const { format, header, maxWindow } = framing;
        // By default the window covers both versions, and no more.
        const windowSize = 2 * (dictionary.length + bytes.length) > maxWindow ? maxWindow : undefined;
        const delta = encoded({ ...source, bytes }, path, { ...options, format, header, dictionary, windowSize });
        const make = async () => {
          isAkin ??= await trialSize(dictionary) <= MAX_TRIAL_SHARE * (sizeAlone ??= await trialSize());
          return isAkin ? await delta.make() : undefined;
        };
        outcomes.push(await deliver(source, { ...delta, make, maxBytes }, policy));
      }
    }
    return outcomes.filter(({ status }) => status !== "omitted");
  }

  /** Its older versions. A release that has this very file gives none, since its visitors have the file already. */
  *#versionsOf(name: string, bytes: Uint8Array): Generator<Uint8Array> {
    const distance = ({ stats }: Source) => Math.abs(stats!.size - bytes.length);
    for (const families of this.#releases) {
      const namesakes = families.get(familyOf(name) ?? name) ?? [];
      const same = namesakes.find((old) => old.name === name && distance(old) === 0);
      if (same && fs.readFileSync(same.path).equals(bytes)) continue;
      for (const { path } of namesakes.toSorted((a, b) => distance(a) - distance(b)).slice(0, MAX_NAMESAKES)) {
        yield fs.readFileSync(path);
      }
    }
  }
}

function isEligible({ path, stats }: Source): boolean {
  return stats !== undefined && stats.size > 0 && stats.size <= MAX_BYTES && !looksCompressed(path);
}

function nameIn(directory: string, path: string): string {
  return relative(directory, path).replaceAll(sep, "/");
}
