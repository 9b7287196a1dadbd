/**
 * V8 compiles a function at its first call, which would make a first response take ten times as long as a later one.
 * Platforms allow start-up far more time than a request, so one response is made there.
 */

import type { Edition } from "../backend/edition.ts";
import { CODINGS, isDelta } from "./codings.ts";
import { encodeAtOnce } from "./encode.ts";
import { responseSettings } from "./options.ts";
import { attempt, isWorkerd } from "./platform.ts";
import { answer } from "./response.ts";

/** Long enough to take the paths that a page does, and for V8 to start optimizing the hottest. */
const SAMPLE_BYTES = 48 << 10;
const PHRASES = '<div class="content"><a href="/about/2">The quick brown fox jumps over the lazy dog.</a></div>\n' +
  '{"id":1234567890,"name":"Example"} function(value){return this.items[value]||null;}';

/** Random pieces of `PHRASES`, so that there are literals, matches near and far, and words. */
function sample(): Uint8Array<ArrayBuffer> {
  let [text, state] = ["", 1];
  while (text.length < SAMPLE_BYTES) {
    // Park and Miller's generator.
    state = state * 16807 % 0x7fffffff;
    const start = state % PHRASES.length;
    text += PHRASES.slice(start, start + (state >> 16) % 24);
  }
  return new TextEncoder().encode(text);
}

/** A failure is left for the first real response to report. */
export function warmUp(edition: Edition): void {
  attempt(() => {
    const [settings, bytes] = [responseSettings(undefined), sample()];
    const coding = CODINGS.find((each) => !isDelta(each))!;
    encodeAtOnce(edition, bytes, { coding, level: settings.level });
    // At start-up, workerd allows no response to have a body.
    if (isWorkerd) return;
    const request = new Request("https://localhost/", { headers: { "accept-encoding": coding } });
    const response = new Response(bytes.subarray(0, 2000), { headers: { "content-type": "text/html" } });
    return answer(edition, request, response, settings);
  });
}
