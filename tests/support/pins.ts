/**
 * The size and hash of the output of every format and level, on a few seeded inputs. As a program, `npm run pins`, it
 * rewrites tests/fixtures/pins.json and prints what has changed.
 */

import { createHash } from "node:crypto";
import fs from "node:fs";
import { compress, CompressStream } from "../../mod.ts";
import { projectPath } from "./helpers.ts";
import { concat, edited, noise, prose } from "./samples.ts";
import { pages, records } from "./site.ts";

export const PINS = projectPath("tests/fixtures/pins.json");
export const FORMATS = ["gzip", "deflate", "zstd", "brotli", "sfl"];

const text = prose(150_000, 7);
const table = concat(...records(500));
const ramp = new Uint8Array(Float32Array.from({ length: 6000 }, (_, i) => i * i % 1009 / 8).buffer);
const mixed = concat(text.subarray(0, 9000), noise(3000), new Uint8Array(70_000), ramp, text.subarray(0, 20_000));

async function flushed(format, level) {
  const stream = new CompressStream(format, { level });
  const [writer, result] = [stream.writable.getWriter(), new Response(stream.readable).arrayBuffer()];
  for (const chunk of [text.subarray(0, 70_000), ...records(8), text.subarray(100, 5000)]) {
    await writer.write(chunk);
    await stream.flush();
  }
  await writer.close();
  return new Uint8Array(await result);
}

const whole = (bytes, options) => (format, level) => compress(bytes, format, { level, ...options });
const PLAIN = {
  text: whole(text),
  records: whole(table),
  mixed: whole(mixed),
  short: whole(table.subarray(0, 1000)),
  flushed,
};
const WITH_DICTIONARY = {
  version: whole(edited(text, 9), { dictionary: text }),
  page: whole(pages(1, 99)[0], { dictionary: concat(...pages(12)) }),
};

/** By a name such as "zstd 3 text", the size and the start of the SHA-256. */
export async function pinsOf(format) {
  const cases = { ...format !== "deflate" && PLAIN, ...!["gzip", "sfl"].includes(format) && WITH_DICTIONARY };
  const pins = {};
  for (let level = 1; level <= 9; level++) {
    for (const [name, make] of Object.entries(cases)) {
      const bytes = await make(format, level);
      pins[`${format} ${level} ${name}`] = `${bytes.length} ${
        createHash("sha256").update(bytes).digest("hex").slice(0, 12)
      }`;
    }
  }
  return pins;
}

/** A line for each pin that differs. */
export function changesOf(before, now) {
  return Object.keys(now).filter((name) => before[name] !== now[name]).map((name) => {
    const [old, size] = [before[name], now[name]].map((pin) => parseInt(pin));
    return `${name}: ${old} -> ${size} bytes (${size > old ? "+" : ""}${(100 * (size / old - 1)).toFixed(2)}%)`;
  });
}

if (import.meta.main) {
  const now = {};
  for (const format of FORMATS) Object.assign(now, await pinsOf(format));
  console.log(changesOf(JSON.parse(fs.readFileSync(PINS, "utf8")), now).join("\n") || "No output has changed.");
  fs.writeFileSync(PINS, `${JSON.stringify(now, null, 2)}\n`);
}
