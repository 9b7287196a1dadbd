/** The kernels as a shared library. */

import { Buffer } from "node:buffer";
import { ABSENT, type Argument, bindAll, functionsOf, type Kernels } from "./abi.ts";
import type { Backend } from "./backend.ts";
import { libraries } from "./built/libraries.ts";
import { type ForeignFunction, foreignInterface, type Open } from "./ffi.ts";
import { isBun, isDeno, platform, variable } from "./host.ts";
import { withLibraryFile } from "./unpack.ts";

/** Throws, with the reason, where the library cannot be used. */
export async function nativeBackend(): Promise<Backend> {
  if (!isDeno && !isBun) throw new Error("this runtime has no FFI");
  const library = await libraries[platform]?.();
  if (!library) throw new Error(`no library is built for ${platform}`);
  const open = await foreignInterface();
  return withLibraryFile(Buffer.from(library.base64, "base64"), library.sha256, (path) => {
    const hasAvx2 = open(path, { sufflate_has_avx2: [] }).sufflate_has_avx2() === 1;
    const useAvx2 = hasAvx2 && variable("SUFFLATE_CPU") !== "baseline";
    const instructions = useAvx2 ? "avx2" : platform.endsWith("x64") ? "sse2" : "neon";
    return {
      info: { name: "native", target: `${platform} (${instructions})` },
      kernels: bindVariant(open, path, useAvx2 ? "sufflate_avx2_" : "sufflate_"),
      memoryBytes: Infinity,
    };
  });
}

function bindVariant(open: Open, path: string, prefix: string): Kernels {
  const symbols = open(path, Object.fromEntries(functionsOf().map(([name, list]) => [prefix + name, list])));
  return bindAll((name) => {
    const kernel = symbols[prefix + name];
    return (...args) => kernel(...flatten(args));
  });
}

function flatten(args: Argument[]): Parameters<ForeignFunction> {
  const flat: Parameters<ForeignFunction> = [];
  for (const argument of args) {
    if (typeof argument !== "object") flat.push(argument ?? ABSENT);
    else flat.push(argument.length === 0 ? null : argument, argument.length);
  }
  return flat;
}
