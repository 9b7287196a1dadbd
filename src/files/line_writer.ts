import { Buffer } from "node:buffer";
import { standardOutput } from "./sinks.ts";

const NEWLINE = Uint8Array.of(10);

/** Gathers lines for standard output, where a write for each would be slow. */
export class LineWriter {
  #parts: Uint8Array[] = [];

  /** Adds a line made of `parts`. Returns true when it is time to flush. */
  add(...parts: (string | Uint8Array)[]): boolean {
    for (const part of parts) this.#parts.push(typeof part === "string" ? Buffer.from(part) : part);
    return this.#parts.push(NEWLINE) > 4096;
  }

  flush(): Promise<void> {
    return standardOutput.write(Buffer.concat(this.#parts.splice(0)));
  }
}
