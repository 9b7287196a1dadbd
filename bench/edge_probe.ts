/** Imports the module that it is given, does one kind of work with it, and prints what that cost. */

import type * as Library from "../mod.ts";
import { corpus } from "./corpus.ts";

let memory: WebAssembly.Memory | undefined;
WebAssembly.Instance = class extends WebAssembly.Instance {
  constructor(module: WebAssembly.Module, imports: WebAssembly.Imports) {
    super(module, imports);
    memory = this.exports.memory as WebAssembly.Memory;
  }
};

const [path, kind, format, level] = Deno.args as [string, string, Library.Format, string];
const start = performance.now();
const library: typeof Library = await import(`file://${path}`);
const importMilliseconds = performance.now() - start;
const text = corpus("web").find(({ name }) => name === "three.js")!.bytes;
const english = () => corpus("large")[0].bytes;

function streamOf(bytes: Uint8Array, length: number): ReadableStream<Uint8Array> {
  let sent = 0;
  return new ReadableStream({
    pull(out) {
      const chunk = bytes.subarray(sent % bytes.length).subarray(0, Math.min(1 << 16, length - sent));
      sent += chunk.length;
      return chunk.length > 0 ? out.enqueue(chunk) : out.close();
    },
  });
}

function respond(coding: string, body: BodyInit, options?: Library.ResponseOptions): Promise<ArrayBuffer> {
  const request = new Request("https://example.com/", { headers: { "accept-encoding": coding } });
  const response = new Response(body, { headers: { "content-type": "text/plain", "cache-control": "public" } });
  return library.compressResponse(request, response, options).then((encoded) => encoded.arrayBuffer());
}

/** Ten calls, among them errors and streams that are given up. */
async function tenCalls(round: number): Promise<void> {
  const small = text.subarray(round, round + 300 + round % 700);
  const each = (["gzip", "zstd", "sfl"] as const)[round % 3];
  const packed = library.compress(small, each, { level: 1 + round % 5 });
  library.decompress(packed);
  await library.decompressAsync(packed.subarray(0, -9)).catch(() => {});
  for (const stream of [new library.CompressStream(each, { level: 1 }), new library.DecompressStream()]) {
    await stream.writable.getWriter().write(packed.subarray(0, 30));
    await stream.readable.cancel();
  }
  using archive = library.WordArchive.build(small);
  archive.findParameterized("abca");
  using index = library.TextIndex.build(small);
  index.count("a");
  await respond("zstd", small);
}

const twenty = <Result>(work: (index: number) => Promise<Result>) =>
  Promise.all(Array.from({ length: 20 }, (_, i) => work(i)));
const kinds: Record<string, () => Promise<unknown> | void> = {
  import: () => console.log(String(importMilliseconds)),
  stream: () =>
    streamOf(english(), 200e6).pipeThrough(new library.CompressStream(format, { level: Number(level) })).pipeTo(
      new WritableStream(),
    ),
  responses() {
    const bytes = english();
    return twenty(() => respond(format, streamOf(bytes, 10e6)));
  },
  cacheable() {
    const [bytes, cache] = [english(), { match: () => Promise.resolve(undefined), put: () => Promise.resolve() }];
    return twenty((i) => respond(i % 2 ? "gzip" : "zstd", bytes.slice(i * 1e6, (i + 1) * 1e6), { cache }));
  },
  async calls() {
    const sizes = [];
    for (let round = 1; round <= 10_000; round++) {
      await tenCalls(round);
      // As in any server, the event loop gets turns; without them the runtime keeps its requests.
      if (round % 20 === 0) await new Promise((resolve) => setTimeout(resolve));
      if (round % 2000 !== 0) continue;
      (globalThis as { gc?: () => void }).gc!();
      sizes.push(memory?.buffer.byteLength ?? Deno.memoryUsage().rss);
    }
    console.log(sizes.join(" "));
  },
};
await kinds[kind]();
if (kind !== "import" && kind !== "calls") console.log(String(memory!.buffer.byteLength));
