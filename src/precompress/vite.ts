/**
 * A Vite plugin that precompresses what `vite build` writes.
 *
 * @module
 */

import fs from "node:fs";
import { resolve } from "node:path";
import { defaultCacheDirectory } from "./cache.ts";
import { astroDirectory, followSvelteKit, isAstro } from "./frameworks.ts";
import { precompressAtExit, report, stateOf } from "./last_pass.ts";
import { pathOf, settingsOf } from "./options.ts";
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
  /** Learns where the project is, which framework builds it, and how to log. */
  configResolved(
    config: {
      root: string;
      logLevel?: string;
      build: { ssr?: boolean | string; lib?: unknown; copyPublicDir?: boolean };
      plugins: readonly { name: string }[];
      logger: { info(text: string): void; warn(text: string): void };
    },
  ): void;
  /** Learns which directory was written. */
  writeBundle(output: { dir?: string }): void;
  /** Does the work, after the plugins that add files of their own. */
  closeBundle: { order: "post"; sequential: true; handler(): Promise<void> };
}

/**
 * Makes the plugin. It takes the options of `precompress`, with paths relative to the project's root, and leaves the
 * build of a server or a library alone.
 *
 * ```ts
 * import sufflate from "@sufflate/sufflate/vite";
 *
 * export default { plugins: [sufflate({ level: 9 })] };
 * ```
 */
export default function sufflate(options: PrecompressOptions = {}): VitePlugin {
  type Config = Parameters<VitePlugin["configResolved"]>[0];
  let config: Config;
  let isSvelteKit = false;
  const written = new Set<string>();

  function jobOf(): Parameters<typeof precompressAtExit>[1] {
    const inProject = (location: unknown, name: string) => resolve(config.root, pathOf(location, name));
    const previous = [options.previous ?? []].flat().map((each) => inProject(each, "previous"));
    const { cache = defaultCacheDirectory(resolve(config.root, "dist")) ?? false } = options;
    return {
      options: { ...options, previous, cache: cache && inProject(cache, "cache") },
      isQuiet: config.logLevel === "silent",
    };
  }

  /** Does the work now, and again at the exit if a framework has changed the files by then. */
  async function finish(directories: string[]): Promise<void> {
    const job = jobOf();
    for (const directory of directories.filter((each) => fs.existsSync(each))) {
      report(await precompress(directory, job.options), config.logger);
      precompressAtExit(directory, { ...job, state: stateOf(directory) });
    }
  }

  return {
    name: "sufflate",
    apply: "build",
    configResolved(resolved) {
      config = resolved;
      // A wrong option is refused before the build, not after it.
      settingsOf(config.root, options);
      isSvelteKit = followSvelteKit(config.plugins, finish);
    },
    writeBundle({ dir }) {
      // From Vite 6 on, one run can build both for browsers and for a server.
      const { environment } = this as { environment?: { config: Config & { consumer: string } } };
      const { build } = environment?.config ?? config;
      if (!dir || build.lib || isSvelteKit) return;
      const isClient = environment ? environment.config.consumer === "client" : !build.ssr;
      const own = isClient ? resolve(config.root, dir) : undefined;
      if (!isAstro(config.plugins)) return void (own && written.add(own));
      // Until Astro is done, its server's files lie among the public ones.
      const directory = isClient ? own : astroDirectory(config.plugins, build.copyPublicDir === true);
      if (directory) precompressAtExit(resolve(directory), jobOf());
    },
    closeBundle: {
      order: "post",
      sequential: true,
      async handler() {
        const directories = [...written];
        written.clear();
        await finish(directories);
      },
    },
  };
}
