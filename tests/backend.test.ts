import assert from "node:assert/strict";
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import * as main from "../mod.ts";
import { pack } from "../scripts/pack.mjs";
import { packed } from "../src/generated/wasm.ts";
import { compilePacked, unpack, wasmBackend } from "../src/backend/wasm.ts";
import { compress, compressAsync, decompress } from "../src/compress/one_shot.ts";
import { CompressStreamBase } from "../src/compress/streams.ts";
import * as edge from "../src/edge.ts";
import { edition as httpEngine } from "../src/backend/editions/http.ts";
import { wasmOnlyEdition } from "../src/backend/editions/wasm_only.ts";
import { suffixArray } from "../src/text/suffix/arrays.ts";
import { inTemporaryDirectory, isDeno, projectPath, runModule } from "./support/helpers.ts";
import { noise, prose } from "./support/samples.ts";

function probe(env, permissions) {
  const { status, text, stderr } = runModule("tests/support/probe.ts", [], {
    permissions,
    env: { SUFFLATE_BACKEND: "", ...env },
  });
  assert.equal(status, 0, stderr);
  return JSON.parse(text);
}

test("the backend is the one that was asked for, and edge is always wasm", () => {
  assert.equal(main.backend().name, process.env.SUFFLATE_BACKEND || "native");
  assert.equal(edge.backend().name, "wasm");
  assert.deepEqual(Object.keys(edge).filter((name) => name !== "useWasmModule").sort(), Object.keys(main).sort());
});

test("native, native without CPU extensions, and wasm compute the same", () => {
  const [native, baseline, wasm] = [{}, { SUFFLATE_CPU: "baseline" }, { SUFFLATE_BACKEND: "wasm" }].map((env) =>
    probe(env)
  );
  assert.deepEqual([native.name, baseline.name, wasm.name], ["native", "native", "wasm"]);
  assert.doesNotMatch(baseline.target, /avx2/);
  assert.match(wasm.reason, /SUFFLATE_BACKEND/);
  assert.deepEqual([baseline.digest, wasm.digest], [native.digest, native.digest]);
});

test("an unknown backend is an error", () => {
  const { status, stderr } = runModule("mod.ts", [], { env: { SUFFLATE_BACKEND: "gpu" } });
  assert.notEqual(status, 0);
  assert.match(stderr, /SUFFLATE_BACKEND must be/);
});

test("without permissions it is wasm, and says what is missing", { skip: !isDeno }, () => {
  assert.match(probe({}, []).reason, /--allow-env/);
  assert.match(probe({}, ["--allow-env", "--allow-read", "--allow-write"]).reason, /--allow-ffi/);
  const forced = runModule("mod.ts", [], { permissions: ["--allow-env"], env: { SUFFLATE_BACKEND: "native" } });
  assert.match(forced.stderr, /Cannot use the native backend/);
});

test("permissions for the cache directory alone are enough", { skip: !isDeno }, () =>
  inTemporaryDirectory((cache) => {
    const permissions = [
      "--allow-env=SUFFLATE_CACHE_DIR",
      ...["read", "write", "ffi"].map((kind) => `--allow-${kind}=${cache}`),
    ];
    assert.equal(probe({ SUFFLATE_CACHE_DIR: cache }, permissions).name, "native");
  }));

test("the library is cached privately, and replaced if it is damaged", () =>
  inTemporaryDirectory((directory) => {
    const cache = join(directory, "cache");
    assert.equal(probe({ SUFFLATE_CACHE_DIR: cache }).name, "native");
    assert.equal(statSync(cache).mode & 0o077, 0);
    const [library, ...others] = readdirSync(cache).map((name) => join(cache, name));
    assert.deepEqual(others, []);
    const original = readFileSync(library);
    writeFileSync(library, original.subarray(0, 5000));
    assert.equal(probe({ SUFFLATE_CACHE_DIR: cache }).name, "native");
    assert.ok(readFileSync(library).equals(original));
  }));

test("a cache that is unusable or open to others is passed over", () =>
  inTemporaryDirectory((directory) => {
    writeFileSync(join(directory, "file"), "");
    mkdirSync(join(directory, "open"));
    chmodSync(join(directory, "open"), 0o777);
    for (const name of ["file", "open"]) {
      assert.equal(probe({ SUFFLATE_CACHE_DIR: join(directory, name) }).name, "native");
    }
    assert.deepEqual(readdirSync(join(directory, "open")), []);
  }));

test("results and finders outlive the growth of wasm memory", () => {
  const text = prose(5000);
  const results = () => [edge.suffixArray(text), edge.compress(text, "gzip"), finder.findBatch(text.length)];
  using finder = new edge.MatchFinder(text);
  const before = results();
  edge.suffixArray(new Uint8Array(40_000_000));
  finder.rewind(0);
  assert.deepEqual(before, results());
});

test("where wasm cannot be compiled from bytes, an edition takes a module", () => {
  const edition = wasmOnlyEdition({ packed: "00", file: "sufflate.wasm" });
  assert.throws(() => suffixArray(edition, "ab"), /useWasmModule/);
  edition.use(compilePacked(packed));
  assert.deepEqual([...suffixArray(edition, "ba")], [1, 0]);
});

test("packed text gives back every byte", () => {
  for (const bytes of [new Uint8Array(), prose(999), noise(9999)]) assert.deepEqual(unpack(pack(bytes)), bytes);
});

test("the small module gives the same bytes for the web formats, and refuses the rest", () => {
  const text = prose(20_000);
  for (const format of ["gzip", "zstd", "brotli"]) {
    for (const level of [1, 3, 6]) {
      assert.deepEqual(compress(httpEngine, text, format, { level }), edge.compress(text, format, { level }));
    }
  }
  assert.throws(() => compress(httpEngine, text, "sfl"));
});

test("every session is closed, however it ends", async () => {
  const backend = wasmBackend(compilePacked(packed), "test");
  let open = 0;
  const counted = (name, change) => (...args) => (open += change, backend.kernels[name](...args));
  const kernels = {
    ...backend.kernels,
    compressor_open: counted("compressor_open", 1),
    decompressor_open: counted("decompressor_open", 1),
    session_close: counted("session_close", -1),
  };
  const edition = { backend: { ...backend, kernels }, maxMemory: 2 ** 30, maxOutputSize: 2 ** 30 };

  assert.throws(() => decompress(edition, "plain"));
  await assert.rejects(compressAsync(edition, "a", "gzip", { signal: AbortSignal.abort() }));
  const streams = Array.from({ length: 4 }, () => new CompressStreamBase(edition, "gzip"));
  assert.equal(open, 4);
  await streams[0].writable.close();
  await streams[1].readable.cancel();
  await streams[2].writable.abort();
  await assert.rejects(streams[3].writable.getWriter().write(42));
  await assert.rejects(streams[3].flush());
  assert.equal(open, 0);
});

test("the edge entry point reaches no node: module and no file outside its own graph", () => {
  const reached = new Set([projectPath("src/edge.ts")]);
  for (const file of reached) {
    for (const [, specifier] of readFileSync(file, "utf8").matchAll(/^(?!import type)\w[^;]*? from "([^"]+)";$/gm)) {
      assert.match(specifier, /^\./, `${file} imports ${specifier}`);
      reached.add(join(dirname(file), specifier));
    }
  }
  assert.ok(reached.has(projectPath("src/generated/wasm.ts")));
});
