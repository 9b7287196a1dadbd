/** The BWT against libsais, its low-memory form, and nice positions. */

import { bwt, inverseBwt, nicePositions, runLengthBwt, suffixArray, whyNotNice } from "../mod.ts";
import { corpus, mutatedCopies } from "./corpus.ts";
import { count, decimal, race, requireSame, table, tableWithMeans } from "./measure.ts";
import { peakOf } from "./memory.ts";
import { libsais } from "./peers.ts";

export async function transform(): Promise<string> {
  const rows: [string, ...number[]][] = [];
  for (const { name, bytes } of corpus("large")) {
    const expected = bwt(bytes);
    const forward = await race({
      ours: () => bwt(bytes, { threads: 1 }),
      sais: libsais && (() => libsais!.bwt(bytes)),
      lean: () => bwt(bytes, { lowMemory: true }),
    }, {
      check(result: { bytes: Uint8Array; sentinel: number }) {
        requireSame(result.bytes, expected.bytes);
        if (result.sentinel !== expected.sentinel) throw new Error("A sentinel is wrong");
      },
    });
    const back = await race({
      ours: () => inverseBwt(expected, { threads: 1 }),
      plain: libsais && (() => libsais!.inverseBwt(expected)),
      sampled: libsais?.sampledInverse(bytes),
    }, { check: (text: Uint8Array) => requireSame(text, bytes) });
    rows.push([
      name,
      bytes.length / forward.ours.seconds / 1e6,
      forward.sais.seconds / forward.ours.seconds,
      forward.sais.seconds / forward.lean.seconds,
      bytes.length / back.ours.seconds / 1e6,
      back.plain.seconds / back.ours.seconds,
      back.sampled.seconds / back.ours.seconds,
    ]);
  }
  const head = [
    "MB/s",
    "/ libsais",
    "`lowMemory` / libsais",
    "`inverseBwt` MB/s",
    "/ libsais",
    "/ libsais with samples",
  ];
  return tableWithMeans(["`bwt`", ...head], rows);
}

export async function transformMemory(): Promise<string> {
  const files = corpus("large");
  const copies = await Deno.makeTempFile();
  try {
    Deno.writeFileSync(copies, mutatedCopies(files[0].bytes.subarray(0, 5e6), 500e6));
    const rows: string[][] = [];
    for (const { name, path } of [...files, { name: "5 MB of english, 100 times, mutated", path: copies }]) {
      const row = [name];
      for (const kernel of ["bwt", "lowMemory", "runLengthBwt"]) {
        row.push(decimal(await peakOf(kernel, path) / Deno.statSync(path).size));
      }
      rows.push(row);
    }
    return table(["bytes a byte", "`bwt`", "with `lowMemory`", "`runLengthBwt`"], rows);
  } finally {
    Deno.removeSync(copies);
  }
}

export async function nice(): Promise<string> {
  const english = corpus("large")[0].bytes;
  // Half of the positions in this text's BWT are nice, so no range of them can be ruled out.
  const dense = (length: number) => new Uint8Array(length).fill(97).fill(98, -1);
  const rows: string[][] = [];
  let shorter = NaN;
  for (const [name, length] of [["english", 1e6], ["english", 10e6], ["aa...ab", 1e6], ["aa...ab", 10e6]] as const) {
    const text = name === "english" ? english.subarray(0, length) : dense(length);
    const { bytes, sentinel } = bwt(text);
    const { sort } = await race({ sort: () => suffixArray(english.subarray(0, length), { threads: 1 }) }, {
      check: () => {},
      rounds: 5,
    });
    const { find } = await race({ find: () => nicePositions(bytes) }, {
      check(positions) {
        if (!positions.includes(sentinel) || whyNotNice(bytes, positions.at(-1)!)) {
          throw new Error("A position is wrong");
        }
        return positions.length;
      },
      rounds: 5,
    });
    const growth = length === 1e6 ? "" : decimal(find.seconds / shorter);
    rows.push([
      `${length / 1e6} MB of ${name}`,
      count(find.summary!),
      decimal(1000 * find.seconds),
      decimal(find.seconds / sort.seconds),
      growth,
    ]);
    shorter = find.seconds;
  }
  return table(
    ["`nicePositions`, on the BWT of", "found", "ms", "time / `suffixArray`'s on english", "time / 1 MB's"],
    rows,
  );
}

/** The longest text that the low-memory form takes. Needs 6 GB. */
export function transformLimit(): string {
  const text = mutatedCopies(corpus("large")[0].bytes.subarray(0, 5e6), 2 ** 32 - 2);
  const start = performance.now();
  const { symbols, lengths, sentinel } = runLengthBwt(text);
  const seconds = (performance.now() - start) / 1000;
  requireTransformOf(text, symbols, lengths, sentinel);
  return table(["verified", "runs", "seconds"], [[
    "`runLengthBwt` of 2^32 - 2 bytes, mutated copies",
    count(symbols.length),
    decimal(seconds),
  ]]);
}

/** Walks the runs from the text's last byte to its first, which only its BWT allows. */
function requireTransformOf(text: Uint8Array, symbols: Uint8Array, lengths: Uint32Array, sentinel: number): void {
  const next = new Float64Array(257).fill(1, 0, 1);
  symbols.forEach((symbol, run) => next[symbol + 1] += lengths[run]);
  for (let byte = 1; byte < 256; byte++) next[byte] += next[byte - 1];
  // For each run, where it ends and where its rows go; and for every 256th row, its run.
  const [ends, shifts] = [new Float64Array(symbols.length), new Float64Array(symbols.length)];
  const runAt = new Uint32Array(Math.ceil(text.length / 256));
  let end = 0;
  symbols.forEach((symbol, run) => {
    shifts[run] = next[symbol] - end;
    next[symbol] += lengths[run];
    runAt.fill(run, Math.ceil(end / 256), Math.ceil((end += lengths[run]) / 256));
    ends[run] = end;
  });

  let row = 0;
  for (let position = text.length - 1; position >= 0; position--) {
    const index = row > sentinel ? row - 1 : row;
    let run = runAt[index >>> 8];
    while (ends[run] <= index) run++;
    if (row === sentinel || symbols[run] !== text[position]) throw new Error(`The BWT is wrong at byte ${position}`);
    row = index + shifts[run];
  }
  if (row !== sentinel || end !== text.length) throw new Error("The BWT does not end at its sentinel");
}
