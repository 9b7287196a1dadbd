/** The Linux libraries under musl's dynamic loader, as on Alpine. No JavaScript runtime for musl can be had here. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { build } from "../../scripts/build.mjs";
import { emitPackage } from "../../scripts/dist.mjs";
import { locate, root } from "../../scripts/tools.mjs";
import { needing } from "../support/tools.mjs";
import { temporaryDirectory } from "./support.mjs";

const libraryOf = (platform) => join(root, ".cache/out", platform, "lib/libsufflate.so");

test("no Linux library names glibc's loader", async () => {
  const libraries = ["linux-x64", "linux-arm64"];
  await build({ libraries, only: ["native"] });
  for (const platform of libraries) assert.ok(!readFileSync(libraryOf(platform)).includes("ld-linux"), platform);
});

test(
  "musl loads it, and it gives the same bytes",
  needing("musl", existsSync("/lib/ld-musl-x86_64.so.1")),
  async (context) => {
    const directory = temporaryDirectory(context);
    const host = join(directory, "host");
    const options =
      "build-exe tests/runtimes/musl_host.zig -target x86_64-linux-musl -OReleaseSmall -dynamic -lc --cache-dir .cache/zig";
    execFileSync(locate("zig"), [...options.split(" "), `-femit-bin=${host}`], { cwd: root });
    assert.ok(readFileSync(host).includes("/lib/ld-musl"));

    await emitPackage(directory);
    const { compress } = await import(pathToFileURL(join(directory, "dist/mod.js")));
    const input = readFileSync(join(root, "node_modules/typescript/lib/lib.dom.d.ts")).subarray(0, 1_500_000);
    // By their numbers in the ABI.
    for (const [format, number] of Object.entries({ gzip: 0, zstd: 3, sfl: 4, brotli: 5 })) {
      for (const level of [1, 3, 6, 9]) {
        const packed = execFileSync(host, [libraryOf("linux-x64"), number, level], { input });
        assert.ok(packed.equals(compress(input, format, { level })), `${format} ${level}`);
      }
    }
  },
);
