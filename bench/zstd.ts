/** zstd against libzstd, and deltas against `zstd --patch-from`. */

import { compress, decompress } from "../mod.ts";
import * as edge from "../src/edge.ts";
import { type Bytes, libzstd } from "./compressors.ts";
import { corpus } from "./corpus.ts";
import { count, decimal, geometricMean, race, requireSame, shell, sum, table, tableWithMeans } from "./measure.ts";
import { meanRatio, ours, ratios, roundTrips } from "./round_trips.ts";

const onWasm = (level: number) => ({
  compress: (text: Bytes) => edge.compress(text, "zstd", { level }),
  decompress: (packed: Bytes) => edge.decompress(packed),
});

export async function zstdWeb(): Promise<string> {
  const results = await roundTrips(corpus("web").map(({ bytes }) => bytes), {
    ...Object.fromEntries([1, 2, 3, 4, 5, 6, 7, 8, 9].map((level) => [`Sufflate ${level}`, ours("zstd", level)])),
    "wasm 3": onWasm(3),
    "wasm 6": onWasm(6),
    ...Object.fromEntries([1, 3, 6, 9, 16, 19].map((level) => [`zstd -${level}`, libzstd(level)])),
  });
  const rivals: Record<string, string> = {
    "Sufflate 1": "zstd -1",
    "Sufflate 3": "zstd -3",
    "Sufflate 4": "zstd -9",
    "Sufflate 6": "zstd -19",
    "Sufflate 9": "zstd -19",
    "wasm 3": "Sufflate 3",
    "wasm 6": "Sufflate 6",
  };
  return table(
    ["web/", "bytes", "MB/s", "speed"],
    Object.entries(results).map(([name, each]) => [
      name,
      count(sum(each.sizes)),
      decimal(geometricMean(each.in)),
      rivals[name] ? `${decimal(meanRatio(each.in, results[rivals[name]].in))} × ${rivals[name]}` : "",
    ]),
  );
}

/** One round, since each run takes seconds. */
export async function zstdLarge(): Promise<string> {
  const files = corpus("large");
  const texts = files.map(({ bytes }) => bytes);
  const { own, peer } = await roundTrips(texts, { own: ours("zstd", 6), peer: libzstd(19) }, 1);
  const speedups = ratios(own.in, peer.in);
  return table(["large/", "Sufflate 6", "MB/s", "zstd -19", "MB/s", "speed"], [
    ...files.map((
      { name },
      i,
    ) => [
      name,
      count(own.sizes[i]),
      decimal(own.in[i]),
      count(peer.sizes[i]),
      decimal(peer.in[i]),
      decimal(speedups[i]),
    ]),
    ["**all**", count(sum(own.sizes)), "", count(sum(peer.sizes)), "", `**${decimal(geometricMean(speedups))}**`],
    [
      "all but fibonacci",
      "",
      "",
      "",
      "",
      decimal(geometricMean(speedups.filter((_, i) => files[i].name !== "fibonacci"))),
    ],
  ]);
}

export async function zstdDeltas(): Promise<string> {
  const files = corpus("delta");
  const rows = [];
  for (const old of files.filter(({ name }) => name.endsWith(".old"))) {
    const { path, bytes } = files.find(({ name }) => name === old.name.replace(/old$/, "new"))!;
    const delta = (level: number) => () => compress(bytes, "zstd", { level, dictionary: old.bytes, threads: 1 });
    const own = await race({ 3: delta(3), 6: delta(6), 9: delta(9) }, {
      check: (packed: Bytes) => (requireSame(decompress(packed, { dictionary: old.bytes }), bytes), packed.length),
      rounds: 1,
    });
    const theirs = ["-19", "--ultra -22"].map((level) =>
      shell(`zstd -qc ${level} --patch-from="${old.path}" "${path}" | wc -c`)
    );
    rows.push([
      old.name.slice(0, -4),
      ...[...Object.values(own).map(({ summary }) => summary!), ...theirs.map(Number)].map(count),
    ]);
  }
  return table(["delta/, bytes", "Sufflate 3", "Sufflate 6", "Sufflate 9", "zstd -19", "zstd -22"], rows);
}

/** Both decode the same frames, which are the zstd tool's, checksum included. */
export async function unzstd(): Promise<string> {
  const rows: [string, ...number[]][] = [];
  const peer = libzstd(0);
  for (const { name, path, bytes } of [...corpus("web"), ...corpus("large")]) {
    const { stdout: packed } = new Deno.Command("zstd", { args: ["-9c", path] }).outputSync();
    const { own, wasm, theirs } = await race({
      own: () => decompress(packed),
      wasm: () => edge.decompress(packed),
      theirs: peer && (() => peer.decompress(packed, bytes.length)),
    }, { check: (text: Bytes) => requireSame(text, bytes), rounds: 5 });
    rows.push([name, bytes.length / own.seconds / 1e6, theirs.seconds / own.seconds, own.seconds / wasm.seconds]);
  }
  return tableWithMeans(["decompression", "MB/s", "against libzstd", "wasm against native"], rows);
}
