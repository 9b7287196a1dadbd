import assert from "node:assert/strict";
import { test } from "node:test";
import { deltaPath, familyOf, parseDeltaPath } from "../src/http/naming.ts";

test("a name's content hash is found, as each bundler writes it", () => {
  const families = {
    "assets/app-B3xk9QzL.js": "assets/app-*.js",
    "/assets/my-app-C-_a9Qz-.js": "/assets/my-app-*.js",
    "index--3xk9QzL.js.map": "index-*.js.map",
    "main.3f2a9c1d.css": "main.*.css",
    "787.3f2a9c1d.chunk.js": "787.*.chunk.js",
    "page-0123456789abcdef.js": "page-*.js",
    "chunk-ABCDEFGH.js": "chunk-*.js",
    "user-Settings.B3xk9QzL.css": "user-Settings.*.css",
    "app.B3xk9QzL.manifest.json": "app.*.manifest.json",
  };
  for (const [path, family] of Object.entries(families)) assert.equal(familyOf(path), family);
  for (const path of ["app.js", "app-settings.js", "my-app-main.js", "v-3f2a9c1d.d/app.js", "a/B3xk9QzL.js", ""]) {
    assert.equal(familyOf(path), undefined, path);
  }
});

test("a delta's name gives back its parts", () => {
  const parts = { path: "a/app.js", sha256: "0f".repeat(32), coding: "dcb" };
  assert.deepEqual(parseDeltaPath(deltaPath(...Object.values(parts))), parts);
  assert.equal(parseDeltaPath("app.js.0f.dcb"), undefined);
});
