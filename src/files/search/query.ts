/** What is sought in one file. */

import { Buffer } from "node:buffer";
import type { Job } from "./job.ts";
import { type Syntax, withoutComments } from "./comments.ts";
import { folded } from "./folding.ts";
import { LANGUAGE_NAMES, languageNamed, languageOfPath } from "./languages.ts";
import { textOf } from "./text.ts";

export interface Query extends Job {
  /** Already folded, and without comments, if the text will be. */
  patterns: Uint8Array[];
  /** The words or characters that are never renamed. */
  fixed: string;
  /** Set if comments are ignored. */
  syntax: Syntax | undefined;
}

/** `givenFixed` is what `--fixed` stands for. The patterns are already folded. */
export function queryOf(job: Job, patterns: Uint8Array[], givenFixed: string | undefined): Query {
  const { options: { rename, ignoreCase, ignoreComments, patternFiles = [], fixed: name }, source: { path } } = job;
  const [ofFile, ofPatterns] = [languageOfPath(path), patternFiles.map(languageOfPath).find(Boolean)];
  const words = givenFixed ?? (rename === "words" && (ofPatterns ?? ofFile)?.keywords || "");
  const fixed = ignoreCase ? textOf(folded(Buffer.from(words))) : words;
  if (!ignoreComments) return { ...job, patterns, fixed, syntax: undefined };

  const named = languageNamed(name ?? "");
  const syntax = (named ?? ofFile ?? ofPatterns)?.syntax;
  if (!syntax) {
    job.listener.warn(`${path}: its comments are searched, as its language is unknown; give --fixed ${LANGUAGE_NAMES}`);
  }
  if (!syntax || rename !== "words") return { ...job, patterns, fixed, syntax };
  const snippets = patterns.map((pattern) => withoutComments(pattern, (named ?? ofPatterns)?.syntax ?? syntax));
  return { ...job, patterns: snippets.filter((snippet) => textOf(snippet).trim() !== ""), fixed, syntax };
}
