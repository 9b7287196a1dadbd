/** Checks and converts what callers pass, so that the kernels can rely on it. */

/**
 * Bytes. A string stands for its UTF-8, and a view for just the part of the buffer that it covers.
 *
 * ```ts
 * import { type Input, suffixArray } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const inputs: Input[] = ["ba", Uint8Array.of(98, 97).buffer, Uint8Array.of(0, 98, 97).subarray(1)];
 * for (const input of inputs) assert.deepEqual([...suffixArray(input)], [1, 0]);
 * ```
 */
export type Input = string | ArrayBuffer | ArrayBufferView;

/**
 * The option of everything that can use several cores.
 *
 * ```ts
 * import { suffixArray, type ThreadOptions } from "@sufflate/sufflate";
 * import assert from "node:assert/strict";
 *
 * const alone: ThreadOptions = { threads: 1 };
 * assert.deepEqual(suffixArray("banana", alone), suffixArray("banana"));
 * ```
 */
export interface ThreadOptions {
  /** The most threads to use. Defaults to the cores available; wasm has one. It never changes a result. */
  threads?: number;
}

/** The class of a value, which unlike `instanceof` holds across realms. */
export function classOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

/** Shows a wrong argument in a message. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  return Object(value) === value ? classOf(value) : String(value);
}

/** Views an input as bytes, without copying where it can. */
export function viewBytes(input: unknown, name: string): Uint8Array {
  if (typeof input === "string") return new TextEncoder().encode(input);
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  if (classOf(input).endsWith("ArrayBuffer")) return new Uint8Array(input as ArrayBuffer);
  throw new TypeError(`${name} must be a string, an ArrayBuffer or a view of one, not ${describe(input)}`);
}

/** Kernels index by what they read, so memory that another thread could change is copied first. */
export function unshared<Items extends Uint8Array | Uint16Array | Uint32Array>(items: Items): Items {
  return classOf(items.buffer) === "SharedArrayBuffer" ? items.slice() as Items : items;
}

/** An input as bytes that a kernel may read in place. */
export function toBytes(input: unknown, name: string): Uint8Array {
  return unshared(viewBytes(input, name));
}

/** Returns `value` if it is a whole number in `least..most`. `Infinity` counts as one. */
export function integerIn(value: unknown, name: string, least: number, most: number = Infinity): number {
  if (typeof value !== "number") throw new TypeError(`${name} must be a number, not ${describe(value)}`);
  if (Math.floor(value) === value && value >= least && value <= most) return value;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw new RangeError(`${name} must be a whole number ${range}, not ${value}`);
}

/** Catches a value that was passed where the options belong, and an option that is not one of `known`. */
export function optionsOf<Options extends object>(
  options: Options | undefined,
  known: readonly string[],
): Partial<Options> {
  if (options === undefined) return {};
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`options must be an object, not ${describe(options)}`);
  }
  for (const name in options) {
    if (known.includes(name) || options[name] === undefined) continue;
    throw new TypeError(`There is no option ${describe(name)}; the options are ${known.join(", ")}`);
  }
  return options;
}
