/** Brotli against libbrotli, and deltas against `brotli -D`. */

import { brotliDecompressSync } from "node:zlib";
import { compress, decompress } from "../mod.ts";
import * as edge from "../src/edge.ts";
import type { Bytes } from "./compressors.ts";
import { corpus, PIECE_SIZES, piecesOf, type Sample } from "./corpus.ts";
import { libbrotli, libbrotliName } from "./libbrotli.ts";
import { count, decimal, geometricMean, race, requireSame, shell, sum, table, tableWithMeans } from "./measure.ts";

const format = "brotli";

/** An entrant goes by its name: "Sufflate 6", "wasm 3" or "-q 11". */
function entrant(name: string): ((text: Bytes) => Bytes) | undefined {
  const [kind, level] = [name.split(" ")[0], Number(name.split(" ")[1])];
  if (kind === "-q") return libbrotli(level)?.compress;
  return (text) => (kind === "wasm" ? edge.compress : compress)(text, format, { level, threads: 1 });
}

interface Figures {
  bytes: number;
  seconds: number;
}
type Results = Record<string, Figures>;

/** Times each entrant on all of `files` together. `node:zlib` decodes every result. */
async function measure(files: Sample[], names: string[], rounds: number): Promise<Results> {
  const entrants = names.map((name) => {
    const run = entrant(name);
    return [name, run && (() => files.map(({ bytes }) => run(bytes)))];
  });
  const timed = await race(Object.fromEntries(entrants), {
    check(results: Bytes[]) {
      results.forEach((packed, i) => requireSame(brotliDecompressSync(packed), files[i].bytes));
      return sum(results.map(({ length }) => length));
    },
    rounds,
  });
  const figures = (name: string) => ({ bytes: timed[name].summary ?? NaN, seconds: timed[name].seconds });
  return Object.fromEntries(names.map((name) => [name, figures(name)]));
}

async function measureEach(files: Sample[], names: string[], rounds: number): Promise<Results[]> {
  const results = [];
  for (const file of files) results.push(await measure([file], names, rounds));
  return results;
}

const namesIn = (rivals: Record<string, string>) => [...new Set([...Object.keys(rivals), ...Object.values(rivals)])];

function change(bytes: number, base: number): string {
  const percent = 100 * (bytes / base - 1);
  return Number.isNaN(percent) ? "absent" : `${percent > 0 ? "+" : ""}${percent.toFixed(2)}%`;
}

/** The total size and the mean speed of one entrant against another. */
function against(results: Results[], name: string, rival: string): [size: string, speed: string] {
  const total = (who: string) => sum(results.map((each) => each[who].bytes));
  const speedup = geometricMean(results.map((each) => each[rival].seconds / each[name].seconds));
  return [change(total(name), total(rival)), decimal(speedup)];
}

/** A row for each entrant. `rivals` says what each of ours is compared with. */
function totals(files: Sample[], results: Results[], rivals: Record<string, string>): string {
  return table(
    [`web/, ${libbrotliName}`, "bytes", "MB/s", "against", "size", "speed"],
    namesIn(rivals).map((name) => [
      name,
      count(sum(results.map((each) => each[name].bytes))),
      decimal(geometricMean(results.map((each, i) => files[i].bytes.length / each[name].seconds / 1e6))),
      ...rivals[name] ? [rivals[name], ...against(results, name, rivals[name])] : ["", "", ""],
    ]),
  );
}

/** A row for each file, and a last one for all. */
function byFile(title: string, files: Sample[], results: Results[], names: string[], rival: string): string {
  const row = (label: string, some: Results[]) => [
    label,
    count(sum(some.map((each) => each[rival].bytes))),
    ...names.flatMap((name) => against(some, name, rival)),
  ];
  return table([title, `${rival}, bytes`, ...names.flatMap((name) => [name, "speed"])], [
    ...files.map(({ name }, i) => row(name, [results[i]])),
    row("all", results).map((cell) => `**${cell}**`),
  ]);
}

async function pieces(rivals: Record<string, string>, rounds: number): Promise<string> {
  const rows = [];
  for (const size of PIECE_SIZES) {
    const files = piecesOf(size);
    const results = await measure(files, namesIn(rivals), rounds);
    for (const [name, rival] of Object.entries(rivals)) {
      const { bytes, seconds } = results[name];
      const microseconds = count(Math.round(seconds / files.length * 1e6));
      rows.push([`${count(size)}, ${name}`, count(bytes), microseconds, rival, ...against([results], name, rival)]);
    }
  }
  return table(["small/", "bytes", "µs a piece", "against", "size", "speed"], rows);
}

