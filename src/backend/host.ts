/** What the runtime is and allows. Nothing here makes Deno prompt for a permission. */

import process from "node:process";

export const isDeno: boolean = "Deno" in globalThis;
export const isBun: boolean = "Bun" in globalThis;

/** Such as `linux-x64`. */
export const platform: string = `${process.platform}-${process.arch}`;

export function isAllowed(permission: Deno.PermissionDescriptor): boolean {
  if (!isDeno) return true;
  const status = Deno.permissions.querySync(permission);
  return status.state === "granted" && !status.partial;
}

/** An environment variable, unless it is empty or may not be read. */
export function variable(name: string): string | undefined {
  return isAllowed({ name: "env", variable: name }) && process.env[name] || undefined;
}
