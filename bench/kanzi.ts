/** sfl's best level against kanzi's context mixing, which runs as the program that `SUFFLATE_KANZI` names. */

import { compress, decompress } from "../mod.ts";
import { corpus } from "./corpus.ts";
import { count, decimal, race, requireSame, shell, table } from "./measure.ts";

export async function kanzi(): Promise<string> {
  const program = Deno.env.get("SUFFLATE_KANZI");
  if (!program) return "Absent peer: kanzi: set SUFFLATE_KANZI to its program.";
  const rows: string[][] = [];
  const packed = Deno.makeTempFileSync();
  const run = (args: string) => shell(`"${program}" -v 0 -j 1 -f ${args}`);
  for (
    const { name, path, bytes } of corpus("large").filter(({ name }) => ["source", "binary", "dna"].includes(name))
  ) {
    const { ours, theirs } = await race({
      ours: () => compress(bytes, "sfl", { level: 9, threads: 1 }),
      theirs: () => void run(`-c -l 8 -b 64m -i "${path}" -o "${packed}"`),
    }, {
      check(result: Uint8Array | undefined) {
        if (result) requireSame(decompress(result), bytes);
        else run(`-d -i "${packed}" -o stdout | cmp - "${path}"`);
        return result?.length ?? Deno.statSync(packed).size;
      },
      rounds: 1,
    });
    const speeds = [ours, theirs].map(({ seconds }) => decimal(bytes.length / seconds / 1e6));
    rows.push([name, count(ours.summary!), speeds[0], count(theirs.summary!), speeds[1]]);
  }
  Deno.removeSync(packed);
  return table(["bytes", "level 9", "MB/s", "kanzi -8", "MB/s"], rows);
}
