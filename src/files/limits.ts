/** Checks of a file's length, so that one which is too long for the work need not be read first. Each throws. */

import { requireFit } from "../backend/edition.ts";
import { edition } from "../backend/editions/main.ts";
import { requireMemory } from "../base/errors.ts";
import { NICE_BYTES_EACH } from "../text/bwt/nice.ts";
import { INVERSE_BYTES_EACH, MAX_BWT_LENGTH, requireBwtFit } from "../text/bwt/transform.ts";
import { requireIndexFit } from "../text/index/text_index.ts";
import { requireFactorizeFit } from "../text/lz77.ts";
import { requireRepeatsFit } from "../text/repeats.ts";
import { requireTrainingFit } from "../text/train.ts";
import { requireArchiveFit } from "../text/words/archive.ts";

export type LengthCheck = (length: number) => void;

export const DEFAULT_MEMORY: number = edition.maxMemory;

/** The text, the index, and its file. How much more the work needs depends on how the text repeats. */
const LEAST_INDEX_BYTES_EACH = 3;
/** The texts, and what `findRepeats` needs beside them. */
const REPEATS_BYTES_EACH = 7.5;
const TRANSFORM_WORK = {
  invert: { action: "invert the BWT", bytesEach: INVERSE_BYTES_EACH },
  analyse: { action: "analyse it", bytesEach: NICE_BYTES_EACH },
};

export const forTraining: LengthCheck = (length) => requireTrainingFit(edition, length);

export function forBwt(lowMemory: boolean): LengthCheck {
  return (length) => requireBwtFit(edition, length, lowMemory);
}

export function forFactors(lowMemory: boolean): LengthCheck {
  return (length) => requireFactorizeFit(edition, length, lowMemory);
}

export function forIndex(isArchive: boolean, lowMemory: boolean, maxMemory?: number): LengthCheck {
  return (length) => {
    if (isArchive) requireArchiveFit(edition, length);
    else requireIndexFit(edition, length, lowMemory || maxMemory !== undefined);
    requireMemory("index it", LEAST_INDEX_BYTES_EACH * length, maxMemory);
  };
}

export function forRepeats(maxMemory?: number): LengthCheck {
  return (length) => {
    requireRepeatsFit(edition, length);
    requireMemory("find the repeats", REPEATS_BYTES_EACH * length, maxMemory);
  };
}

/** A file with a header may hold runs, so its length says nothing of the transform's. */
export function forTransform(work: keyof typeof TRANSFORM_WORK, hasHeader: boolean, maxMemory?: number): LengthCheck {
  const { action, bytesEach } = TRANSFORM_WORK[work];
  return (length) => {
    if (!hasHeader) requireFit(edition, action, length, bytesEach, MAX_BWT_LENGTH);
    requireMemory(action, length, maxMemory);
  };
}

/** A few runs can stand for gigabytes, which an analysis must expand. */
export function requireRoomToAnalyse(length: number, fileLength: number, maxMemory?: number): void {
  const bound = maxMemory ?? Math.max(DEFAULT_MEMORY, NICE_BYTES_EACH * fileLength);
  requireMemory(TRANSFORM_WORK.analyse.action, NICE_BYTES_EACH * length, bound);
}
