/** The outputs in a site's directory: which of them are ours, and every change that is made to them. */

import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { basename } from "node:path";
import { type Format, FORMAT_TABLE, FORMATS } from "../compress/formats.ts";
import { followAttributes } from "../files/attributes.ts";
import { deliver, type Outcome, type Product } from "../files/deliver.ts";
import { digestOfFile } from "../files/digest.ts";
import { type Chunks, preloaded, type Source } from "../files/sources.ts";
import { parseDeltaPath } from "../http/naming.ts";
import type { Cache, Entry } from "./cache.ts";
import type { Receipt, Receipts } from "./receipts.ts";

/** Most file systems take no longer name. */
const MAX_NAME_BYTES = 255;
const NO_OUTPUT = new Uint8Array();

/** A file that gets outputs. */
export interface Asset {
  source: Source;
  /** Its path within the site. */
  name: string;
  size: number;
  digest: string;
}

/** The source that a path would be an output of, and its format unless it is a delta. */
export function parseOutputPath(path: string): { source: string; format?: Format } | undefined {
  const format = FORMATS.find((format) => path.endsWith(FORMAT_TABLE[format].extension));
  if (format) return { source: path.slice(0, -FORMAT_TABLE[format].extension.length), format };
  const delta = parseDeltaPath(path);
  return delta && { source: delta.path };
}

export function isTooLong(path: string): boolean {
  return Buffer.byteLength(basename(path)) > MAX_NAME_BYTES;
}

export class Outputs {
  /** By path, the files that are there and that `precompress` is proved to have written. */
  readonly ours = new Map<string, Receipt>();
  /** What has been removed and not written again. */
  readonly removed = new Set<string>();
  readonly #cache: Cache;
  readonly #receipts: Receipts | undefined;
  readonly #force: boolean;
  readonly #dryRun: boolean;

  constructor(cache: Cache, receipts: Receipts | undefined, { force, dryRun }: { force: boolean; dryRun: boolean }) {
    this.#cache = cache;
    this.#receipts = receipts;
    this.#force = force;
    this.#dryRun = dryRun;
  }

  /** Enters a file in `ours`, if it is. */
  async claim(file: Source, hasSource: boolean): Promise<Receipt | undefined> {
    const receipt = await this.#receipts?.find(file, hasSource);
    if (receipt?.writer !== "precompress") return undefined;
    this.ours.set(file.path, receipt);
    return receipt;
  }

