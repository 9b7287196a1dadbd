/** What `./http` costs an edge function, and what it saves. */

import { brotliDecompressSync, gunzipSync, gzipSync } from "node:zlib";
import { locate } from "../scripts/tools.mjs";
import { compressResponse } from "../src/http.ts";
import { corpus, PIECE_SIZES, piecesOf, projectPath, type Sample } from "./corpus.ts";
import { count, decimal, race, requireSame, shell, sum, table } from "./measure.ts";

const BROWSER = "gzip, deflate, br, zstd";
const FRESH_PROCESSES = 15;
const PROBE = projectPath("bench/http_probe.ts");

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs `work` with the path of `./http` as a bundler leaves it. */
async function withBundle(work: (path: string) => string | Promise<string>): Promise<string> {
  const path = Deno.makeTempFileSync({ suffix: ".js" });
  try {
    Deno.writeTextFileSync(path, shell(`"${locate("bun")}" build --minify "${projectPath("src/http.ts")}"`));
    return await work(path);
  } finally {
    Deno.removeSync(path);
  }
}

function probe(...args: string[]): number[] {
  return JSON.parse(shell(`"${Deno.execPath()}" run --allow-all --no-code-cache "${PROBE}" ${args.join(" ")}`));
}

export function httpCosts(): Promise<string> {
  return withBundle((path) => {
    const starts = Array.from({ length: FRESH_PROCESSES }, (_, index) => probe(path, "start", String(index)));
    const [load, first, twentieth] = [0, 1, 2].map((column) => median(starts.map((row) => row[column])));
    const holds = ["br", "zstd", "gzip", "dcb"].map((coding) => {
      const [longest, total, bytes] = probe(path, "hold", coding);
      const cost = `${decimal(longest)} ms of ${decimal(total)} ms; ${count(bytes)} bytes`;
      return [`longest hold of the event loop, a cold cacheable 2 MiB as ${coding}`, cost];
    });
    return table(["`./http`", ""], [
      ["bundle, minified and gzipped", `${decimal(gzipSync(Deno.readFileSync(path)).length / 1000)} KB`],
      ["import", `${decimal(load)} ms`],
      ["first response of 50 KB", `${decimal(first)} ms`],
      ["twentieth", `${decimal(twentieth)} ms`],
      ["first against twentieth", decimal(median(starts.map((row) => row[1] / row[2])))],
      ...holds,
    ]);
  });
}

async function sent(bytes: Uint8Array<ArrayBuffer>, level?: number): Promise<Uint8Array> {
  const request = new Request("https://example.com/", { headers: { "accept-encoding": BROWSER } });
  const response = new Response(bytes, { headers: { "content-type": "text/html" } });
  return await (await compressResponse(request, response, { level })).bytes();
}

interface Cost {
  /** Of one body. */
  length: number;
  milliseconds: number;
  /** In percent, against `node:zlib`'s gzip 6. */
  saving: number;
}

async function costOf(bodies: Uint8Array<ArrayBuffer>[], level: number): Promise<Cost> {
  async function ours(): Promise<Uint8Array[]> {
    const results = [];
    for (const body of bodies) results.push(await sent(body, level));
    return results;
  }
  function check(results: Uint8Array[]): number {
    results.forEach((result, index) => requireSame(brotliDecompressSync(result), bodies[index]));
    return sum(results.map(({ length }) => length));
  }
  const { seconds, summary } = (await race({ ours }, { check, rounds: level <= 4 ? 20 : 3 })).ours;
  const saving = 100 - 100 * summary! / sum(bodies.map((body) => gzipSync(body).length));
  return { length: bodies[0].length, milliseconds: 1000 * seconds / bodies.length, saving };
}

/** The CPU time that Cloudflare's free plan and Netlify give a request. */
const BUDGETS_MILLISECONDS = [10, 50];

/** The longest body that takes no more than `budget`, at the speed of the measured one that is nearest in time. */
function longestWithin(budget: number, costs: Cost[]): string {
  const distance = ({ milliseconds }: Cost) => Math.abs(Math.log(milliseconds / budget));
  const [{ length, milliseconds }] = costs.toSorted((a, b) => distance(a) - distance(b));
  return `${count(Number((length * budget / milliseconds / 1000).toPrecision(2)))} KB`;
}

