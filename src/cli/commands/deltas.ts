/** `compress --previous`. */

import fs from "node:fs";
import { relative, sep } from "node:path";
import type { Outcome } from "../../files/deliver.ts";
import type { Source } from "../../files/sources.ts";
import { Releases } from "../../precompress/deltas.ts";
import { parseDeltaPath } from "../../precompress/naming.ts";
import { type Request, UsageError } from "../arguments.ts";
import { type Conversion, reportOutcome } from "../conversion.ts";
import { policyOf } from "../outputs.ts";

/** Returns what writes the deltas of a source, given its other outputs. `listed` has every file of the directory. */
export function deltaWriter(request: Request, listed: Source[]): (of: Conversion, plain: Outcome[]) => Promise<void> {
  if (listed.some(({ isFound }) => !isFound)) throw new UsageError("--previous takes directories, not single files");
  const releases = new Releases(request.previous);
  const existing = listed.map(({ path }) => ({ path, of: parseDeltaPath(path)?.path })).filter(({ of }) => of);
  return async (conversion, plain) => {
    const { source, threads } = conversion;
    const root = request.files.find((directory) => relative(directory, source.path).split(sep)[0] !== "..")!;
    const options = { level: request.level, maxMemory: request.maxMemory, threads };
    const deltas = await releases.deliverDeltas({ source, root, plain }, policyOf(request, source), options);
    for (const delta of deltas) {
      reportOutcome(conversion, delta, { format: parseDeltaPath(delta.path)!.coding, inputBytes: source.stats!.size });
    }
    if (!request.update && !request.force) return;
    for (const { path, of } of existing) {
      if (of === source.path && !deltas.some((delta) => delta.path === path)) fs.rmSync(path, { force: true });
    }
  };
}
