import assert from "node:assert/strict";
import { test } from "node:test";
import { faultsIn } from "../scripts/layers.mjs";
import { rewrite } from "../scripts/rewrite.mjs";

test("the check of the layers finds a cycle, and each kind of wrong import", () => {
  const faults = (imports) => faultsIn(new Map(Object.entries(imports))).join();
  assert.equal(faults({ "src/cli/a.ts": ["mod.ts", "src/files/b.ts"], "src/files/b.ts": ["src/base/c.ts"] }), "");
  assert.match(faults({ "src/http/a.ts": ["src/http/b.ts"], "src/http/b.ts": ["src/http/a.ts"] }), /a cycle/);
  for (const [from, to] of [["http", "precompress"], ["text", "compress"], ["cli", "backend"]]) {
    assert.match(faults({ [`src/${from}/a.ts`]: [`src/${to}/b.ts`] }), /may not import/);
  }
});

test("a build step fails when its pattern is missing", () => {
  assert.equal(rewrite("a b a", "a", "c"), "c b c");
  assert.throws(() => rewrite("a", "b", "c"), /expects b/);
});
