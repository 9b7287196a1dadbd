/**
 * `RUNTIME http_server.ts MODULE TYPE FILE...` runs Hono in Deno or Bun, and prints its port. It compresses with
 * `compression()` from the module, or with its own `compress()` for "hono". `/` gives the files in turn, and `/N` one.
 */

import { readFileSync } from "node:fs";
import process from "node:process";
import { Hono } from "hono";
import { compress } from "hono/compress";

declare const Bun: { serve(options: object): { port: number } };

const [module, type, ...paths] = process.argv.slice(2);
const pages = paths.map((path) => new Uint8Array(readFileSync(path)));
const headers = { "content-type": type };
let served = 0;
const { fetch } = new Hono()
  .use(module === "hono" ? compress() : (await import(`file://${module}`)).compression())
  .get("/", (c) => c.body(pages[served++ % pages.length], 200, headers))
  .get("/:index", (c) => c.body(pages[Number(c.req.param("index"))], 200, headers));

const address = { hostname: "127.0.0.1", port: 0 };
if ("Bun" in globalThis) console.log(String(Bun.serve({ ...address, fetch }).port));
else Deno.serve({ ...address, onListen: ({ port }) => console.log(String(port)) }, fetch);
