/**
 * A Vite plugin that precompresses what `vite build` writes.
 *
 * @module
 */

import { resolve } from "node:path";
import { precompress, type PrecompressOptions } from "./precompress.ts";

export type { AsyncOptions, Format, PrecompressOptions, ThreadOptions } from "./precompress.ts";

/**
 * A plugin as Vite takes it. It is typed by its shape, so that Vite is no dependency.
 *
 * ```ts
 * import sufflate, { type VitePlugin } from "@sufflate/sufflate/vite";
 * import assert from "node:assert/strict";
 *
 * const plugin: VitePlugin = sufflate();
 * assert.equal(plugin.name, "sufflate");
 * ```
 */
export interface VitePlugin {
  /** Names it in Vite's messages. */
  name: string;
  /** The development server has no use for it. */
  apply: "build";
  /** Learns where the project is, and how to log. */
  configResolved(
    config: { root: string; build: { ssr?: boolean | string }; logger: { info(text: string): void } },
  ): void;
  /** Learns which directory was written. */
  writeBundle(output: { dir?: string }): void;
  /** Does the work, after the plugins that add files of their own. */
  closeBundle: { order: "post"; sequential: true; handler(): Promise<void> };
}

/**
 * Makes the plugin. It takes the options of `precompress`, with `previous` relative to the project's root, and leaves
 * a server's build alone.
 *
 * ```ts
 * import sufflate from "@sufflate/sufflate/vite";
 *
 * export default { plugins: [sufflate({ level: 9 })] };
 * ```
 */
export default function sufflate(options: PrecompressOptions = {}): VitePlugin {
  let config: Parameters<VitePlugin["configResolved"]>[0];
  const written = new Set<string>();
  return {
    name: "sufflate",
    apply: "build",
    configResolved: (resolved) => void (config = resolved),
    writeBundle({ dir }) {
      // From Vite 6 on, one run can build both for browsers and for a server.
      const { build } = (this as { environment?: { config: typeof config } }).environment?.config ?? config;
      if (dir && !build.ssr) written.add(resolve(config.root, dir));
    },
    closeBundle: {
      order: "post",
      sequential: true,
      async handler() {
        const previous = [options.previous ?? []].flat()
          .map((each) => typeof each === "string" ? resolve(config.root, each) : each);
        for (const directory of written) {
          written.delete(directory);
          const files = await precompress(directory, { ...options, previous });
          // The first output is in the first format, and a first visit can use no delta.
          const sent = files.map(({ size, outputs }) => outputs[0]?.size ?? size);
          const [before, after] = [files.map(({ size }) => size), sent].map(kilobytes);
          config.logger.info(`sufflate: ${files.length} files of ${before} can be sent in ${after}`);
        }
      },
    },
  };
}

function kilobytes(sizes: number[]): string {
  return `${(sizes.reduce((total, size) => total + size, 0) / 1000).toFixed(1)} kB`;
}
