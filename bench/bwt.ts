/** The BWT against libsais, its low-memory form, and nice positions. */

import { bwt, inverseBwt, nicePositions, type RunLengthBwt, runLengthBwt, suffixArray, whyNotNice } from "../mod.ts";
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
  // Half of this word's positions are nice, so no range of them can be ruled out.
  const dense = (length: number) => ({ bytes: new Uint8Array(length + 1).fill(97).fill(98, 1, 3), sentinel: 3 });
  const rows: string[][] = [];
  let shorter = NaN;
  for (
    const [name, length] of [["english", 1e6], ["english", 10e6], ["abbaa...a", 1e6], ["abbaa...a", 10e6]] as const
  ) {
    const { bytes, sentinel } = name === "english" ? bwt(english.subarray(0, length)) : dense(length);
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
      `${length / 1e6} MB: ${name === "english" ? "the BWT of english" : name}`,
      count(find.summary!),
      decimal(1000 * find.seconds),
      decimal(find.seconds / sort.seconds),
      growth,
    ]);
    shorter = find.seconds;
  }
  return table(
    ["`nicePositions`", "found", "ms", "time / `suffixArray`'s on english", "time / 1 MB's"],
    rows,
  );
}

/** Texts beyond what the suffix sorter takes. Needs 20 GB. */
export function transformLimit(): string {
  const rows: string[][] = [];
  function timed(name: string, text: Uint8Array<ArrayBuffer>): RunLengthBwt {
    const start = performance.now();
    const runs = runLengthBwt(text);
    rows.push([name, count(runs.lengths.length), decimal((performance.now() - start) / 1000)]);
    text.buffer.transfer(0);
    return runs;
  }

  const base = corpus("large")[0].bytes.subarray(0, 5e6);
  const { symbols, lengths, sentinel } = timed("2.2 GB of mutated copies, inverted again", mutatedCopies(base, 2.2e9));
  const bytes = new Uint8Array(2.2e9);
  let filled = 0;
  symbols.forEach((symbol, run) => bytes.fill(symbol, filled, filled += lengths[run]));
  requireSame(inverseBwt({ bytes, sentinel }), mutatedCopies(base, 2.2e9));

  // The BWT of (ab)^k is b^k, the sentinel, and a^k.
  const half = 2 ** 31 - 1;
  const periodic = timed("2^32 - 2 bytes of period 2", new Uint8Array(new Uint16Array(half).fill(0x6261).buffer));
  requireSame(
    Uint32Array.of(...periodic.symbols, ...periodic.lengths, periodic.sentinel),
    Uint32Array.of(98, 97, half, half, half),
  );
  return table(["`runLengthBwt`, verified", "runs", "seconds"], rows);
}
