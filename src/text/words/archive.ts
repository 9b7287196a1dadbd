import { type Input, integerIn, optionsOf, toBytes } from "../../base/arguments.ts";
import { type Edition, requireFit, succeed } from "../../backend/edition.ts";
import { type BuildOptions, StoredText, withinMemory } from "../stored_text.ts";
import { type Hit, type Patterns, type Query, queryOf, type RenameOptions, renamingQuery, takeHits } from "./query.ts";

/** Throws if a text of this length is too long, so that it need not be read first. */
export function requireArchiveFit(edition: Edition, length: number): void {
  requireFit(edition, "archive the text", length, 4);
}

/** Returns the address of a new archive. */
export function buildArchive(edition: Edition, text: Input, options?: BuildOptions): number {
  const maxMemory = integerIn(optionsOf(options, ["maxMemory"]).maxMemory ?? Infinity, "maxMemory", 1);
  const action = "archive the text";
  const bytes = toBytes(text, "text");
  requireArchiveFit(edition, bytes.length);
  return succeed(action, withinMemory(action, edition.backend.kernels.archive_build(bytes, maxMemory), maxMemory));
}

/**
 * The members of `WordArchive`, which each entry point binds to its backend.
 *
 * ```ts
 * import { WordArchive, type WordArchiveBase } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * using archive: WordArchiveBase = WordArchive.build("a cat scattered");
 * assert.equal(archive.find("cat").length, 1);
 * ```
 */
export class WordArchiveBase extends StoredText {
  /** Takes over the archive at `address`. */
  protected constructor(edition: Edition, address: number) {
    super(edition, "archive", address);
  }

  /** Where each phrase occurs, byte for byte and with its words whole. Sorted by offset, then pattern. */
  find(phrases: Patterns): Hit[] {
    return this.#search(queryOf(phrases, "nothing"));
  }

  /** The hits that the function `findParameterized` gives on the text. */
  findParameterized(patterns: Patterns, options?: RenameOptions): Hit[] {
    return this.#search(renamingQuery(patterns, options));
  }

  #search(query: Query): Hit[] {
    return takeHits(this.edition, this.edition.backend.kernels.hits_in_archive(this.address, ...query));
  }
}
