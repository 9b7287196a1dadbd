/** Node has no FFI, but the library is a Node addon too: see native/abi/node_api.zig. */

import type { Kernel } from "./abi.ts";
import type { Open } from "./native.ts";

const addons = new Map<string, Record<string, Kernel | undefined>>();

export const openAddon: Open = (path, functions) => {
  if (!addons.has(path)) {
    const module = { exports: {} };
    globalThis.process.dlopen(module, path);
    addons.set(path, module.exports);
  }
  return functions.map(([name]) => {
    const kernel = addons.get(path)![name];
    if (kernel) return kernel;
    throw new Error(`this runtime's Node-API did not bind ${name}`);
  });
};
