/** As in deno.json and package.json, which a test checks. */
export const VERSION = "0.1.0";
