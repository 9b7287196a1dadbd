/** The kernels as a shared library. */

import { functionsOf, type Kernel, type Kernels, type Signature, Status } from "./abi.ts";
import type { Backend } from "./backend.ts";
import { platform, variable } from "./host.ts";

/** Binds some functions of the library at `path`, and gives them in the same order. */
export type Open = (path: string, functions: Signature[]) => Kernel[];

/** Throws, with the reason, where the library cannot be used. */
export function nativeBackend(open: Open, path: string): Backend {
  const [keepLoaded, hasAvx2] = open(path, [["sufflate_keep_loaded", []], ["sufflate_has_avx2", []]]);
  keepLoaded();
  const useAvx2 = hasAvx2() === 1 && variable("SUFFLATE_CPU") !== "baseline";
  const instructions = useAvx2 ? "avx2" : platform.endsWith("x64") ? "sse2" : "neon";

  const prefix = useAvx2 ? "sufflate_avx2_" : "sufflate_";
  const functions = functionsOf();
  const symbols = functions.map(([name, parameters]): Signature => [prefix + name, parameters]);
  const bound = open(path, symbols);
  const kernels = Object.fromEntries(functions.map(([name], index) => [name, bound[index]])) as unknown as Kernels;
  const status = kernels.self_test();
  if (status < 0) {
    throw new Error(`the library cannot ${status === Status.noThreads ? "start a thread" : "map memory"} here`);
  }
  return {
    info: { name: "native", target: `${platform} (${instructions})` },
    kernels,
    memoryBytes: Infinity,
    // The runtime knows a container's quota. Node has a `navigator` only from version 21 on.
    cores: globalThis.navigator?.hardwareConcurrency ??
      globalThis.process.getBuiltinModule("node:os").availableParallelism(),
    hasBackground: true,
  };
}
