/** Against the fastest peer, Bun's own codecs, with both sides in one Bun process. */

import { locate } from "../scripts/tools.mjs";
import type { Runs, WebFormat } from "./bun_probe.ts";
import { corpus, PIECE_SIZES, piecesOf, projectPath, type Sample } from "./corpus.ts";
import { count, decimal, geometricMean, sum, table } from "./measure.ts";
import type { Point } from "./plot.ts";

const PEER_LEVELS: Record<WebFormat, number[]> = { gzip: [1, 6, 9], brotli: [1, 4, 5, 9, 11], zstd: [1, 3, 9, 19] };
const OUR_LEVELS = [1, 2, 3, 4, 5];
const DEFAULT_LEVEL = 6;
/** Our zstd frames have a checksum, and Bun's have none. */
const CHECKSUM_BYTES: Record<WebFormat, number> = { gzip: 0, brotli: 0, zstd: 4 };

const totalOf = (files: Runs[string]) => sum(files.map(({ bytes }) => bytes));

/** One row for each of the peer's levels, beside our fastest level whose total is no larger. */
function compare(label: string, samples: Sample[], format: WebFormat, levels: number[], our = OUR_LEVELS): string[][] {
  const probe = [projectPath("bench/bun_probe.ts"), format, levels.join(), our.join()];
  const args = [...probe, ...samples.map(({ path }) => path)];
  const { stdout } = new Deno.Command(locate("bun"), { args, stderr: "inherit" }).outputSync();
  const [peer, ours]: Runs[] = JSON.parse(new TextDecoder().decode(stdout));
  const speedOf = (files: Runs[string]) =>
    geometricMean(files.map(({ seconds }, file) => samples[file].bytes.length / 1e6 / seconds));
  return levels.map((level) => {
    const bytes = totalOf(peer[level]) + CHECKSUM_BYTES[format] * samples.length;
    const row = [`${label}${format} ${level}`, count(bytes), decimal(speedOf(peer[level]))];
    const [best] = our.filter((own) => totalOf(ours[own]) <= bytes)
      .sort((a, b) => speedOf(ours[b]) - speedOf(ours[a]));
    if (!best) return [...row, `above ${our.at(-1)}`, "", "", ""];
    const ratios = ours[best].map(({ seconds }, file) => peer[level][file].seconds / seconds);
    const range = `${decimal(Math.min(...ratios))} to ${decimal(Math.max(...ratios))}`;
    return [...row, `${best}`, count(totalOf(ours[best])), decimal(geometricMean(ratios)), range];
  });
}

const HEAD = ["Bun's bytes", "its MB/s", "our level", "our bytes", "our speed", "by file"];

export function againstBun(): string {
  const formats = Object.keys(PEER_LEVELS) as WebFormat[];
  const web = formats.flatMap((format) => compare("", corpus("web"), format, PEER_LEVELS[format]));
  const small = PIECE_SIZES.flatMap((size) => [
    ...compare(`${count(size)}, `, piecesOf(size), "gzip", [6]),
    ...compare(`${count(size)}, `, piecesOf(size), "brotli", [5]),
  ]);
  const best = [
    ...compare("web/, ", corpus("web"), "zstd", [19], [DEFAULT_LEVEL]),
    ...compare("web/, ", corpus("web"), "brotli", [11], [DEFAULT_LEVEL]),
    ...PIECE_SIZES.flatMap((size) => compare(`${count(size)}, `, piecesOf(size), "brotli", [11], [DEFAULT_LEVEL])),
  ];
  return Object.entries({ "web/": web, "small/": small, "the default level": best })
    .map(([title, rows]) => table([title, ...HEAD], rows)).join("\n\n");
}

/** Bun's levels of one format, out of the points of the first table of `againstBun`. */
export const bunSeries = (points: Point[], format: WebFormat): Point[] =>
  points.filter(({ series }) => series === format).map((point) => ({ ...point, series: "Bun" }));
