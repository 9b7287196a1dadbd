/** sfl against bzip3, bsc, xz and bzip2. */

import { compress } from "../mod.ts";
import { bsc, bzip2, bzip3, xz9 } from "./compressors.ts";
import { corpus } from "./corpus.ts";
import { count, decimal, sum, table, tableWithMeans } from "./measure.ts";
import { peakOf } from "./memory.ts";
import { ours, roundTrips } from "./round_trips.ts";

export async function sfl(): Promise<string> {
  const files = corpus("large");
  const texts = files.map(({ bytes }) => bytes);
  const results = {
    ...await roundTrips(texts, {
      "level 1": ours("sfl", 1),
      "bzip2 -9": bzip2,
      "level 6": ours("sfl", 6),
      bzip3,
      "bsc -e2": bsc,
    }),
    // A round of these takes minutes.
    ...await roundTrips(texts, { "level 9": ours("sfl", 9), "xz -9": xz9 }, 1),
  };
  const names = ["level 1", "level 6", "level 9", "bzip2 -9", "bzip3", "bsc -e2", "xz -9"];
  const pairs = [["level 6", "bzip3"], ["level 6", "bsc -e2"], ["level 1", "bzip2 -9"], ["level 9", "xz -9"]];
  const speeds = (way: "in" | "out", title: string) =>
    tableWithMeans(
      [title, "level 6, MB/s", ...pairs.map(([own, peer]) => `${own} against ${peer}`)],
      files.map(({ name }, i) => [
        name,
        results["level 6"][way][i],
        ...pairs.map(([own, peer]) => results[own][way][i] / results[peer][way][i]),
      ]),
    );
  return [
    table(["bytes", ...names], [
      ...files.map(({ name }, i) => [name, ...names.map((each) => count(results[each].sizes[i]))]),
      ["**all**", ...names.map((each) => count(sum(results[each].sizes)))],
    ]),
    speeds("in", "compression"),
    speeds("out", "decompression"),
  ].join("\n\n");
}

export async function sflMemory(): Promise<string> {
  const rows = [];
  const packed = Deno.makeTempFileSync();
  for (const { name, path, bytes } of corpus("large")) {
    Deno.writeFileSync(packed, compress(bytes, "sfl"));
    const peaks = [await peakOf("compressSfl", path), await peakOf("decompress", packed)];
    rows.push([name, ...peaks.map((peak) => decimal(peak / bytes.length))]);
  }
  Deno.removeSync(packed);
  return table(["bytes a block byte, level 6", "compression", "decompression"], rows);
}
