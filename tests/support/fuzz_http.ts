/** Damaged headers for `compressResponse`. As a program, it takes seconds of processor time and a seed. */

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import process from "node:process";
import { compressResponse } from "../../mod.ts";
import { assertSameBytes } from "./helpers.ts";
import { decoded, undelta } from "./http.ts";
import { edited, prose, seeded } from "./samples.ts";

const TEXT = prose(700);
const OLD = edited(TEXT, 2);
const ASKED = {
  "accept-encoding": ["gzip, zstd;q=0.9, dcz", "*;q=0.1, identity;q=0", "dcz", "br, dcb", "zstd"],
  "available-dictionary": [`:${createHash("sha256").update(OLD).digest("base64")}:`],
  "sec-fetch-site": ["same-origin", "cross-site"],
  "sec-fetch-mode": ["cors", "navigate", "no-cors"],
  "cache-control": ["no-cache"],
  origin: ["https://a.example"],
};
const ANSWERED = {
  "content-type": ["text/html; charset=utf-8", "application/ld+json", "text/event-stream"],
  "cache-control": ["public, max-age=60", 'private="a, b"', "s-maxage=5"],
  "content-length": ["700"],
  "access-control-allow-origin": ["*", "https://a.example"],
  etag: ['"a"', 'W/"a"'],
  vary: ["Origin", "*"],
};
const PIECES = [
  ",",
  ";",
  "=",
  " ",
  "\t",
  '"',
  ":",
  "*",
  "q=",
  "-1",
  "1e999",
  "NaN",
  "\xff",
  "__proto__",
  "%",
  "/",
  ".",
];

function damaged(random, text) {
  for (let changes = random(3) ? 0 : 1 + random(4); changes > 0; changes--) {
    const at = random(text.length + 1);
    const piece = random(4) ? PIECES[random(PIECES.length)] : String.fromCharCode(32 + random(95));
    text = text.slice(0, at) + piece.repeat(random(200) ? random(3) : 2000) + text.slice(at + random(3));
  }
  return text;
}

function headersOf(random, choices) {
  return Object.entries(choices).filter(() => random(5)).map((
    [name, values],
  ) => [name, damaged(random, values[random(values.length)])]);
}

/** The body must come through, in a coding that the client named. Returns that coding. */
export async function round(seed) {
  const random = seeded(seed % 2 ** 31);
  const request = new Request(`https://example.com/${damaged(random, "app.1.js")}`, {
    headers: headersOf(random, ASKED),
  });
  const cache = { match: () => Promise.resolve(), put: () => Promise.resolve() };
  const options = { dictionaries: [{ match: "/*a*.:version.js", bytes: OLD }], cache: random(8) ? undefined : cache };
  const response = await compressResponse(
    request,
    new Response(TEXT, { headers: headersOf(random, ANSWERED) }),
    options,
  );
  const coding = response.headers.get("content-encoding");
  const body = await (coding?.startsWith("dc") ? undelta(response, OLD) : decoded(response));
  assertSameBytes(body, TEXT, `seed ${seed}`);
  if (coding) {
    assert.match(request.headers.get("accept-encoding"), new RegExp(`${coding}|\\*`, "i"), `seed ${seed}`);
    assert.match(response.headers.get("vary"), /Accept-Encoding|\*/, `seed ${seed}`);
  }
  return coding;
}

if (import.meta.main) {
  const [seconds, first] = process.argv.slice(2).map(Number);
  let count = 0;
  while (process.cpuUsage().user + process.cpuUsage().system < seconds * 1e6) await round(first + count++);
  console.log(`http: ${count} requests from seed ${first}`);
}
