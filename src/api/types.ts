/** What the entry points export unchanged. */

export type { Input, ThreadOptions } from "../base/arguments.ts";
export type { BackendInfo } from "../backend/backend.ts";
export type { NiceBounds, PseudoCycle } from "../text/bwt/nice.ts";
export type { Bwt, BwtOptions, BwtStage, CyclicBwt, RunLengthBwt, RunLengthBwtOptions } from "../text/bwt/transform.ts";
export type {
  AsyncOptions,
  CompressOptions,
  CompressStreamOptions,
  DecompressOptions,
  Format,
} from "../compress/options.ts";
export { Dictionary } from "../compress/dictionary.ts";
export type { TrainOptions } from "../text/train.ts";
export { SufflateError, type SufflateErrorCode } from "../base/errors.ts";
export type { IndexOptions } from "../text/index/options.ts";
export type { LocateOptions } from "../text/index/text_index.ts";
export type { Factors, UnfactorizeOptions } from "../text/lz77.ts";
export type { MatchBatch } from "../text/match/batch.ts";
export type { Match, MatchFinderOptions } from "../text/match/finder.ts";
export type { RepeatOptions, Repeats } from "../text/repeats.ts";
export type { BuildOptions, OpenOptions } from "../text/stored_text.ts";
export type { GeneralizedSuffixArray } from "../text/suffix/generalized.ts";
export type { FixedOptions, Hit, Patterns, RenameOptions } from "../text/words/query.ts";

// As types alone, so that the documentation shows the members that the classes inherit.
export type { CompressStreamBase, DecompressStreamBase } from "../compress/streams.ts";
export type { TextIndexBase } from "../text/index/text_index.ts";
export type { MatchFinderBase } from "../text/match/finder.ts";
export type { StoredText } from "../text/stored_text.ts";
export type { WordArchiveBase } from "../text/words/archive.ts";
