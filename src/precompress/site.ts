/**
 * One run over a site. It first removes every output of ours that is stale, and only then compresses. So however the
 * run ends, no stale one is left.
 */

import fs from "node:fs";
import { resolve } from "node:path";
import { type Format, FORMAT_TABLE } from "../compress/formats.ts";
import { messageOf } from "../base/errors.ts";
import type { Outcome } from "../files/deliver.ts";
import { digestOfFile } from "../files/digest.ts";
import { decodesTo, encodedIfSmaller } from "../files/encode.ts";
import { longestFirst, sideBySide, Turns } from "../files/schedule.ts";
import { listFiles, nameIn, type Source } from "../files/sources.ts";
import { isAbandoned } from "../files/temporaries.ts";
import { DELTA_CODINGS, deltaPath } from "../http/naming.ts";
import { Cache, recipeOf } from "./cache.ts";
import {
  codingOfDelta,
  isDeltaTo,
  isWellFormedDelta,
  maxDeltaBytes,
  type OldVersion,
  readVersion,
  Release,
  smallestDelta,
} from "./deltas.ts";
import type { Settings } from "./options.ts";
import { type Asset, isTooLong, Outputs, parseOutputPath } from "./outputs.ts";
import { Receipts } from "./receipts.ts";
import { isPrivateName, selectionOf } from "./selection.ts";

/** What became of a source. */
export interface Finished {
  path: string;
  size: number;
  /** One for each format that was asked for, unless the source is too short. */
  plain: Outcome[];
  deltas: Outcome[];
  /** For each earlier release, the bytes that its visitors must download. */
  downloads: number[];
  /** It has changed, and no release has an older version of it. */
  isUnpaired: boolean;
}

export interface Report {
  /** In order of name. */
  files: Finished[];
  removed: string[];
  warnings: string[];
  failures: Error[];
}

export class SiteRun {
  readonly #root: string;
  readonly #settings: Settings;
  readonly #cache: Cache;
  readonly #receipts: Receipts | undefined;
  readonly #outputs: Outputs;
  /** By path, in order of name. */
  readonly #assets = new Map<string, Asset>();
  readonly #finished = new Map<string, Finished>();
  /** The files beside an asset that are named as its outputs, but are not ours. */
  readonly #others: Source[] = [];
  readonly #warnings: string[] = [];
  readonly #failures: Error[] = [];

  constructor(root: string, settings: Settings) {
    this.#root = root;
    this.#settings = settings;
    this.#cache = new Cache(settings.cache, settings.maxCacheSize, settings.dryRun);
    this.#receipts = settings.cache ? new Receipts(settings.cache, root) : undefined;
    this.#outputs = new Outputs(this.#cache, this.#receipts, settings);
  }

  async run(): Promise<Report> {
    try {
      await this.#sweep(await this.#survey());
      await this.#compress();
      await this.#tidy();
    } finally {
      this.#receipts?.close();
      this.#cache.trim();
    }
    const files = [...this.#assets.keys()].flatMap((path) => this.#finished.get(path) ?? []);
    return { files, removed: [...this.#outputs.removed].sort(), warnings: this.#warnings, failures: this.#failures };
  }

  #fail(path: string, cause: unknown): void {
    this.#failures.push(
      Object.assign(new Error(`Cannot precompress ${path}: ${messageOf(cause)}`, { cause }), { path }),
    );
  }

  /** Finds the assets, and returns every file. */
  async #survey(): Promise<Source[]> {
    const [root, { cache }] = [this.#root, this.#settings];
    const isTaken = selectionOf(root, this.#settings);
    const onFailure = (path: string, error: unknown) => {
      const name = nameIn(root, path);
      const isPublicDirectory = !name.split("/").some(isPrivateName) && fs.existsSync(path);
      if (isTaken(name) || isPublicDirectory) this.#fail(path, error);
    };
    // Hidden directories are entered too, since an earlier `include` may have left outputs there.
    const mayEnter = (path: string) => !/(^|[/\\])\.git$/.test(path) && resolve(path) !== cache;
    const files = listFiles([root], true, onFailure, ({ path, isFound }, isDirectory) => {
      return !isDirectory || !isFound || mayEnter(path);
    });
    const turns = new Turns();
    for (const source of files) {
      const name = nameIn(root, source.path);
      if (!isTaken(name)) continue;
      await turns.take();
      await digestOfFile(source).then(
        (digest) => this.#assets.set(source.path, { source, name, size: source.stats!.size, digest }),
        (error) => this.#fail(source.path, error),
      );
    }
    return files;
  }

  /** Removes the outputs of ours that have no source, are not of its content, or are no longer asked for. */
  async #sweep(files: Source[]): Promise<void> {
    const { formats, minSize } = this.#settings;
    const paths = new Set(files.map(({ path }) => path));
    const turns = new Turns();
    for (const file of files) {
      await turns.take();
      try {
        if (isAbandoned(file.path, file.stats!)) this.#outputs.remove(file.path);
        const { source, format } = parseOutputPath(file.path) ?? {};
        if (source === undefined) continue;
        const asset = this.#assets.get(source);
        const receipt = await this.#outputs.claim(file, paths.has(source)).catch(() => undefined);
        const isWanted = asset && asset.size >= minSize && (!format || formats.includes(format));
        if (receipt && !(isWanted && receipt.source === asset.digest)) this.#outputs.remove(file.path);
        if (!receipt && asset) this.#others.push(file);
      } catch (error) {
        this.#fail(file.path, error);
      }
    }
  }

  async #compress(): Promise<void> {
    const { signal, onProgress, previous } = this.#settings;
    const releases = previous.map((directory) => new Release(directory));
    const assets = [...this.#assets.values()];
    const total = assets.reduce((sum, { size }) => sum + size, 0);
    let done = 0;
    await sideBySide(longestFirst(assets.map(({ source }) => source)), this.#settings, async ({ path }, threads) => {
      signal?.throwIfAborted();
      const asset = this.#assets.get(path)!;
      const plain = await this.#refreshPlain(asset, threads);
      const deltas = await this.#guarded(path, () => this.#refreshDeltas(asset, plain, releases, threads));
      if (deltas) this.#finished.set(path, { path, size: asset.size, plain, ...deltas });
      done += asset.size;
      if (done < total) onProgress(done, total);
    });
    signal?.throwIfAborted();
    if (this.#failures.length === 0) onProgress(total, total);
  }

  /** One failure does not stop the rest. */
  async #guarded<Result>(path: string, work: () => Promise<Result>): Promise<Result | undefined> {
    try {
      return await work();
    } catch (error) {
      this.#settings.signal?.throwIfAborted();
      this.#fail(path, error);
    }
  }

