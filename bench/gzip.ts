/** gzip against libdeflate, zopfli, ECT and the runtime's own. */

import { gunzipSync, gzipSync } from "node:zlib";
import { compress, decompress } from "../mod.ts";
import * as edge from "../src/edge.ts";
import { corpus } from "./corpus.ts";
import { count, decimal, geometricMean, race, requireSame, sum, table, tableWithMeans } from "./measure.ts";
import { ect, libdeflate, zopfli } from "./peers.ts";

type Bytes = Uint8Array<ArrayBuffer>;
type Compressor = ((text: Bytes) => Bytes | Promise<Bytes>) | undefined;

const LEVELS = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const ours = (level: number, threads = 1): Compressor => (text) => compress(text, "gzip", { level, threads });
const onWasm = (level: number): Compressor => (text) => edge.compress(text, "gzip", { level });
const theirs = (level: number): Compressor => libdeflate && ((text) => libdeflate!.compress(text, level));
const platform: Compressor = (text) =>
  new Response(new Blob([text]).stream().pipeThrough(new CompressionStream("gzip"))).bytes();

/** Each compressor's size and MB/s on each file. */
async function compare(set: "web" | "large", compressors: Record<string, Compressor>, rounds = 3) {
  const files = corpus(set);
  const results = Object.fromEntries(
    Object.keys(compressors).map((name) => [name, { sizes: [] as number[], speeds: [] as number[] }]),
  );
  for (const { bytes } of files) {
    const entrants = Object.entries(compressors).map(([name, run]) => [name, run && (() => run(bytes))] as const);
    const timed = await race(Object.fromEntries(entrants), {
      check: (packed: Bytes) => (requireSame(gunzipSync(packed), bytes), packed.length),
      rounds,
    });
    for (const [name, { seconds, summary }] of Object.entries(timed)) {
      results[name].sizes.push(summary ?? NaN);
      results[name].speeds.push(bytes.length / seconds / 1e6);
    }
  }
  const speedup = (name: string, base: string) =>
    results[name].speeds.map((speed, i) => speed / results[base].speeds[i]);
  return { files, results, speedup };
}

export async function gzipWeb(): Promise<string> {
  const { files, results, speedup } = await compare("web", {
    ...Object.fromEntries(LEVELS.map((level) => [`Sufflate ${level}`, ours(level)])),
    ...Object.fromEntries([3, 6].map((level) => [`wasm ${level}`, onWasm(level)])),
    ...Object.fromEntries([1, 6, 9, 10, 12].map((level) => [`libdeflate ${level}`, theirs(level)])),
    CompressionStream: platform,
    zopfli,
    ...Object.fromEntries([7, 9].map((level) => [`ECT ${level}`, ect && ((text: Bytes) => ect!(text, level))])),
  });
  const rivals: Record<string, string[]> = {
    "Sufflate 1": ["libdeflate 1"],
    "Sufflate 3": ["CompressionStream", "libdeflate 6"],
    "Sufflate 6": ["libdeflate 12", "ECT 7"],
    "Sufflate 9": ["zopfli", "ECT 9"],
    "wasm 3": ["Sufflate 3"],
    "wasm 6": ["Sufflate 6"],
  };
  const ratios = (name: string) =>
    (rivals[name] ?? []).map((rival) => `${decimal(geometricMean(speedup(name, rival)))} × ${rival}`).join(", ");
  const byFile = ["Sufflate 6", "Sufflate 9", "libdeflate 12", "zopfli", "ECT 9"];
  return [
    table(
      ["web/", "bytes", "MB/s", "speed"],
      Object.entries(results).map(([name, { sizes, speeds }]) => {
        return [name, count(sum(sizes)), decimal(geometricMean(speeds)), ratios(name)];
      }),
    ),
    table(
      ["bytes", ...byFile, "9's speed / zopfli's"],
      files.map((
        { name },
        i,
      ) => [name, ...byFile.map((who) => count(results[who].sizes[i])), decimal(speedup("Sufflate 9", "zopfli")[i])]),
    ),
  ].join("\n\n");
}

/** One round, since each run takes seconds. */
export async function gzipLarge(): Promise<string> {
  const { files, results, speedup } = await compare("large", { one: ours(6), peer: theirs(12), two: ours(6, 2) }, 1);
  const sizes = [results.one.sizes, results.peer.sizes];
  const speeds = [results.one.speeds, speedup("one", "peer"), speedup("two", "one")];
  return table(["level 6", "bytes", "libdeflate 12's", "MB/s", "/ libdeflate 12", "2 threads / 1"], [
    ...files.map((
      { name },
      i,
    ) => [name, ...sizes.map((column) => count(column[i])), ...speeds.map((column) => decimal(column[i]))]),
    ["total, geometric mean", ...sizes.map(sum).map(count), ...speeds.map(geometricMean).map(decimal)].map((cell) =>
      `**${cell}**`
    ),
  ]);
}

export async function gunzip(): Promise<string> {
  const rows: [string, ...number[]][] = [];
  for (const { name, bytes } of corpus("large")) {
    const packed = new Uint8Array(gzipSync(bytes));
    const { native, zlib, peer, wasm } = await race({
      native: () => decompress(packed),
      zlib: () => gunzipSync(packed),
      peer: libdeflate && (() => libdeflate!.decompress(packed, bytes.length)),
      wasm: () => edge.decompress(packed),
    }, { check: (result: Uint8Array) => requireSame(result, bytes), rounds: 7 });
    const { seconds } = native;
    rows.push([
      name,
      bytes.length / seconds / 1e6,
      zlib.seconds / seconds,
      peer.seconds / seconds,
      seconds / wasm.seconds,
    ]);
  }
  return tableWithMeans(["decompress", "MB/s", "/ node:zlib", "/ libdeflate", "wasm / native"], rows);
}
