/** Finds lines in plain, compressed and indexed files. */

import { findParameterized } from "../../api/all.ts";
import { storedFormatOfName } from "../names.ts";
import type { Source } from "../sources.ts";
import { identifyText, soundChunks } from "./input.ts";
import type { Listener, SearchOptions } from "./job.ts";
import type { Line } from "./lines.ts";
import { fixedOf, patternsOf } from "./patterns.ts";
import { type Query, queryOf } from "./query.ts";
import { scan } from "./scan.ts";
import { searchStored } from "./stored.ts";

/** Reads the patterns, and gives what searches one file for them. That yields the lines of a block at a time. */
export async function searcherOf(
  options: SearchOptions,
  listener: Listener,
): Promise<(source: Source) => AsyncGenerator<Iterable<Line>>> {
  const patterns = await patternsOf(options, listener);
  const fixed = await fixedOf(options, listener);
  // A pattern that cannot be used is refused once, not for each file.
  if (options.rename) findParameterized("", patterns, { rename: options.rename });
  return (source) => linesOfFile(queryOf({ options, listener, source }, patterns, fixed));
}

async function* linesOfFile(query: Query): AsyncGenerator<Iterable<Line>> {
  const identified = await identifyText(query);
  const { source } = identified;
  // A file that is named as an index but is none is damaged, and must not pass as a text without a match.
  const stored = identified.format ?? storedFormatOfName(source.path);
  if (stored === "sfi" || stored === "sfw") return yield* searchStored({ ...query, source }, stored);
  const chunks = soundChunks(query, identified);
  yield* scan(query, { chunks, isDecoded: identified.format !== undefined, wholeWords: query.options.words === true });
}
