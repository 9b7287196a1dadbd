/** A fresh process for bench/http.ts. It imports the module that it is given, and does one kind of work with it. */

import type * as Library from "../src/http.ts";
import { corpus, piecesOf } from "./corpus.ts";

const [path, kind, argument] = Deno.args;
const importStart = performance.now();
const library: typeof Library = await import(`file://${path}`);
const importMilliseconds = performance.now() - importStart;

const ASSET_BYTES = 2 << 20;
const pause = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** The time until the answer, and its length. */
async function respond(
  body: Uint8Array<ArrayBuffer>,
  headers: Record<string, string>,
  options?: Library.ResponseOptions,
): Promise<[number, number]> {
  const request = new Request("https://example.com/", { headers });
  const response = new Response(body, { headers: { "content-type": "text/plain", "cache-control": "public" } });
  const start = performance.now();
  const encoded = await library.compressResponse(request, response, options);
  const milliseconds = performance.now() - start;
  if (!encoded.headers.has("content-encoding")) throw new Error("The response was not compressed");
  return [milliseconds, (await encoded.arrayBuffer()).byteLength];
}

/** The import, the first response and the twentieth, all of the same page. */
async function start(): Promise<void> {
  const pages = piecesOf(50_000);
  const { bytes } = pages[Number(argument) % pages.length];
  const times = [];
  while (times.length < 20) {
    times.push((await respond(bytes, { "accept-encoding": "gzip, deflate, br, zstd" }))[0]);
    await pause(1);
  }
  console.log(JSON.stringify([importMilliseconds, times[0], times[19]]));
}

/** The longest time between two turns of the event loop, the whole time, and the length. */
async function hold(): Promise<void> {
  const [old, next] = ["old", "new"].map((age) =>
    corpus("delta").find(({ name }) => name === `typescript.${age}`)!.bytes.slice(0, ASSET_BYTES)
  );
  const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", old));
  const headers = { "accept-encoding": argument, "available-dictionary": `:${btoa(String.fromCharCode(...hash))}:` };
  const cache = { match: () => Promise.resolve(undefined), put: () => Promise.resolve() };
  let [last, longest] = [performance.now(), 0];
  const turn = () => [longest, last] = [Math.max(longest, performance.now() - last), performance.now()];
  const timer = setInterval(turn, 1);
  const result = await respond(next, headers, { cache, dictionaries: [{ bytes: old }] });
  clearInterval(timer);
  console.log(JSON.stringify([turn()[0], ...result]));
}

const kinds: Record<string, () => Promise<void>> = { start, hold };
await kinds[kind]();
