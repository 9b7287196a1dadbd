/** SHA-256, in hexadecimal. */

import { createHash, hash } from "node:crypto";
import { preloaded, readChunks, type Source } from "./sources.ts";

export function digestOf(data: Uint8Array | string): string {
  return hash("sha256", data);
}

export async function digestOfFile(file: Source): Promise<string> {
  const { bytes } = preloaded(file);
  if (bytes) return digestOf(bytes);
  const running = createHash("sha256");
  for await (const chunk of readChunks(file)) running.update(chunk);
  return running.digest("hex");
}
