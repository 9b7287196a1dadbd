/** The npm package in Node, through Node-API, against the same package in Deno, through FFI. */

import { emitPackage } from "../scripts/dist.mjs";
import { corpus, projectPath } from "./corpus.ts";
import { decimal, table } from "./measure.ts";

const ROUNDS = 3;

export async function nodeAgainstDeno(): Promise<string> {
  await emitPackage();
  const file = corpus("web").find(({ name }) => name === "three.js")!;
  const args = [projectPath("bench/node_probe.mjs"), file.path];
  const commands = [["node", ...args], [Deno.execPath(), "run", "--allow-all", ...args]];
  const best: Record<string, number[]> = {};
  for (let round = 0; round < ROUNDS; round++) {
    for (const [runtime, [command, ...args]] of commands.entries()) {
      const { stdout } = new Deno.Command(command, { args, stderr: "inherit" }).outputSync();
      for (const [name, speed] of Object.entries<number>(JSON.parse(new TextDecoder().decode(stdout)))) {
        best[name] ??= [0, 0];
        best[name][runtime] = Math.max(best[name][runtime], speed);
      }
    }
  }
  return table(
    ["three.js, one thread", "Node MB/s", "Deno MB/s", "Node / Deno"],
    Object.entries(best).map(([name, [node, deno]]) => [name, ...[node, deno, node / deno].map(decimal)]),
  );
}
