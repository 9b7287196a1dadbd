/** The command `search`. */

import { findParameterized } from "../../../mod.ts";
import { storedFormatOfName } from "../../files/names.ts";
import { listSources } from "../../files/sources.ts";
import type { Request } from "../arguments.ts";
import type { Reporter } from "../report.ts";
import { identifyText, soundChunks } from "./input.ts";
import type { Line } from "./lines.ts";
import { fixedOf, patternsOf } from "./patterns.ts";
import { print } from "./print.ts";
import { type Query, queryOf } from "./query.ts";
import { scan } from "./scan.ts";
import { filterOf } from "./selection.ts";
import { searchStored } from "./stored.ts";

/** Returns whether any line was found. */
export async function searchFiles(request: Request, reporter: Reporter): Promise<boolean> {
  const patterns = await patternsOf(request, reporter);
  const fixed = await fixedOf(request, reporter);
  const filter = filterOf(request);
  // A pattern that cannot be used is refused once, not for each file.
  if (request.rename) findParameterized("", patterns, { rename: request.rename });
  const fail = (path: string, error: unknown) => reporter.failure(path, error);
  let isFound = false;
  for (const path of request.files.length > 0 ? request.files : ["-"]) {
    for (const source of listSources([path], request.recursive, fail, filter)) {
      const job = { request, reporter, source };
      const lines = linesOfFile(queryOf(job, patterns, fixed));
      if (await print(job, lines).catch((error) => fail(source.path, error))) isFound = true;
      if (isFound && request.quiet) {
        // As in grep, a match answers the question, whatever went wrong before it.
        reporter.hasFailures = false;
        return true;
      }
    }
  }
  return isFound;
}

async function* linesOfFile(query: Query): AsyncGenerator<Iterable<Line>> {
  const identified = await identifyText(query);
  const { source } = identified;
  // A file that is named as an index but is none is damaged, and must not pass as a text without a match.
  const stored = identified.format ?? storedFormatOfName(source.path);
  if (stored === "sfi" || stored === "sfw") return yield* searchStored({ ...query, source }, stored);
  const chunks = soundChunks(query, identified);
  yield* scan(query, { chunks, isDecoded: identified.format !== undefined, wholeWords: query.request.words });
}
