/**
 * What the runtime is and allows. Nothing here makes Deno prompt for a permission.
 */

export const isDeno: boolean = "Deno" in globalThis;
export const isBun: boolean = "Bun" in globalThis;

const NODE_NAMES: Record<string, string | undefined> = { windows: "win32", x86_64: "x64", aarch64: "arm64" };

/** In Node's words, such as `linux-x64`. */
export const platform: string = isDeno
  ? [Deno.build.os, Deno.build.arch].map((name) => NODE_NAMES[name] ?? name).join("-")
  : `${globalThis.process.platform}-${globalThis.process.arch}`;

export const isWindows: boolean = platform.startsWith("win32");
export const isMac: boolean = platform.startsWith("darwin");

/** For Deno and Bun: a worker of the web or of `node:worker_threads`. */
export function isWorker(): boolean {
  return isDeno ? !("Window" in globalThis) : !(globalThis as { Bun?: { isMainThread: boolean } }).Bun?.isMainThread;
}

export function isAllowed(permission: Deno.PermissionDescriptor): boolean {
  if (!isDeno) return true;
  const status = Deno.permissions.querySync(permission);
  return status.state === "granted" && !status.partial;
}

/** An environment variable, unless it is empty or may not be read. */
export function variable(name: string): string | undefined {
  if (!isAllowed({ name: "env", variable: name })) return undefined;
  return (isDeno ? Deno.env.get(name) : globalThis.process.env[name]) || undefined;
}
