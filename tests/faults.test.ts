import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import { compress, compressAsync, decompress, decompressAsync, TextIndex, WordArchive } from "../mod.ts";
import { VERSION } from "../src/cli/version.ts";
import { cliTest } from "./support/cli.ts";
import { round } from "./support/fuzz_http.ts";
import { assertSameBytes, pause, projectPath, runtimeArguments } from "./support/helpers.ts";
import { concat, noise, prose } from "./support/samples.ts";

const FORMATS = ["gzip", "zstd", "sfl"];

test("the version is the same everywhere", () => {
  for (const name of ["deno.json", "package.json"]) {
    assert.equal(JSON.parse(fs.readFileSync(projectPath(name))).version, VERSION);
  }
});

test("damaged HTTP headers never cost the body", async () => {
  const codings = new Set();
  for (let seed = 0; seed < 500; seed++) codings.add(await round(seed));
  assert.deepEqual(codings, new Set([null, "gzip", "zstd", "br", "dcz", "dcb"]));
});

test("a bomb is refused", () => {
  for (const format of FORMATS) {
    const bomb = concat(...Array(2000).fill(compress(new Uint8Array(5e6), format, { level: 1 })));
    assert.throws(() => decompress(bomb, { maxOutputSize: 12e6 }), { code: "LIMIT_EXCEEDED" }, format);
  }
});

test("a size field that lies is refused, whatever its checksum says", () => {
  const frame = (...header) => Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, ...header, 1, 0, 0, ...Array(20).fill(0));
  assert.throws(() => decompress(frame(0, 0xf8)), { code: "LIMIT_EXCEEDED", message: /window/ });
  assert.throws(() => decompress(frame(0xc0, 0, ...Array(8).fill(255))), { code: "LIMIT_EXCEEDED" });
  assert.throws(() => decompress(frame(0x80, 0, 0, 0, 0, 0x30)), { code: "CORRUPT_DATA" });

  const archive = Buffer.from(compress(prose(900), "sfl"));
  for (const [field, start, end] of [[8, 0, 12], [20, 16, 44]]) {
    archive.writeUInt32LE(2 ** 27, field);
    archive.writeUInt32LE(crc32(archive.subarray(start, end)), end);
  }
  assert.throws(() => decompress(archive, { maxMemory: 512e6 }), { code: "LIMIT_EXCEEDED" });

  for (const [Kind, fields] of [[TextIndex, [12]], [WordArchive, [12, 16, 24, 32, 36]]]) {
    using stored = Kind.build(prose(900));
    for (const field of fields) {
      const file = Buffer.from(stored.serialize());
      file.writeUInt32LE(2 ** 31 - 1, field);
      file.writeUInt32LE(crc32(file.subarray(12)), 8);
      assert.throws(() => Kind.open(file), { code: /CORRUPT_DATA|TRUNCATED/ });
    }
  }
});

test("a buffer that is changed, shrunk or transferred during an async call does no harm", async () => {
  const text = prose(600_000);
  const meddlings = {
    changed: (buffer) => new Uint8Array(buffer).fill(7, 1000),
    shrunk: (buffer) => buffer.resize(1000),
    transferred: (buffer) => structuredClone(buffer, { transfer: [buffer] }),
  };
  for (const format of FORMATS) {
    const options = { level: 4, threads: 1, maxMemory: 24e6, windowSize: 1 << 15 };
    for (const [name, meddle] of Object.entries(meddlings)) {
      for (
        const [input, run] of [[text, (bytes) => compressAsync(bytes, format, options)], [
          compress(text, format, options),
          decompressAsync,
        ]]
      ) {
        const bytes = new Uint8Array(new ArrayBuffer(input.length, { maxByteLength: input.length }));
        bytes.set(input);
        const work = run(bytes).catch((error) => error);
        meddle(bytes.buffer);
        const result = await work;
        if (result instanceof Error) assert.match(result.name, /TypeError|SufflateError/, `${format}, ${name}`);
        else assert.equal((input === text ? decompress(result) : result).length, text.length, `${format}, ${name}`);
      }
    }
    assertSameBytes(decompress(compress(text, format, { level: 1 })), text);
  }
});

test("a dictionary may change once the call has started", async () => {
  const dictionary = prose(50_000);
  const work = compressAsync(prose(60_000), "zstd", { dictionary });
  dictionary.fill(0);
  assertSameBytes(decompress(await work, { dictionary: prose(50_000) }), prose(60_000));
});

cliTest(
  "killed while writing, it leaves the source and no output",
  { a: noise(12e6) },
  async ({ start, list, read }) => {
    const child = start("compress --rm --format sfl,zstd -9 a");
    while (list().length < 2) await pause(5);
    child.kill("SIGKILL");
    await once(child, "exit");
    assert.ok(!list().includes("a.zst"));
    if (list().includes("a.sfl")) assertSameBytes(decompress(read("a.sfl")), noise(12e6));
    assertSameBytes(read("a"), noise(12e6));
  },
);

cliTest(
  "out of room while writing, it leaves the source and nothing else",
  { a: noise(9e6) },
  ({ path, list, read }) => {
    for (const command of ["compress -1 --rm", "index --words"]) {
      const line = [process.execPath, ...runtimeArguments("src/cli/main.ts"), ...command.split(" "), path("a")];
      const { status, stderr } = spawnSync("bash", ["-c", 'trap "" XFSZ; ulimit -f 5000; exec "$@"', "-", ...line], {
        encoding: "utf8",
      });
      assert.equal(status, 1, stderr);
      assert.match(stderr, /^sufflate: .*too large[^\n]*\n$/i);
      assert.deepEqual(list(), ["a"]);
    }
    assertSameBytes(read("a"), noise(9e6));
  },
  { skip: process.platform === "win32" },
);