export async function brotliFast(): Promise<string> {
  const rivals = {
    "Sufflate 1": "-q 1",
    "Sufflate 2": "-q 4",
    "Sufflate 3": "-q 5",
    "Sufflate 4": "-q 9",
    "wasm 3": "-q 5",
  };
  const files = corpus("web");
  const results = await measureEach(files, namesIn(rivals), 9);
  return [
    totals(files, results, rivals),
    byFile("web/", files, results, ["Sufflate 3"], "-q 5"),
    await pieces({ "Sufflate 3": "-q 5", "wasm 3": "-q 5" }, 50),
  ].join("\n\n");
}

export async function brotliWeb(): Promise<string> {
  const rivals = {
    ...Object.fromEntries([5, 6, 7, 8, 9].map((level) => [`Sufflate ${level}`, "-q 11"])),
    "wasm 6": "-q 11",
  };
  const files = corpus("web");
  const results = await measureEach(files, namesIn(rivals), 3);
  return [totals(files, results, rivals), byFile("web/", files, results, ["Sufflate 6", "Sufflate 9"], "-q 11")]
    .join("\n\n");
}

export const brotliSmall = (): Promise<string> => pieces({ "Sufflate 6": "-q 11", "Sufflate 9": "-q 11" }, 3);

/** One round, since `-q 11` takes minutes. */
export async function brotliLarge(): Promise<string> {
  const files = corpus("large").filter(({ name }) => ["english", "source", "binary"].includes(name));
  return byFile("large/", files, await measureEach(files, ["Sufflate 6", "-q 11"], 1), ["Sufflate 6"], "-q 11");
}

export function brotliDeltas(): string {
  const files = corpus("delta");
  const rows = files.filter(({ name }) => name.endsWith(".old")).map((old) => {
    const { path, bytes } = files.find(({ name }) => name === old.name.replace(/old$/, "new"))!;
    const dictionary = old.bytes;
    const sizes = ([[format, 3], [format, 6], [format, 9], ["zstd", 9]] as const).map(([format, level]) => {
      const packed = compress(bytes, format, { level, dictionary });
      requireSame(decompress(packed, { format, dictionary }), bytes);
      return packed.length;
    });
    // Before version 1.1 the tool has no -D, and writes nothing.
    const theirs = [5, 11].map((q) => Number(shell(`brotli -c -q ${q} -D "${old.path}" "${path}" | wc -c`)) || NaN);
    return [old.name.slice(0, -".old".length), ...[...sizes, ...theirs].map(count)];
  });
  const head = ["delta/, bytes", "Sufflate 3", "Sufflate 6", "Sufflate 9", "our zstd 9", "-q 5 -D", "-q 11 -D"];
  return table(head, rows);
}

/** Both decode libbrotli's streams: `-q 11` as static files have, and `-q 5` as dynamic responses have. */
export async function unbrotli(): Promise<string> {
  const peer = libbrotli(0);
  if (!peer) return "libbrotli is absent.";
  const groups: [string, Sample[]][] = [
    ...corpus("web").map((file): [string, Sample[]] => [file.name, [file]]),
    ...PIECE_SIZES.map((size): [string, Sample[]] => [`pieces of ${count(size)}`, piecesOf(size)]),
  ];
  const rows: [string, ...number[]][] = [];
  for (const [name, files] of groups) {
    const figures = [];
    for (const quality of [11, 5]) {
      const streams = files.map(({ bytes }) => libbrotli(quality)!.compress(bytes));
      const { own, wasm, theirs } = await race({
        own: () => streams.map((packed) => decompress(packed, { format })),
        wasm: () => streams.map((packed) => edge.decompress(packed, { format })),
        theirs: () => streams.map((packed, i) => peer.decompress(packed, files[i].bytes.length)),
      }, { check: (texts: Bytes[]) => texts.forEach((text, i) => requireSame(text, files[i].bytes)), rounds: 40 });
      const speed = sum(files.map(({ bytes }) => bytes.length)) / own.seconds / 1e6;
      figures.push({ speed, lead: theirs.seconds / own.seconds, onWasm: own.seconds / wasm.seconds });
    }
    rows.push([name, figures[0].speed, figures[0].lead, figures[1].lead, figures[0].onWasm]);
  }
  return tableWithMeans(
    ["decompression", "MB/s, -q 11", `/ ${libbrotliName}`, "the same, -q 5", "wasm / native"],
    rows,
  );
}
