/** Loads the backend from modules alone, which is all that JSR serves and that a bundler takes along. */

import { attempt } from "../base/errors.ts";
import type { Backend } from "./backend.ts";
import { findCached } from "./cache.ts";
import { checkForcedBackend, chosenLibrary, reasonForWasm } from "./choice.ts";
import { foreignInterface } from "./ffi.ts";
import { isBun, isDeno, isWorker } from "./host.ts";
import { nativeBackend } from "./native.ts";
import { openAddon } from "./node_api.ts";

checkForcedBackend();

export const backend: Backend = await native().catch((cause) => wasm(reasonForWasm(cause)));

async function native(): Promise<Backend> {
  const cached = await findCached(chosenLibrary());
  const open = isDeno || isBun ? await foreignInterface() : openAddon;
  function load(path: string): Backend {
    const loaded = nativeBackend(open, path);
    // Only an addon is told when its worker is terminated, so that it can stop the worker's threads.
    if (open !== openAddon && isWorker()) attempt(() => openAddon(path, []));
    return loaded;
  }
  try {
    if (cached) return load(cached);
  } catch {
    // The cache may be on a file system that forbids loading. Unpacking has a second place to try.
  }
  const { withUnpacked } = await import("./unpack.ts");
  return await withUnpacked(load);
}

async function wasm(reason: string): Promise<Backend> {
  const [{ compilePacked, wasmBackend }, { packed }] = await Promise.all([
    import("./wasm.ts"),
    import("../generated/wasm.ts"),
  ]);
  return wasmBackend(compilePacked(packed), reason);
}
