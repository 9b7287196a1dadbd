/** Training a dictionary, and compressing with a prepared one. */

import { compress, decompress, Dictionary, type Format, trainDictionary } from "../mod.ts";
import type { Bytes } from "./compressors.ts";
import { pages, projectPath, records, type Sample, split } from "./corpus.ts";
import { count, decimal, race, requireSame, shell, sum, table } from "./measure.ts";
import { peakOf } from "./memory.ts";
import { load } from "./peers.ts";

const DICTIONARY_BYTES = 112_640;
const THREADS = 2;

const zstd = load("libzstd.so.1", "libzstd: install libzstd1", {
  ZDICT_getDictHeaderSize: { parameters: ["buffer", "usize"], result: "usize" },
  ZSTD_createCCtx: { parameters: [], result: "pointer" },
  ZSTD_createCDict: { parameters: ["buffer", "usize", "i32"], result: "pointer" },
  ZSTD_CCtx_setParameter: { parameters: ["pointer", "i32", "i32"], result: "usize" },
  ZSTD_CCtx_refCDict: { parameters: ["pointer", "pointer"], result: "usize" },
  ZSTD_compress2: { parameters: ["pointer", "buffer", "usize", "buffer", "usize"], result: "usize" },
});

/** With a checksum, as ours has, and a context and an output buffer that serve every call. The result is a copy. */
function libzstdWith(dictionary: Bytes, level: number): ((text: Bytes) => Bytes) | undefined {
  if (!zstd) return undefined;
  const checksumFlag = 201;
  const [context, out] = [zstd.ZSTD_createCCtx(), new Uint8Array(1 << 20)];
  zstd.ZSTD_CCtx_setParameter(context, checksumFlag, 1);
  zstd.ZSTD_CCtx_refCDict(context, zstd.ZSTD_createCDict(dictionary, BigInt(dictionary.length), level));
  return (text) =>
    out.slice(0, Number(zstd.ZSTD_compress2(context, out, BigInt(out.length), text, BigInt(text.length))));
}

const SETS = { pages, records };

const bytesOf = (samples: Sample[]) => samples.map(({ bytes }) => bytes);
const totalLength = (parts: Uint8Array[]) => sum(parts.map(({ length }) => length));
const ours = (samples: Sample[]) => trainDictionary(bytesOf(samples), { threads: THREADS });

/** The content of what the zstd tool trains, since browsers take nothing else. */
function theirs(samples: Sample[], method: string): (() => Bytes) | undefined {
  if (!zstd || shell("command -v zstd || true") === "") return undefined;
  const [list, output] = ["list", "dictionary"].map((name) => projectPath(`.cache/train.${name}`));
  Deno.writeTextFileSync(list, samples.map(({ path }) => path).join("\n"));
  return () => {
    shell(`zstd -qf -T${THREADS} ${method} --maxdict=${DICTIONARY_BYTES} --filelist '${list}' -o '${output}'`);
    const trained = Deno.readFileSync(output);
    return trained.slice(Number(zstd.ZDICT_getDictHeaderSize(trained, BigInt(trained.length))));
  };
}

/** The size of `files` with a dictionary: by Sufflate at levels 3 and 6, and by libzstd at 3 and 19. */
function sizesWith(bytes: Bytes, files: Bytes[]): number[] {
  using dictionary = new Dictionary(bytes);
  const compressors = [
    ...[3, 6].map((level) => (text: Bytes) => compress(text, "zstd", { level, dictionary })),
    ...[3, 19].map((level) => libzstdWith(bytes, level)),
  ];
  return compressors.map((pack) => pack ? verifiedSize(files.map(pack), files, "zstd", dictionary) : NaN);
}

function verifiedSize(packed: Bytes[], files: Bytes[], format: Format, dictionary?: Dictionary): number {
  packed.forEach((bytes, i) => requireSame(decompress(bytes, { format, dictionary }), files[i]));
  return totalLength(packed);
}

export async function training(): Promise<string> {
  const [rows, costs]: string[][][] = [[], []];
  for (const set of ["pages", "records"] as const) {
    const { training, testing } = split(SETS[set]());
    const tenth = training.filter((_, i) => i % 10 === 0);
    const check = (dictionary: Bytes) => dictionary;
    const { tenth: few, ...quick } = await race({
      "Sufflate": () => ours(training),
      "tenth": () => ours(tenth),
      "`zstd --train`": theirs(training, "--train"),
    }, { check });
    const cover = theirs(training, "--train-cover=steps=8");
    const slow = await race({ "`--train-cover=steps=8`": cover }, { check, rounds: set === "pages" ? 1 : 3 });
    for (const [name, { seconds, summary }] of Object.entries({ ...quick, ...slow })) {
      const sizes = summary ? sizesWith(summary, bytesOf(testing)) : Array(4).fill(NaN);
      rows.push([`${set}/, ${name}`, decimal(seconds), ...sizes.map(count)]);
    }
    const length = totalLength(bytesOf(training));
    costs.push([
      `${set}/`,
      count(length),
      decimal(await peakOf(set === "pages" ? "trainOnPages" : "trainOnRecords", training[0].path) / length),
      `${decimal(quick.Sufflate.seconds / few.seconds)} for ${decimal(length / totalLength(bytesOf(tenth)))}`,
    ]);
  }
  return [
    table(["trainer", "seconds", "Sufflate 3", "Sufflate 6", "libzstd -3", "libzstd -19"], rows),
    table(["training", "bytes", "memory, bytes a byte", "times the time, for times the bytes"], costs),
  ].join("\n\n");
}

const USES: [Format, level: number, peerLevel?: number][] = [
  ["zstd", 3, 3],
  ["zstd", 6, 19],
  ["brotli", 3],
  ["brotli", 6],
  ["deflate", 3],
  ["deflate", 6],
];

export async function prepared(): Promise<string> {
  const rows: string[][] = [];
  for (const set of ["pages", "records"] as const) {
    const { training, testing } = split(SETS[set]());
    const files = bytesOf(testing);
    using dictionary = new Dictionary(ours(training));
    for (const [format, level, peerLevel] of USES) {
      const each = (pack: (text: Bytes) => Bytes) => () => files.map(pack);
      const peer = peerLevel && libzstdWith(dictionary.bytes, peerLevel);
      const { none, shared, libzstd } = await race({
        none: each((text) => compress(text, format, { level, threads: 1 })),
        shared: each((text) => compress(text, format, { level, threads: 1, dictionary })),
        libzstd: peer ? each(peer) : undefined,
      }, { check: (packed) => packed, rounds: level <= 3 ? 15 : 3 });
      rows.push([
        `${set}/, ${format} ${level}`,
        count(verifiedSize(none.summary!, files, format)),
        count(verifiedSize(shared.summary!, files, format, dictionary)),
        decimal(1e6 * shared.seconds / files.length),
        decimal(none.seconds / shared.seconds),
        libzstd.summary
          ? `${count(verifiedSize(libzstd.summary, files, format, dictionary))} at -${peerLevel}; ` +
            `${decimal(libzstd.seconds / shared.seconds)} ×`
          : "",
      ]);
    }
  }
  const head = ["", "bytes, none", "with a `Dictionary`", "µs a file", "speed against none", "libzstd's bytes; speed"];
  return table(head, rows);
}
