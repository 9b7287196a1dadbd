/** Where Astro and SvelteKit put a site's public files, which is not where Vite writes for them. */

import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

/** What is used of the plugins in Vite's configuration. */
interface OtherPlugin {
  name: string;
  api?: { options?: KitOptions & { kit?: KitOptions } };
  load?(id: string, options: { ssr: boolean }): { code: string } | undefined;
}

interface KitOptions {
  adapter?: { adapt(builder: KitBuilder): unknown };
}

type KitBuilder = Record<"writeClient" | "writePrerendered", (directory: string) => unknown>;

const named = (plugins: readonly { name: string }[], name: string) =>
  plugins.find((plugin) => plugin.name === name) as OtherPlugin | undefined;

export function isAstro(plugins: readonly { name: string }[]): boolean {
  return plugins.some(({ name }) => name.startsWith("astro:"));
}

/**
 * Astro 5 runs Vite for the browser only if the site has scripts, so its server's build must tell. That build copies
 * the public files itself only for a static site. Later versions have a client environment, and this gives undefined.
 */
export function astroDirectory(plugins: readonly { name: string }[], isStatic: boolean): string | undefined {
  const plugin = named(plugins, "astro-manifest-plugin");
  const module = typeof plugin?.load === "function" ? plugin.load("\0astro:config/server", { ssr: true }) : undefined;
  const pattern = isStatic ? /outDir = new URL\((".*?")\)/ : /"client": new URL\((".*?")\)/;
  const [, url] = pattern.exec(module?.code ?? "") ?? [];
  return url && fileURLToPath(JSON.parse(url));
}

const WRAPPED = Symbol.for("sufflate.wrapped");

/**
 * SvelteKit's adapter copies the public files to directories of its choice. This has `finish` called with them, once
 * the adapter is done. Returns whether it is a SvelteKit project.
 */
export function followSvelteKit(
  plugins: readonly { name: string }[],
  finish: (directories: string[]) => Promise<void>,
): boolean {
  const options = named(plugins, "vite-plugin-sveltekit-setup")?.api?.options;
  if (!options) return false;
  // SvelteKit 2 keeps its options under `kit`.
  const { adapter } = "adapter" in options ? options : options.kit ?? {};
  if (!adapter || WRAPPED in adapter) return true;
  const adapt = adapter.adapt.bind(adapter);
  async function adaptAndFinish(builder: KitBuilder): Promise<void> {
    const directories = new Set<string>();
    for (const method of ["writeClient", "writePrerendered"] as const) {
      const write = builder[method].bind(builder);
      builder[method] = (directory) => (directories.add(resolve(directory)), write(directory));
    }
    await adapt(builder);
    await finish([...directories]);
  }
  Object.assign(adapter, { adapt: adaptAndFinish, [WRAPPED]: true });
  return true;
}
