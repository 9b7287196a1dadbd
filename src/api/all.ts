/**
 * The public API, with its documentation. These files bind each capability to the main edition, and
 * the build derives those of the other entry points from them: see scripts/derive.mjs.
 */

export * from "./types.ts";
export * from "./backend.ts";
export * from "./codec.ts";
export * from "./train.ts";
export * from "./http.ts";
export * from "./suffix.ts";
export * from "./repeats.ts";
export * from "./match.ts";
export * from "./bwt.ts";
export * from "./lz77.ts";
export * from "./index.ts";
export * from "./words.ts";
