/**
 * The names of deltas, and which files are versions of one asset. `precompress` writes by these rules and
 * `servePrecompressed` reads by them, also at the edge, so nothing here may import a file system.
 */

export const DELTA_CODINGS = ["dcb", "dcz"] as const;
export type DeltaCoding = typeof DELTA_CODINGS[number];

/** The delta that turns the version with this SHA-256, in lowercase hexadecimal, into the file at `path`. */
export function deltaPath(path: string, sha256: string, coding: DeltaCoding): string {
  return `${path}.${sha256}.${coding}`;
}

/** The reverse of `deltaPath`, or undefined for any other name. */
export function parseDeltaPath(delta: string): { path: string; sha256: string; coding: DeltaCoding } | undefined {
  const parts = /^(.+)\.([\da-f]{64})\.(dc[bz])$/s.exec(delta);
  return parts ? { path: parts[1], sha256: parts[2], coding: parts[3] as DeltaCoding } : undefined;
}

/**
 * A content hash stands after a separator and before an extension. It is hexadecimal (webpack, Parcel, Rails), or 8
 * characters of base64url (Vite, Rollup) or of base32 (esbuild).
 */
const HASH = /(?<=[^/][-._~])(?=([\da-f]{8,}|[\w-]{8})\.[^/]*$)/g;
/**
 * Such as `settings`, `Settings` or `app-main`. A real hash that looks so too gets no delta. That is about one in 400 of
 * Vite's, and one in ten of Bun's, which have no capitals.
 */
const WORDS = /^[A-Z]?[a-z_-]+$/;

/**
 * `path` with `*` for its content hash, which all versions of the asset have in common: `assets/app-*.js` for
 * `assets/app-B3xk9QzL.js`. Undefined if the name has no hash. Directories are separated by `/`.
 */
export function familyOf(path: string): string | undefined {
  const found = [...path.matchAll(HASH)].findLast(([, hash]) => !WORDS.test(hash));
  return found && `${path.slice(0, found.index)}*${path.slice(found.index + found[1].length)}`;
}
