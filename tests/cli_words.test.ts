import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { cliTest } from "./support/cli.ts";
import { assertSameBytes } from "./support/helpers.ts";

const SNIPPET = "for (let i = 0; i < n; i++)\n\n  sum += a[i];\n";
const COPY =
  "// Größe\nfunction f() {\n  for (let k=0; k<n; k++) total += größe[k];\n  while (let k=0; k<n; k++) t += g[k];\n}";
const FOUND = ":3:  for (let k=0; k<n; k++) total += größe[k];  [i -> k, sum -> total, a -> größe]\n";
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");

const SAVED = {
  "src/bom.js": `\ufeff${COPY}`,
  "src/clean.js": `${COPY}\n`,
  "src/crlf.js": COPY.replaceAll("\n", "\r\n"),
  "src/decomposed.js": COPY.normalize("NFD"),
  "src/utf16.js": utf16(COPY),
};

cliTest("a renamed copy is found however its file was saved", { ...SAVED, "s.js": utf16(SNIPPET) }, ({ run }) => {
  assert.equal(run("search --rename words -f s.js -r src").text, Object.keys(SAVED).join(FOUND) + FOUND);
  const record = JSON.parse(run("search --rename words -f s.js --json src/clean.js").text);
  assert.deepEqual([record.line, record.renaming], [3, { i: "k", sum: "total", a: "größe" }]);
});

cliTest("--fixed takes a preset, a list or a file", { a: COPY, s: SNIPPET, words: "for\r\n\r\nsum\r\n" }, ({ run }) => {
  const count = (flag, status) => run(`search -c --rename words -f s a ${flag}`, { status }).text;
  assert.equal(count(""), "a:2\n");
  assert.equal(count("--fixed js"), "a:1\n");
  assert.equal(count("--fixed let,for"), "a:1\n");
  assert.equal(count("--fixed words", 1), "a:0\n");
  count("--fixed missing.txt", 2);
});

cliTest("an archive is searched, described and restored", { ...SAVED, "s.js": SNIPPET }, ({ run, read }) => {
  const names = ["src/bom.js", "src/crlf.js", "src/utf16.js"];
  run(`index --words ${names.join(" ")}`);
  const archives = names.map((name) => `${name}.sfw`);
  assert.equal(run(`search --rename words -f s.js ${archives.join(" ")}`).text, archives.join(FOUND) + FOUND);
  assert.equal(
    run(`search -e Größe -e unction ${archives.join(" ")}`).text,
    `${archives.join(":1:// Größe\n")}:1:// Größe\n`,
  );
  assert.equal(run("search -w -e Größe -e unction src/bom.js").text, "src/bom.js:1:// Größe\n");
  assert.equal(
    run("search -c --rename letters abacd src/crlf.js.sfw src/crlf.js").text,
    "src/crlf.js.sfw:1\nsrc/crlf.js:1\n",
  );
  assert.equal(JSON.parse(run("info --json src/bom.js.sfw").text).format, "sfw");
  const archive = read("src/utf16.js.sfw");
  assertSameBytes(run("decompress", { input: archive }).stdout, SAVED["src/utf16.js"]);
  assert.match(run("test", { input: archive.subarray(0, -1), status: 1 }).stderr, /shorter than its header/);
});

cliTest(
  "a legacy code page is named, and a bad pattern refused",
  { a: Buffer.from(COPY, "latin1"), s: SNIPPET },
  ({ run }) => {
    assert.match(run("search --rename words --fixed js -f s a", { status: 1 }).stderr, /a: it is not UTF-8/);
    assert.match(run("index --words a").stderr, /not UTF-8/);
    assert.match(run("search größe a.sfw", { status: 1 }).stderr, /a.sfw: it is not UTF-8/);
    assert.match(run("search --rename letters a+b a", { status: 2 }).stderr, /not one word/);
  },
);
