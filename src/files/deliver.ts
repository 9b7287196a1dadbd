/** Brings one output up to date, as far as a policy allows. */

import fs from "node:fs";
import { checkTarget, openSink } from "./sinks.ts";
import type { Chunks, Source } from "./sources.ts";

export interface Policy {
  /**
   * What becomes of a file that is in the way. "refuse" is an error, and "replace" overwrites it. The others keep a
   * file that has the right content; any other is an error for "verify", and is overwritten by "update".
   */
  existing: "refuse" | "verify" | "update" | "replace";
  /** The output must be on the disk before this returns. */
  durable?: boolean;
}

export interface Product {
  /** `-` for standard output. */
  path: string;
  /** Its bytes, or undefined if it turns out not to be worth making. */
  make(): Promise<Chunks | undefined> | Chunks | undefined;
  /** Whether this file, which is at `path`, has the right content. Without it, none has. */
  matches?(existing: Source): Promise<boolean>;
  /** A larger output is left out. */
  maxBytes?: number;
}

export interface Outcome {
  path: string;
  status: "written" | "kept" | "omitted";
  size: number;
}

export async function deliver(
  source: Source,
  product: Product,
  { existing, durable = false }: Policy,
): Promise<Outcome> {
  const { path, maxBytes = Infinity } = product;
  const mayReplace = existing === "update" || existing === "replace";
  const options = { source, overwrite: mayReplace, durable };
  const target = checkTarget(path, { ...options, overwrite: existing !== "refuse" });
  const isTaken = target.kind === "file";
  // A pipe cannot be read once to compare and again to write.
  if (isTaken && existing !== "replace" && source.stats) {
    const { stats } = target;
    const isCurrent = stats && await product.matches?.({ path, stats, isFound: true });
    if (isCurrent && (stats.size <= maxBytes || !mayReplace)) return { path, status: "kept", size: stats.size };
  }
  if (isTaken && !mayReplace) throw new Error(`${path} already exists and does not match; use --update to rewrite it`);

  function omit(): Outcome {
    if (isTaken && mayReplace) fs.unlinkSync(path);
    return { path, status: "omitted", size: 0 };
  }
  const chunks = await product.make();
  if (!chunks) return omit();
  const sink = await openSink(path, target, options);
  try {
    let size = 0;
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > maxBytes) return omit();
      await sink.write(chunk);
    }
    sink.finish();
    return { path, status: "written", size };
  } finally {
    await sink.close();
  }
}
