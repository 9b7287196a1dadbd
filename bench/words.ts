/** The word archive against the same searches on plain text, and its building against gzip. */

import { findParameterized, type Hit, type RenameOptions, WordArchive } from "../mod.ts";
import { languageNamed } from "../src/files/search/languages.ts";
import { corpus, generator, type Sample } from "./corpus.ts";
import { decimal, geometricMean, race, requireSame, shell, table } from "./measure.ts";

const MAX_HITS = 10_000;

/** Draws until `count` patterns have hits, but few enough. */
function drawPatterns(
  count: number,
  draw: (tries: number) => string | undefined,
  find: (pattern: string) => Hit[],
  most = MAX_HITS,
) {
  const patterns = new Set<string>();
  for (let tries = 0; patterns.size < count; tries++) {
    const pattern = draw(tries);
    const hits = pattern ? find(pattern).length : 0;
    if (hits > 0 && hits < most) patterns.add(pattern!);
  }
  return [...patterns];
}

/** Milliseconds on the archive and on the text, as geometric means over the searches. */
async function timeBoth(archive: WordArchive, text: Uint8Array, searches: string[][], options: RenameOptions) {
  const times: Record<"archive" | "plain", { seconds: number }>[] = [];
  for (const patterns of searches) {
    const expected = JSON.stringify(findParameterized(text, patterns, options));
    times.push(
      await race({
        archive: () => archive.findParameterized(patterns, options),
        plain: () => findParameterized(text, patterns, options),
      }, { check: (hits) => requireTrue(JSON.stringify(hits) === expected), rounds: 5 }),
    );
  }
  return (["archive", "plain"] as const).map((name) => 1000 * geometricMean(times.map((each) => each[name].seconds)));
}

function requireTrue(holds: boolean): void {
  if (!holds) throw new Error("A result is wrong");
}

async function measure({ name, path, bytes }: Sample): Promise<Record<string, number>> {
  using archive = WordArchive.build(bytes);
  requireSame(archive.extract(), bytes);
  const file = archive.serialize();
  const text = new TextDecoder().decode(bytes);
  const random = generator();
  const somewhere = () => text.substr(random() % text.length, 400);

  // Random shapes: those of a text's own short words nearly all have too many hits.
  const shape = (tries: number) =>
    Array.from({ length: 4 + tries % 11 }, () => "abcdefghijklmnopqrst"[random() % (4 + tries % 17)]).join("");
  // A look at the first 200 KB rules out most.
  const lettersHits = (pattern: string) =>
    findParameterized(bytes.subarray(0, 2e5), pattern).length > 500 ? [] : archive.findParameterized(pattern);
  const letters = drawPatterns(100, shape, lettersHits);
  const [one, onePlain] = await timeBoth(archive, bytes, letters.slice(0, 22).map((pattern) => [pattern]), {});
  const [hundred, hundredPlain] = await timeBoth(archive, bytes, [letters], {});

  const scarce = drawPatterns(100, shape, lettersHits, MAX_HITS / 100);
  const [fewHits] = await timeBoth(archive, bytes, [scarce], {});

  const renaming: RenameOptions = { rename: "words", fixed: name === "source" ? languageNamed("js")!.keywords : [] };
  const snippets = drawPatterns(
    20,
    () => somewhere().match(/[\w$]+|\S/g)?.slice(1, 31).join(" "),
    (pattern) => archive.findParameterized(pattern, renaming),
  );
  const [snippet, snippetPlain] = await timeBoth(archive, bytes, snippets.map((pattern) => [pattern]), renaming);

  const [rare] = drawPatterns(1, () => /\b[a-zA-Z]{12,}\b/.exec(somewhere())?.[0], (word) => archive.find(word));
  const occurrences = text.match(new RegExp(`(?<![\\p{L}\\p{M}\\p{Nd}_$])${rare}(?![\\p{L}\\p{M}\\p{Nd}_$])`, "gu"))!;
  const search = await race({ find: () => archive.find(rare).length }, {
    check: (count) => requireTrue(count === occurrences.length),
    rounds: 5,
  });
  const build = await race({
    build: () => WordArchive.build(bytes).close(),
    open: () => WordArchive.open(file).close(),
    gzip6: () => void shell(`gzip -6 <"${path}" >/dev/null`),
    gzip1: () => void shell(`gzip -1 <"${path}" >/dev/null`),
  }, { check() {} });

  return {
    "letters, one pattern: ms": one,
    "speed against plain text": onePlain / one,
    "letters, 100 patterns: ms": hundred,
    "time against one pattern": hundred / one,
    "speed of 100 against plain text": hundredPlain / hundred,
    "thousands of hits of the 100": archive.findParameterized(letters).length / 1000,
    "100 patterns with under 10,000 hits in all: time against one": fewHits / one,
    "words, 30 tokens: ms": snippet,
    "speed of those against plain text": snippetPlain / snippet,
    "`find` of a rare word: ms": 1000 * search.find.seconds,
    "size, % of the text": 100 * file.length / bytes.length,
    "build: MB/s": bytes.length / build.build.seconds / 1e6,
    "speed against `gzip -6`": build.gzip6.seconds / build.build.seconds,
    "speed against `gzip -1`": build.gzip1.seconds / build.build.seconds,
    "open: ms": 1000 * build.open.seconds,
  };
}

export async function words(): Promise<string> {
  const files = corpus("large").filter(({ name }) => name === "english" || name === "source");
  const columns: Record<string, number>[] = [];
  for (const file of files) columns.push(await measure(file));
  return table(
    ["", ...files.map(({ name }) => name)],
    Object.keys(columns[0]).map((row) => [row, ...columns.map((column) => decimal(column[row]))]),
  );
}
