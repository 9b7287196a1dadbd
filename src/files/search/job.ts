/** What a search of a file's lines is given. */

import type { Format } from "../../compress/formats.ts";
import type { Source } from "../sources.ts";

export interface SearchOptions {
  format?: Format;
  maxMemory?: number;
  patterns?: string[];
  patternFiles?: string[];
  words?: boolean;
  rename?: "letters" | "words";
  /** What is never renamed: a list, a file, or the name of a language. */
  fixed?: string;
  ignoreCase?: boolean;
  ignoreComments?: boolean;
  invert?: boolean;
}

export interface Listener {
  warn(text: string): void;
  /** The work goes on after it. */
  failure(path: string, error: unknown): void;
}

export interface Job {
  options: SearchOptions;
  listener: Listener;
  source: Source;
}
