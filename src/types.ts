/** What the entry points export unchanged. */

export type { Input, ThreadOptions } from "./arguments.ts";
export type { BackendInfo } from "./backend/backend.ts";
export type { NiceBounds, PseudoCycle } from "./bwt/nice.ts";
export type { Bwt, BwtOptions, BwtStage, CyclicBwt, RunLengthBwt, RunLengthBwtOptions } from "./bwt/transform.ts";
export type {
  AsyncOptions,
  CompressOptions,
  CompressStreamOptions,
  DecompressOptions,
  Format,
} from "./codec/options.ts";
export { Dictionary } from "./dictionary/dictionary.ts";
export type { TrainOptions } from "./dictionary/train.ts";
export { SufflateError, type SufflateErrorCode } from "./errors.ts";
export type { IndexOptions } from "./index/options.ts";
export type { LocateOptions } from "./index/text_index.ts";
export type { Factors, UnfactorizeOptions } from "./lz77/factors.ts";
export type { Match, MatchBatch, MatchFinderOptions } from "./match/finder.ts";
export type { RepeatOptions, Repeats } from "./repeats/find.ts";
export type { BuildOptions, OpenOptions } from "./stored_text.ts";
export type { GeneralizedSuffixArray } from "./suffix/generalized.ts";
export type { FixedOptions, Hit, Patterns, RenameOptions } from "./words/query.ts";

// As types alone, so that the documentation shows the members that the classes inherit.
export type { CompressStreamBase, DecompressStreamBase } from "./codec/streams.ts";
export type { TextIndexBase } from "./index/text_index.ts";
export type { MatchFinderBase } from "./match/finder.ts";
export type { StoredText } from "./stored_text.ts";
export type { WordArchiveBase } from "./words/archive.ts";