export async function httpLevels(): Promise<string> {
  const script = corpus("web").find(({ name }) => name === "three.js")!;
  const sets = [...PIECE_SIZES.map(piecesOf), [script]].map((samples) => samples.map(({ bytes }) => bytes));
  const rows = [];
  for (const level of [1, 2, 3, 4, 5, 6, 7, 9]) {
    const costs: Cost[] = [];
    for (const bodies of sets) costs.push(await costOf(bodies, level));
    const cells = costs.map(({ milliseconds, saving }) => `${decimal(milliseconds)} ms, ${saving.toFixed(1)}%`);
    rows.push([String(level), ...cells, ...BUDGETS_MILLISECONDS.map((budget) => longestWithin(budget, costs))]);
  }
  const lengths = sets.map(([{ length }]) => `${count(Math.round(length / 1000))} KB`);
  return table(["level", ...lengths, ...BUDGETS_MILLISECONDS.map((budget) => `fits ${budget} ms`)], rows);
}

const ACCEPT = `Accept-Encoding: ${BROWSER}`;
/** The first round lets V8 finish compiling, and is not counted. */
const LOAD_SECONDS = [2, 1, 1, 1, 1, 1, 1, 1];

interface Site {
  /** The command that runs a script. */
  runtime: string[];
  type: string;
  pages: Sample[];
}

/** A server of its own on loopback, and the mean length of the pages that it sends. */
async function startServer({ runtime, type, pages }: Site, module: string, stack: AsyncDisposableStack) {
  const args = [
    ...runtime.slice(1),
    projectPath("bench/http_server.ts"),
    module,
    type,
    ...pages.map(({ path }) => path),
  ];
  const server = stack.use(new Deno.Command(runtime[0], { args, stdout: "piped" }).spawn());
  const port = parseInt(new TextDecoder().decode((await server.stdout.getReader().read()).value));
  const url = `http://127.0.0.1:${port}/`;
  const sizes = pages.map(({ bytes }, index) => {
    const { stdout } = new Deno.Command("curl", { args: ["--silent", "--header", ACCEPT, url + index] }).outputSync();
    requireSame(module === "hono" ? gunzipSync(stdout) : brotliDecompressSync(stdout), bytes);
    return stdout.length;
  });
  return { url, pageBytes: sum(sizes) / sizes.length, rates: [] as number[] };
}

function requestsPerSecond(url: string, seconds: number): number {
  const report = shell(`wrk --threads 1 --connections 16 --duration ${seconds}s --header "${ACCEPT}" ${url}`);
  if (/Non-2xx|Socket errors/.test(report)) throw new Error(report);
  return Number(/Requests\/sec:\s*(\S+)/.exec(report)![1]);
}

/** Our modules, by the names of their rows, take turns with Hono's own middleware. */
async function loadTable(title: string, site: Site, modules: Record<string, string>): Promise<string> {
  await using stack = new AsyncDisposableStack();
  const servers = [];
  for (const [name, module] of Object.entries({ "Hono's `compress()`": "hono", ...modules })) {
    servers.push({ name, ...await startServer(site, module, stack) });
  }
  for (const seconds of LOAD_SECONDS) {
    for (const { url, rates } of servers) rates.push(requestsPerSecond(url, seconds));
  }
  const rows = servers.map(({ name, rates, pageBytes }) => {
    const figures = [median(rates.slice(1)), Math.max(...rates.slice(1)), pageBytes];
    return [name, ...figures.map(Math.round).map(count)];
  });
  return table([title, "median requests/s", "best", "bytes a page"], rows);
}

const JSON_BYTES = 43_000;
const JSON_PIECES = 4;

/** The first few pieces of each JSON file of web/, as files in `directory`. */
function jsonPages(directory: string): Sample[] {
  return corpus("web").filter(({ name }) => name.endsWith(".json")).flatMap(({ name, bytes }) =>
    Array.from({ length: JSON_PIECES }, (_, index) => {
      const page = {
        name,
        path: `${directory}/${index}-${name}`,
        bytes: bytes.slice(index * JSON_BYTES).slice(0, JSON_BYTES),
      };
      Deno.writeFileSync(page.path, page.bytes);
      return page;
    })
  );
}

export function httpLoad(): Promise<string> {
  return withBundle(async (path) => {
    if (!shell("command -v wrk || true")) return "Absent peer: install wrk";
    await using stack = new AsyncDisposableStack();
    const directory = stack.adopt(Deno.makeTempDirSync(), (own) => Deno.remove(own, { recursive: true }));
    const native = projectPath("mod.ts");
    const onDeno = { runtime: [Deno.execPath(), "run", "--allow-all"], type: "text/html", pages: piecesOf(8000) };
    const onBun = { runtime: [locate("bun")], type: "application/json", pages: jsonPages(directory) };
    return [
      await loadTable("Hono on `Deno.serve`, pages of 8,000 bytes", onDeno, {
        "`compression()` from `./http`": path,
        "the same, native": native,
      }),
      await loadTable("Hono on `Bun.serve`, 43,000 bytes of JSON", onBun, { "`compression()`, native": native }),
    ].join("\n\n");
  });
}
