/** `RUNTIME async_probe.mjs KIND FILE` prints one figure of async work as JSON. It runs the npm package. */

import fs from "node:fs";
import process from "node:process";
import { setTimeout as pause } from "node:timers/promises";
import { Worker, workerData } from "node:worker_threads";

const [kind, path] = workerData ?? process.argv.slice(2);
const { compress, compressAsync } = await import(new URL("../dist/mod.js", import.meta.url).href);
const input = fs.readFileSync(path);

const status = (field) =>
  Number(new RegExp(`${field}:\\s*(\\d+)`).exec(fs.readFileSync("/proc/self/status", "utf8"))[1]);
const cpuMilliseconds = () => Object.values(process.cpuUsage()).reduce((a, b) => a + b) / 1000;

/** The longest gap between two timers, and the most threads, while `work` runs. */
async function watching(work) {
  let [last, hold, threads] = [performance.now(), 0, 0];
  const look = () => {
    [last, hold] = [performance.now(), Math.max(hold, performance.now() - last)];
    threads = Math.max(threads, status("Threads"));
  };
  const timer = setInterval(look, 1);
  await work();
  look();
  clearInterval(timer);
  return { hold, threads };
}

const KINDS = {
  async many() {
    await pause(100);
    const [idle, before] = [status("Threads"), status("VmRSS")];
    await compressAsync(input, "brotli");
    const one = status("VmHWM") - before;
    const calls = (level) => () =>
      Promise.all(Array.from({ length: 200 }, () => compressAsync(input, "brotli", { level })));
    const [slow, fast] = [await watching(calls(6)), await watching(calls(1))];
    const all = status("VmHWM") - before;
    return { threads: Math.max(slow.threads, fast.threads) - idle, one, all, hold: Math.max(slow.hold, fast.hold) };
  },

  /** The worst of each format at several levels and moments: until the rejection, and until the work has stopped. */
  async abort() {
    const worst = { rejected: 0, stopped: 0 };
    for (const format of ["gzip", "brotli", "zstd", "sfl"]) {
      for (const [level, delay] of [[1, 20], [3, 60], [6, 150], [6, 900], [9, 2500]]) {
        const stop = new AbortController();
        const work = compressAsync(input, format, { level, signal: stop.signal }).catch(() => {});
        await pause(delay);
        const start = performance.now();
        stop.abort();
        await work;
        worst.rejected = Math.max(worst.rejected, performance.now() - start);
        worst.stopped = Math.max(worst.stopped, await quietAfter(start));
      }
    }
    return worst;
  },

  async terminate() {
    let stopped = 0;
    for (const format of ["brotli", "zstd", "sfl"]) {
      const worker = new Worker(new URL(import.meta.url), { workerData: [format, path] });
      await pause(1000);
      const start = performance.now();
      worker.terminate();
      stopped = Math.max(stopped, await quietAfter(start));
    }
    return { stopped };
  },

  async progress() {
    const times = [performance.now()];
    await compressAsync(input, "sfl", { onProgress: () => times.push(performance.now()) });
    const gaps = times.slice(1).map((time, index) => time - times[index]);
    return { calls: gaps.length, share: Math.max(...gaps) / (times.at(-1) - times[0]) };
  },

  hold: () => watching(() => compressAsync(input, "brotli")),

  page() {
    const page = input.subarray(0, 43_000);
    let least = Infinity;
    for (let round = 0; round < 10; round++) {
      const start = performance.now();
      for (let call = 0; call < 100; call++) compress(page, "brotli", { level: 3 });
      least = Math.min(least, performance.now() - start);
    }
    return { microseconds: 10 * least };
  },
};

/** The milliseconds from `start` until the process is all but idle. */
async function quietAfter(start) {
  for (let before = cpuMilliseconds();; before = cpuMilliseconds()) {
    const time = performance.now() - start;
    await pause(50);
    if (cpuMilliseconds() - before < 15) return time;
  }
}

if (workerData) await compressAsync(input, kind, { level: 9 });
else {
  console.log(JSON.stringify(await KINDS[kind]()));
  process.exit();
}