  remove(path: string): void {
    if (!this.#dryRun) fs.rmSync(path, { force: true });
    this.ours.delete(path);
    this.removed.add(path);
  }

  /** Keeps the output at `path` if it was made by this recipe. */
  keep(asset: Asset, path: string, recipe: string): Outcome | undefined {
    this.#cache.noteUse(recipe);
    const receipt = this.ours.get(path);
    if (this.#force || receipt?.recipe !== recipe) return undefined;
    const outcome = this.#kept(asset, path);
    if (!this.#dryRun) this.#receipts!.issue(path, receipt);
    return outcome;
  }

  /** What the cache has for `recipe`, or else what `make` gives, which the cache then gets. */
  async cached(
    asset: Asset,
    recipe: string,
    make: () => Promise<Uint8Array | undefined>,
  ): Promise<Uint8Array | undefined> {
    let output = this.#force ? undefined : this.#cache.read(recipe)?.output;
    if (!output) await this.#remember(asset, recipe, output = await make() ?? NO_OUTPUT);
    return output.length > 0 ? output : undefined;
  }

  /** Brings one output up to date. `productOf` is given the source, with its bytes if it is short. */
  async refresh(asset: Asset, path: string, recipe: string, productOf: (source: Source) => Product): Promise<Outcome> {
    const kept = this.keep(asset, path, recipe);
    if (kept) return kept;
    const cached = this.#force ? undefined : this.#cache.read(recipe);
    let loaded: Source | undefined;
    const source = () => loaded ??= preloaded(asset.source);
    const matches = (file: Source) => productOf(source()).matches!(file);

    const other = this.#otherFileAt(path);
    const isRight = other?.stats !== undefined && await matches(other);
    if (isRight && !this.#force) return this.#kept(asset, path);
    if (other && !this.#force && !isCutShort(other, cached?.output)) {
      const problem = `${path} is in the way, and Sufflate cannot prove that it wrote it`;
      throw new Error(`${problem}; move it, or use force to replace it`);
    }
    const mayReplace = other !== undefined || this.ours.has(path);
    const outcome =
      await (cached
        ? this.#restore(asset, path, recipe, cached)
        : this.#make({ ...asset, source: source() }, productOf(source()), recipe, mayReplace))
        .catch(async (error) => {
          // Another run may have written the same output meanwhile.
          const rival = mayReplace ? undefined : this.#otherFileAt(path);
          if (rival?.stats && await matches(rival)) return this.#kept(asset, path);
          throw error;
        });
    if (outcome.status !== "omitted") this.removed.delete(path);
    else if (mayReplace && !isRight) this.remove(path);
    return outcome;
  }

  #kept({ source }: Asset, path: string): Outcome {
    if (!this.#dryRun) followAttributes(path, source.stats!);
    return { path, status: "kept", size: fs.statSync(path).size };
  }

  /** What is at `path`, if that is not ours. It has `stats` if it is a regular file, or a link to one. */
  #otherFileAt(path: string): Source | undefined {
    if (this.ours.has(path) || (this.#dryRun && this.removed.has(path))) return undefined;
    if (!fs.lstatSync(path, { throwIfNoEntry: false })) return undefined;
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    if (stats && !stats.isFile()) {
      throw new Error(`${path} is ${stats.isDirectory() ? "a directory" : "no regular file"}`);
    }
    return { path, stats, isFound: true };
  }

  /** Nothing else runs between the look at `path` and this write, so it may replace whatever is there. */
  async #restore(asset: Asset, path: string, recipe: string, { output, digest }: Entry): Promise<Outcome> {
    if (output.length === 0) return { path, status: "omitted", size: 0 };
    if (this.#dryRun) return { path, status: "written", size: output.length };
    const outcome = await deliver(asset.source, { path, make: () => [output] }, { existing: "replace" });
    this.#receipts?.issue(path, { writer: "precompress", digest, source: asset.digest, recipe });
    return outcome;
  }

  /** Writes the product, with its receipt, and gives it to the cache. */
  async #make(asset: Asset, product: Product, recipe: string, mayReplace: boolean): Promise<Outcome> {
    const { path, maxBytes = Infinity } = product;
    const { maxEntryBytes } = this.#cache;
    const hash = createHash("sha256");
    const parts: Uint8Array[] = [];
    let size = 0;
    const finish = () => this.#remember(asset, recipe, size > maxEntryBytes ? undefined : Buffer.concat(parts));
    async function* recorded(chunks: Chunks): AsyncGenerator<Uint8Array> {
      for await (const chunk of chunks) {
        size += chunk.length;
        if (size > maxBytes) throw NOT_SMALLER;
        hash.update(chunk);
        if (size <= maxEntryBytes) parts.push(chunk);
        yield chunk;
      }
      await finish();
    }
    try {
      const chunks = await product.make();
      if (!chunks) throw NOT_SMALLER;
      if (this.#dryRun) { for await (const _ of recorded(chunks)); }
      else {
        await deliver(asset.source, { path, make: () => recorded(chunks) }, {
          existing: mayReplace ? "replace" : "refuse",
        });
        this.#receipts?.issue(path, {
          writer: "precompress",
          digest: hash.digest("hex"),
          source: asset.digest,
          recipe,
        });
      }
      return { path, status: "written", size };
    } catch (error) {
      if (error !== NOT_SMALLER) throw error;
      await this.#remember(asset, recipe, NO_OUTPUT);
      return { path, status: "omitted", size: 0 };
    }
  }

  /** The recipe names the source as it was at the start of the run, so the output must be of that version. */
  async #remember(asset: Asset, recipe: string, output: Uint8Array | undefined): Promise<void> {
    if (await digestOfFile(asset.source) !== asset.digest) throw new Error("it changed meanwhile; run it again");
    if (output) this.#cache.write(recipe, output);
  }
}

/** Ends a write, and takes its temporary file away. */
const NOT_SMALLER = Symbol();

/** Whether a file holds just the start of `output`, as after a power cut. Nothing is lost by replacing it. */
function isCutShort({ path, stats }: Source, output: Uint8Array | undefined): boolean {
  if (!stats || !output || stats.size >= output.length) return false;
  return Buffer.compare(fs.readFileSync(path), output.subarray(0, stats.size)) === 0;
}
