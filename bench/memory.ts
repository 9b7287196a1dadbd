/** Peak memory, each figure from a fresh process. It reads /proc, so it needs Linux. */

import { corpus, projectPath, toolchainBytes } from "./corpus.ts";
import { decimal, requireSame, table } from "./measure.ts";

export function peakBytes(pid: number | "self"): number {
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${pid}/status`))![1]);
}

function deno(module: string, args: string[]): Deno.ChildProcess {
  const all = ["run", "--allow-all", projectPath(module), ...args];
  // The huge pages that the peers get would round up the runtime's own memory.
  const env = { GLIBC_TUNABLES: "" };
  return new Deno.Command(Deno.execPath(), { args: all, env, stdin: "piped", stdout: "piped" }).spawn();
}

/** How far a kernel of memory_probe.ts raises the peak, on the file at `path`. */
export async function peakOf(kernel: string, path: string): Promise<number> {
  const { success, stdout } = await deno("bench/memory_probe.ts", [kernel, path]).output();
  if (!success) throw new Error(`Cannot measure ${kernel}`);
  return Number(new TextDecoder().decode(stdout));
}

export async function memory(): Promise<string> {
  const rows: string[][] = [];
  for (const { name, path, bytes } of corpus("large")) {
    const row = [name];
    for (const kernel of ["suffixArray", "lcpArray", "MatchFinder"]) {
      row.push(decimal((await peakOf(kernel, path) - 4e6) / bytes.length));
    }
    rows.push(row);
  }
  return [
    table(["bytes a byte, beyond 4 MB", "`suffixArray`", "`lcpArray`", "`MatchFinder`"], rows),
    table(["CLI on a 1 GB pipe", "peak MB, whole process"], await pipeMemory()),
  ].join("\n\n");
}

/** `compress | decompress`, with both peaks read just before the input ends. */
async function pipeMemory(): Promise<string[][]> {
  const part = toolchainBytes(100e6);
  const commands = ["compress", "decompress"];
  const children = commands.map((command) => deno("src/cli/main.ts", [command]));
  const joined = children[0].stdout.pipeTo(children[1].stdin);
  let received = 0;
  const verified = children[1].stdout.pipeTo(
    new WritableStream({
      write(chunk) {
        for (let rest: Uint8Array = chunk; rest.length > 0;) {
          const expected = part.subarray(received % part.length).subarray(0, rest.length);
          requireSame(rest.subarray(0, expected.length), expected);
          received += expected.length;
          rest = rest.subarray(expected.length);
        }
      },
    }),
  );
  const writer = children[0].stdin.getWriter();
  for (let i = 0; i < 10; i++) await writer.write(part);
  const peaks = children.map(({ pid }) => peakBytes(pid));
  await Promise.all([writer.close(), joined, verified]);
  if (received !== 10 * part.length) throw new Error(`The pipe gave ${received} bytes`);
  return commands.map((command, i) => [command, decimal(peaks[i] / 1e6)]);
}
