/** The levels away from web/: on short pieces, and on kinds of data that are not text. */

import { type Bytes, type Compressor, libzstd } from "./compressors.ts";
import { corpus, PIECE_SIZES, piecesOf } from "./corpus.ts";
import { libbrotli } from "./libbrotli.ts";
import { count, decimal, sum, table } from "./measure.ts";
import { libdeflate } from "./peers.ts";
import { meanRatio, ours, roundTrips } from "./round_trips.ts";

const FORMATS = ["gzip", "zstd", "brotli"] as const;
const LEVELS = [1, 2, 3, 4, 5, 6, 7, 8, 9];

const libdeflateAt = (level: number): Compressor | undefined =>
  libdeflate && { compress: (text) => libdeflate!.compress(text, level), decompress: libdeflate.decompress };

export async function smallPieces(): Promise<string> {
  const compressors = {
    "gzip 6": ours("gzip", 6),
    "gzip 9": ours("gzip", 9),
    "zstd 3": ours("zstd", 3),
    "zstd 6": ours("zstd", 6),
    "libdeflate 12": libdeflateAt(12),
    "zstd -3": libzstd(3),
    "zstd -19": libzstd(19),
  };
  const rivals = { "gzip 6": "libdeflate 12", "gzip 9": "gzip 6", "zstd 3": "zstd -3", "zstd 6": "zstd -19" };
  const rows = [];
  for (const size of PIECE_SIZES) {
    const results = await roundTrips(piecesOf(size).map(({ bytes }) => bytes), compressors, 15);
    for (const [name, rival] of Object.entries(rivals)) {
      const [own, other] = [results[name], results[rival]];
      const microseconds = sum(own.in.map((speed) => size / speed)) / own.in.length;
      rows.push([
        `${count(size)}, ${name}`,
        count(sum(own.sizes)),
        count(Math.round(microseconds)),
        rival,
        count(sum(other.sizes)),
        decimal(meanRatio(own.in, other.in)),
      ]);
    }
  }
  return table(["small/", "bytes", "µs a piece", "against", "its bytes", "speed"], rows);
}

/** Sizes only. The last column is the most that a level adds to the size of the one below. */
export async function kindsOfData(): Promise<string> {
  const files = corpus("kinds");
  const texts: Bytes[] = files.map(({ bytes }) => bytes);
  const peers = {
    gzip: ["libdeflate 6", libdeflateAt(6)],
    zstd: ["zstd -3", libzstd(3)],
    brotli: ["-q 5", libbrotli(5)],
  } as const;
  const tables = [];
  for (const format of FORMATS) {
    const [peerName, peer] = peers[format];
    const levels = Object.fromEntries(LEVELS.map((level) => [level, ours(format, level)]));
    const results = await roundTrips(texts, { ...levels, peer }, 1);
    const rows = files.map(({ name }, file) => {
      const sizes = LEVELS.map((level) => results[level].sizes[file]);
      const growth = Math.max(0, ...sizes.slice(1).map((size, below) => size / sizes[below] - 1));
      return [name, count(results.peer.sizes[file]), ...sizes.map(count), decimal(100 * growth)];
    });
    tables.push(table([`kinds/, ${format}`, peerName, ...LEVELS.map(String), "worst step, %"], rows));
  }
  return tables.join("\n\n");
}
