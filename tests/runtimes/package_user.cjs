/** Runs in a project that has the npm package installed. It uses it from CommonJS and in worker threads. */

const assert = require("node:assert/strict");
const { randomBytes } = require("node:crypto");
const { once } = require("node:events");
const { setTimeout } = require("node:timers/promises");
const { isMainThread, parentPort, Worker, workerData } = require("node:worker_threads");
const { gunzipSync } = require("node:zlib");

const text = "to be or not to be ".repeat(9999);

async function main() {
  // First, while only the worker holds the library: Node unloads it when the worker ends, and the
  // threads that are still compressing must not lose their code.
  const abandoned = new Worker(__filename, { workerData: "abandon" });
  await once(abandoned, "message");
  await abandoned.terminate();
  await setTimeout(300);

  const sufflate = require("sufflate");
  assert.equal(sufflate.CompressStream, (await import("sufflate")).CompressStream);
  const expected = sufflate.compress(text, "gzip");
  assert.equal(gunzipSync(expected).toString(), text);
  const answers = await Promise.all([1, 2, 3].map(() => once(new Worker(__filename), "message")));
  for (const [answer] of answers) assert.deepEqual(answer, { name: sufflate.backend().name, packed: expected });
  console.log(sufflate.backend().name);
}

async function work() {
  const { backend, compressAsync } = require("sufflate");
  if (workerData !== "abandon") {
    return parentPort.postMessage({ name: backend().name, packed: await compressAsync(text, "gzip") });
  }
  compressAsync(randomBytes(1 << 20).toString("hex"), "gzip", { level: 9, threads: 1 });
  await setTimeout(20);
  parentPort.postMessage("working");
}

if (isMainThread) main();
else work();
