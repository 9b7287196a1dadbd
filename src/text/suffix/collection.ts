/** Many texts on their way to a kernel. */

import { classOf, describe, type Input, unshared, viewBytes } from "../../base/arguments.ts";
import { allocate, type Edition, requireFit } from "../../backend/edition.ts";

/** The texts end to end; and where each starts, and then where the last ends. */
export type Collection = [bytes: Uint8Array, starts: Uint32Array];

export function isInput(value: unknown): value is Input {
  return typeof value === "string" || ArrayBuffer.isView(value) || classOf(value).endsWith("ArrayBuffer");
}

/** The kernel takes `bytesEach` bytes of memory for each byte. Texts that lie end to end already are not copied. */
export function collectionOf(
  edition: Edition,
  action: string,
  texts: Iterable<Input>,
  bytesEach: number,
  name: string = "texts",
): Collection {
  if (isInput(texts) || !(Symbol.iterator in Object(texts))) {
    throw new TypeError(`${name} must be a list of texts, not ${typeof texts === "string" ? "one" : describe(texts)}`);
  }
  const parts = Array.from(texts).map((text, index) => viewBytes(text, `${name}[${index}]`));
  const length = parts.reduce((total, part) => total + part.length, 0);
  requireFit(edition, action, length, bytesEach);
  const starts = allocate(action, Uint32Array, parts.length + 1);
  parts.forEach((part, index) => starts[index + 1] = starts[index] + part.length);

  const [first] = parts;
  const isInPlace = (part: Uint8Array, index: number) =>
    part.buffer === first.buffer && part.byteOffset === first.byteOffset + starts[index];
  if (first && parts.every(isInPlace)) {
    return [unshared(new Uint8Array(first.buffer, first.byteOffset, length)), starts];
  }
  const bytes = allocate(action, Uint8Array, length);
  parts.forEach((part, index) => bytes.set(part, starts[index]));
  return [bytes, starts];
}