  async #refreshPlain(asset: Asset, threads: number): Promise<Outcome[]> {
    const { formats, level, minSize, signal } = this.#settings;
    const refresh = (format: Format, path: string) =>
      this.#outputs.refresh(
        asset,
        path,
        recipeOf(asset.digest, format, level),
        (source) => encodedIfSmaller(source, path, { format, level, threads, signal }),
      );
    const outcomes: Outcome[] = [];
    for (const format of asset.size >= minSize ? formats : []) {
      const path = asset.source.path + FORMAT_TABLE[format].extension;
      if (isTooLong(path)) this.#warnings.push(`${path} is left out, as the name would be too long`);
      const outcome = isTooLong(path) ? undefined : await this.#guarded(asset.source.path, () => refresh(format, path));
      outcomes.push(outcome ?? { path, status: "omitted", size: 0 });
    }
    return outcomes;
  }

  async #refreshDeltas(asset: Asset, plain: Outcome[], releases: Release[], threads: number) {
    const sizes = [asset.size, ...plain.filter(({ status }) => status !== "omitted").map(({ size }) => size)];
    const byVersion = new Map<string, Outcome | undefined>();
    const downloads: number[] = [];
    let [isChanged, isPaired] = [false, false];
    for (const release of releases) {
      const namesakes = await release.namesakesOf(asset.name, asset.size, asset.digest);
      let least = namesakes ? Math.min(...sizes) : 0;
      for (const namesake of asset.size >= this.#settings.minSize ? namesakes ?? [] : []) {
        const old = readVersion(namesake);
        if (!byVersion.has(old.sha256)) {
          byVersion.set(old.sha256, await this.#refreshDelta(asset, old, maxDeltaBytes(sizes), threads));
        }
        least = Math.min(least, byVersion.get(old.sha256)?.size ?? least);
      }
      downloads.push(least);
      isChanged ||= namesakes !== undefined;
      isPaired ||= namesakes?.length !== 0;
    }
    const deltas = [...byVersion.values()].filter((outcome) => outcome !== undefined);
    return { deltas, downloads, isUnpaired: isChanged && !isPaired };
  }

  async #refreshDelta(asset: Asset, old: OldVersion, maxBytes: number, threads: number): Promise<Outcome | undefined> {
    const { level, signal } = this.#settings;
    const recipe = recipeOf(asset.digest, old.sha256, level);
    const paths = DELTA_CODINGS.map((coding) => deltaPath(asset.source.path, old.sha256, coding));
    if (paths.some(isTooLong)) return undefined;
    const kept = paths.map((path) => this.#outputs.keep(asset, path, recipe)).find(Boolean);
    if (kept) return kept.size <= maxBytes ? kept : undefined;

    const source = { ...asset.source, bytes: fs.readFileSync(asset.source.path) };
    const make = () => smallestDelta(source.bytes, old, { level, threads, signal });
    const delta = await this.#outputs.cached({ ...asset, source }, recipe, make);
    if (!delta || delta.length > maxBytes) return undefined;
    const path = deltaPath(source.path, old.sha256, codingOfDelta(delta));
    const product = { path, make: () => [delta], matches: (file: Source) => isDeltaTo(file, source, old) };
    return await this.#outputs.refresh({ ...asset, source }, path, recipe, () => product);
  }

  /** Removes the deltas that `previous` no longer gives, and warns of others' files that a server would wrongly send. */
  async #tidy(): Promise<void> {
    const finished = [...this.#finished.values()];
    const settled = new Set(finished.flatMap(({ plain, deltas }) => [...plain, ...deltas]).map(({ path }) => path));
    for (const path of this.#outputs.ours.keys()) if (!settled.has(path)) this.#outputs.remove(path);

    for (const file of this.#others.filter(({ path }) => !settled.has(path))) {
      const { source: path, format } = parseOutputPath(file.path)!;
      const { source } = this.#assets.get(path)!;
      await this.#guarded(path, async () => {
        const isDelta = await isWellFormedDelta(file);
        if (isDelta && this.#settings.force) return this.#outputs.remove(file.path);
        // A delta cannot be checked without its older version.
        const isSuspect = format ? FORMAT_TABLE[format].codings && !await decodesTo(file, source, { format }) : isDelta;
        if (!isSuspect) return;
        const problem = `${format ? "does" : "may"} not decode to ${path}, and a server could send it in its place`;
        this.#warnings.push(`${file.path} ${problem}; it stays, as Sufflate cannot prove that it wrote it`);
      });
    }
  }
}
