/**
 * What kind of bad data or limit a {@linkcode SufflateError} is about.
 *
 * ```ts
 * import { compress, decompress, type SufflateErrorCode } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const code: SufflateErrorCode = "TRUNCATED";
 * assert.throws(() => decompress(compress("hello", "gzip").subarray(0, -1)), { code });
 * ```
 */
export type SufflateErrorCode =
  | "CORRUPT_DATA"
  | "TRUNCATED"
  | "UNKNOWN_FORMAT"
  | "UNSUPPORTED_VERSION"
  | "DICTIONARY_MISMATCH"
  | "NOT_A_BWT"
  | "LIMIT_EXCEEDED"
  | "OUT_OF_MEMORY";

/**
 * Bad data, or a limit reached. A wrong argument is a `TypeError` or a `RangeError` instead.
 *
 * ```ts
 * import { decompress, SufflateError } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * assert.throws(() => decompress("plain"), (error) => error instanceof SufflateError && error.code === "UNKNOWN_FORMAT");
 * ```
 */
export class SufflateError extends Error {
  /** Always `"SufflateError"`. */
  override readonly name = "SufflateError";
  /** What went wrong, for programs. The message is for people, and may change. */
  readonly code: SufflateErrorCode;

  /** Makes an error with the given code. */
  constructor(code: SufflateErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Refuses work that needs more memory than the caller allows, if the caller has said. */
export function requireMemory(action: string, bytes: number, maxMemory: number = Infinity): void {
  if (bytes <= maxMemory) return;
  const problem = `it needs ${Math.ceil(bytes)} bytes, and maxMemory is ${maxMemory}; raise it`;
  throw new SufflateError("LIMIT_EXCEEDED", `Cannot ${action}: ${problem}`);
}

/** The code of a `SufflateError` or of a system error. */
export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | null)?.code;
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The result of a call whose failure does no harm, or undefined if it fails. */
export function attempt<Result>(call: () => Result): Result | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}
