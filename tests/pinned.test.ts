import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { changesOf, FORMATS, PINS, pinsOf } from "./support/pins.ts";

const pinned = JSON.parse(fs.readFileSync(PINS, "utf8"));

for (const format of FORMATS) {
  test(`${format} gives the pinned bytes at every level`, async () => {
    const changes = changesOf(pinned, await pinsOf(format));
    assert.equal(changes.length, 0, `If this is meant, run "npm run pins":\n${changes.join("\n")}`);
  });
}
