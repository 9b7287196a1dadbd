import assert from "node:assert/strict";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { inTemporaryDirectory, projectPath } from "./support/helpers.ts";

const withoutCode = (page) => page.replace(/^```[^]*?^```/gm, "");

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(path) {
  const seen = new Map();
  return [...withoutCode(fs.readFileSync(path, "utf8")).matchAll(/^#+ (.*)$/gm)].map(([, heading]) => {
    const text = heading.replace(/\[(.*?)\]\(.*?\)/g, "$1").toLowerCase();
    const anchor = text.replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-");
    const earlier = seen.get(anchor) ?? 0;
    seen.set(anchor, earlier + 1);
    return earlier ? `${anchor}-${earlier}` : anchor;
  });
}

function exists(target, directory, ownPage) {
  const [file, anchor] = target.split("#");
  const path = file ? join(directory, file) : ownPage;
  return fs.existsSync(path) && (anchor === undefined || anchorsOf(path).includes(anchor));
}

/** Links to other sites are left alone: the checks run without a network. */
function deadLinks(page) {
  const prose = withoutCode(fs.readFileSync(page, "utf8")).replace(/`[^`]*`/g, "");
  const targets = [...prose.matchAll(/\]\(([^)\s]+)\)/g)].map(([, target]) => target);
  return targets.filter((target) => !/^[a-z]+:/.test(target) && !exists(target, dirname(page), page));
}

function filesIn(folders, extensions) {
  const all = folders.flatMap((folder) =>
    fs.readdirSync(projectPath(folder), { recursive: true }).map((name) => join(projectPath(folder), name))
  );
  return all.filter((path) => extensions.test(path) && !/node_modules|[\\/]built[\\/]/.test(path));
}

test("the check finds a missing page and a missing heading", () =>
  inTemporaryDirectory((directory) => {
    const page = join(directory, "a.md");
    const sound = "[1](a.md) [2](#the-x-a-b) [3](a.md#the-x-a-b-1) [4](https://example.com) `[5](code)`";
    fs.writeFileSync(page, `# The \`.x\`: a, b\n# The x a b\n${sound} [6](b.md) [7](a.md#b) ![8](c.svg)`);
    assert.deepEqual(deadLinks(page), ["b.md", "a.md#b", "c.svg"]);
  }));

test("every link in the manual leads to a file, and to a heading in it", () => {
  const pages = [projectPath("README.md"), ...filesIn(["docs", "examples"], /\.md$/)];
  assert.ok(pages.length > 10);
  assert.deepEqual(pages.flatMap((page) => deadLinks(page).map((target) => `${page}: ${target}`)), []);
});

test("the README's table lists every page of the manual", () => {
  const table = fs.readFileSync(projectPath("README.md"), "utf8").split("## Documentation")[1];
  const pages = fs.readdirSync(projectPath("docs")).filter((name) => name.endsWith(".md"));
  assert.deepEqual(pages.filter((name) => !table.includes(`](docs/${name})`)), []);
});

test("every page that the code names exists", () => {
  const dead = filesIn(["src", "native", "bench", "scripts"], /\.(ts|mjs|zig)$/).flatMap((path) =>
    (fs.readFileSync(path, "utf8").match(/(?<![\w/])docs\/[\w-]+\.md(#[\w-]+)?/g) ?? [])
      .filter((target) => !exists(target, projectPath(""))).map((target) => `${path}: ${target}`)
  );
  assert.deepEqual(dead, []);
});
