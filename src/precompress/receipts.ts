/**
 * The proof of which outputs Sufflate wrote. Their bytes alone prove nothing: `compress --rm` gives the same ones, and
 * its output is the only copy. So a receipt names the very file, as well as its content.
 *
 * The cache has a ledger for each directory that was worked on, with a receipt on each line as JSON. A line is added
 * as soon as its output is there, so a run that is killed keeps its proofs.
 */

import fs from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { attempt } from "../base/errors.ts";
import { identityOf } from "../files/attributes.ts";
import { digestOf, digestOfFile } from "../files/digest.ts";
import type { Source } from "../files/sources.ts";
import { makeFolder } from "./cache.ts";

/** What an output holds, and who wrote it. */
export interface Origin {
  writer: "precompress" | "compress";
  /** The digests of the output and of its source. */
  digest: string;
  source: string;
  recipe?: string;
}

export interface Receipt extends Origin {
  /** From the folder of the ledgers, so that a project can move with its cache. */
  path: string;
  /** The identities of the file and of its directory. */
  file: string;
  directory: string;
}

const LEDGER_NAME = /^[\da-f]{64}\.jsonl$/;
/** A ledger that has not been used for so long is looked at, and goes if none of its files is left. */
const IDLE_MILLISECONDS = 24 * 3_600_000;

export class Receipts {
  readonly #folder: string;
  readonly #ledger: string;
  /** By path. */
  readonly #own: Map<string, Receipt>;
  /** By `placeOf`, those of every ledger. The directory may have been renamed, or lie within another's. */
  #all: Map<string, Receipt> | undefined;
  readonly #directories = new Map<string, { path: string; identity: string }>();
  #descriptor: number | undefined;
  /** Of the ledger, if this run is its only writer. */
  #length: number;
  readonly #issued = new Set<Receipt>();

  /** Opens the ledger of `root`, and writes nothing until a receipt is issued. */
  constructor(cache: string, root: string) {
    this.#folder = resolve(cache, "receipts");
    this.#ledger = join(this.#folder, `${digestOf(relative(this.#folder, root))}.jsonl`);
    this.#own = latestIn(this.#ledger);
    this.#length = attempt(() => fs.statSync(this.#ledger).size) ?? 0;
  }

  /**
   * The receipt of an output, if Sufflate wrote it. A copy counts only if it came back with its whole directory, as
   * from an archive in CI, and its source is there, so that it cannot be the only copy.
   */
  async find(output: Source, hasSource: boolean): Promise<Receipt | undefined> {
    const here = this.#locate(output.path);
    const own = this.#own.get(here.path);
    const isOwn = own && (own.file === here.file || (own.directory !== here.directory && hasSource));
    const receipt = isOwn ? own : this.#everyReceipt().get(placeOf(here));
    return receipt && receipt.digest === await digestOfFile(output) ? receipt : undefined;
  }

  /** Records that the file which is now at `path` is ours. */
  issue(path: string, { writer, digest, source, recipe }: Origin): void {
    const receipt = { ...this.#locate(path), writer, digest, source, recipe };
    const last = this.#own.get(receipt.path);
    if (last && placeOf(last) === placeOf(receipt) && last.digest === digest) return;
    if (this.#descriptor === undefined) makeFolder(this.#folder);
    this.#descriptor ??= fs.openSync(this.#ledger, "a", 0o600);
    // A line that was cut short then spoils no other.
    this.#length += fs.writeSync(this.#descriptor, `\n${JSON.stringify(receipt)}`);
    this.#own.set(receipt.path, receipt);
    this.#issued.add(receipt);
  }

  /** Drops the receipts that have been outdated, and the ledgers of directories that are gone. */
  close(): void {
    if (this.#descriptor === undefined) return;
    fs.closeSync(this.#descriptor);
    const isThere = (each: Receipt) => this.#issued.has(each) || fs.existsSync(resolve(this.#folder, each.path));
    const lines = [...this.#own.values()].filter(isThere).map((receipt) => JSON.stringify(receipt));
    attempt(() => {
      if (fs.statSync(this.#ledger).size !== this.#length) return;
      fs.writeFileSync(`${this.#ledger}.new`, lines.join("\n"), { mode: 0o600 });
      fs.renameSync(`${this.#ledger}.new`, this.#ledger);
    });
    for (const ledger of this.#ledgers()) {
      attempt(() => {
        if (Date.now() - fs.statSync(ledger).mtimeMs < IDLE_MILLISECONDS) return;
        if ([...latestIn(ledger).values()].some(isThere)) fs.utimesSync(ledger, new Date(), new Date());
        else fs.unlinkSync(ledger);
      });
    }
  }

  #locate(path: string): Pick<Receipt, "path" | "file" | "directory"> {
    const parent = dirname(path);
    if (!this.#directories.has(parent)) {
      const identity = identityOf(fs.realpathSync(parent));
      this.#directories.set(parent, { path: relative(this.#folder, parent), identity });
    }
    const directory = this.#directories.get(parent)!;
    return { path: join(directory.path, basename(path)), file: identityOf(path), directory: directory.identity };
  }

  #ledgers(): string[] {
    const names = attempt(() => fs.readdirSync(this.#folder)) ?? [];
    return names.filter((name) => LEDGER_NAME.test(name)).map((name) => join(this.#folder, name));
  }

  #everyReceipt(): Map<string, Receipt> {
    return this.#all ??= new Map(
      this.#ledgers().flatMap((ledger) => [...latestIn(ledger).values()]).map((each) => [placeOf(each), each]),
    );
  }
}

/** A file that the user has renamed, or moved out of its directory, is theirs. */
function placeOf({ path, file, directory }: Pick<Receipt, "path" | "file" | "directory">): string {
  return `${directory}/${basename(path)}/${file}`;
}

/** A damaged line proves nothing. */
function latestIn(ledger: string): Map<string, Receipt> {
  const lines = attempt(() => fs.readFileSync(ledger, "utf8").split("\n").filter(Boolean)) ?? [];
  const receipts: Receipt[] = lines.map((line) => attempt(() => JSON.parse(line)));
  return new Map(receipts.filter((each) => typeof each?.path === "string").map((each) => [each.path, each]));
}
