/** SHA-256, in hexadecimal. */

import { createHash } from "node:crypto";
import { preloaded, readChunks, type Source } from "./sources.ts";

export function digestOf(data: Uint8Array | string): string {
  return createHash("sha256").update(data).digest("hex");
}

export async function digestOfFile(file: Source): Promise<string> {
  const { bytes } = preloaded(file);
  if (bytes) return digestOf(bytes);
  const hash = createHash("sha256");
  for await (const chunk of readChunks(file)) hash.update(chunk);
  return hash.digest("hex");
}
