/** What `compress -r` does for a directory besides writing its outputs: deltas, receipts, and removing stale files. */

import fs from "node:fs";
import { attempt } from "../base/errors.ts";
import { deliver, type Outcome, type Policy } from "../files/deliver.ts";
import { digestOf, digestOfFile } from "../files/digest.ts";
import { decodesTo } from "../files/encode.ts";
import { nameIn, type Source } from "../files/sources.ts";
import { deltaPath, parseDeltaPath } from "../http/naming.ts";
import { defaultCacheDirectory } from "./cache.ts";
import {
  codingOfDelta,
  type DeltaOptions,
  isDeltaTo,
  isWellFormedDelta,
  maxDeltaBytes,
  readVersion,
  type Release,
  smallestDelta,
} from "./deltas.ts";
import { isTooLong, parseOutputPath } from "./outputs.ts";
import { Receipts } from "./receipts.ts";

export interface Upkept {
  deltas: Outcome[];
  removed: string[];
  /** Stale files that stay, since they may be someone else's. */
  suspects: string[];
}

export class Upkeep {
  readonly #root: string;
  readonly #releases: Release[];
  readonly #receipts: Receipts | undefined;
  /** By the path of a source, the files that were named as its outputs at the start. */
  readonly #siblings = new Map<string, Source[]>();

  /** `files` are all those below `root`. */
  constructor(root: string, files: Source[], releases: Release[]) {
    this.#root = root;
    this.#releases = releases;
    const cache = defaultCacheDirectory(root);
    this.#receipts = cache ? new Receipts(cache, root) : undefined;
    for (const file of files) {
      const source = parseOutputPath(file.path)?.source;
      if (source) this.#siblings.set(source, [...this.#siblings.get(source) ?? [], file]);
    }
  }

  /** Follows the writing of a source's `plain` outputs. `tried` has their paths, and those of the ones that failed. */
  async after(
    source: Source,
    plain: Outcome[],
    tried: string[],
    policy: Policy,
    options: DeltaOptions,
  ): Promise<Upkept> {
    const digest = await digestOfFile(source);
    // The output of `--rm` is the only copy, so it gets no receipt, and nothing can ever remove it.
    for (const { path } of plain.filter(({ status }) => status === "written" && !policy.durable)) {
      const output = await digestOfFile({ path, stats: fs.statSync(path), isFound: true });
      attempt(() => this.#receipts?.issue(path, { writer: "compress", digest: output, source: digest }));
    }
    const deltas = await this.#deliverDeltas(source, digest, plain, policy, options);
    const upkept: Upkept = { deltas, removed: [], suspects: [] };
    if (policy.existing !== "update" && policy.existing !== "replace") return upkept;

    for (const file of this.#siblings.get(source.path) ?? []) {
      if (tried.includes(file.path) || deltas.some(({ path }) => path === file.path)) continue;
      const { format } = parseOutputPath(file.path)!;
      const receipt = await this.#receipts?.find(file, true);
      const isStale = receipt && receipt.source !== digest;
      // A delta is never the only copy. It goes if `--previous` no longer gives it, or if nothing shows it to be right.
      const isSpare = !format && (this.#releases.length > 0 || !receipt) && await isWellFormedDelta(file);
      if (isStale || isSpare) {
        fs.rmSync(file.path, { force: true });
        upkept.removed.push(file.path);
      } else if (!receipt && format && !await decodesTo(file, source, { format })) upkept.suspects.push(file.path);
    }
    return upkept;
  }

  close(): void {
    this.#receipts?.close();
  }

  async #deliverDeltas(unread: Source, digest: string, plain: Outcome[], policy: Policy, options: DeltaOptions) {
    const { size } = unread.stats!;
    const maxBytes = maxDeltaBytes([
      size,
      ...plain.filter(({ status }) => status !== "omitted").map(({ size }) => size),
    ]);
    const existing = (this.#siblings.get(unread.path) ?? []).toSorted((a, b) => a.stats!.size - b.stats!.size);
    const outcomes = new Map<string, Outcome | undefined>();
    for (const release of this.#releases) {
      for (const namesake of await release.namesakesOf(nameIn(this.#root, unread.path), size, digest) ?? []) {
        const old = readVersion(namesake);
        if (outcomes.has(old.sha256) || isTooLong(deltaPath(unread.path, old.sha256, "dcb"))) continue;
        const source = { ...unread, bytes: unread.bytes ?? fs.readFileSync(unread.path) };
        const matches = (file: Source) => isDeltaTo(file, source, old);
        const last = existing.find(({ path }) => parseDeltaPath(path)?.sha256 === old.sha256);
        const isKept = last && policy.existing !== "replace" && await matches(last);
        const delta = isKept ? fs.readFileSync(last.path) : await smallestDelta(source.bytes, old, options);
        const path = delta && delta.length <= maxBytes && deltaPath(source.path, old.sha256, codingOfDelta(delta));
        const outcome = path ? await deliver(source, { path, make: () => [delta], matches }, policy) : undefined;
        outcomes.set(old.sha256, outcome);
        if (!path || outcome?.status !== "written") continue;
        attempt(() => this.#receipts?.issue(path, { writer: "compress", digest: digestOf(delta), source: digest }));
      }
    }
    return [...outcomes.values()].filter((outcome) => outcome !== undefined);
  }
}
