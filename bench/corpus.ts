/** Real files from npm and Debian packages, fetched once into .cache/corpus or $SUFFLATE_CORPUS. */

import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

export interface Sample {
  name: string;
  path: string;
  bytes: Uint8Array<ArrayBuffer>;
}

export const projectPath = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

const directory = Deno.env.get("SUFFLATE_CORPUS") ?? projectPath(".cache/corpus");

/** Shell commands that print each file, from within a scratch directory. */
const npm = (name: string, file: string) => `tar -xzOf "$(npm pack --silent ${name})" package/${file}`;
const debian = (name: string, command: string) =>
  `apt-get download -qq ${name} >&2 && dpkg -x ${name}_*.deb . && cd usr/share && ${command}`;
const bases = (files: string) =>
  debian("ragout-examples", `zcat doc/ragout/examples/${files}.fasta.gz | grep -v '^>' | tr -d '\\n'`);
const typescript = (version: string) => npm(`typescript@${version}`, "lib/typescript.js");

const vega = (file: string) => npm("vega-datasets@2.8.1", `data/${file}`);

type Recipes = Record<string, string | (() => Uint8Array)>;

/** The sizes of the pieces in small/, which stand for dynamic responses. A piece's name starts with its size. */
export const PIECE_SIZES = [1000, 8000, 50_000];

function pieces(): Recipes {
  const recipes: Recipes = {};
  for (const size of PIECE_SIZES) {
    for (const file of ["bootstrap.css", "manual.html", "mime.json", "three.js"]) {
      for (let i = 0; i < (size < 50_000 ? 12 : 3); i++) {
        recipes[`${size}-${String(i).padStart(2, "0")}-${file}`] = () =>
          sample("web", file).bytes.subarray(i * size, (i + 1) * size);
      }
    }
  }
  return recipes;
}

const RECIPES: Record<"web" | "large" | "delta" | "small" | "kinds", Recipes> = {
  web: {
    "bootstrap.css": npm("bootstrap@5.3.3", "dist/css/bootstrap.min.css"),
    "countries.json": npm("world-atlas@2.0.2", "countries-50m.json"),
    "jquery.js": npm("jquery@3.7.1", "dist/jquery.min.js"),
    "manual.html": debian("debian-reference-en", "cat debian-reference/ch09.en.html"),
    "mime.json": npm("mime-db@1.52.0", "db.json"),
    "react-dom.js": npm("react-dom@18.3.1", "umd/react-dom.production.min.js"),
    "sqlite.wasm": npm("sql.js@1.10.3", "dist/sql-wasm.wasm"),
    "three.js": npm("three@0.161.0", "build/three.module.min.js"),
  },
  large: {
    english: debian("dict-gcide", "zcat dictd/gcide.dict.dz"),
    source: typescript("5.5.4"),
    binary: npm("@esbuild/linux-x64@0.21.5", "bin/esbuild"),
    dna: bases("E.Coli/references/MG1655-K12"),
    proteins: debian("mmseqs2-examples", "zcat doc/mmseqs2/example-data/DB.fasta.gz"),
    genomes: bases("{S.Aureus,V.Cholerae}/references/*"),
    versions: ["5.0.4", "5.1.6", "5.2.2", "5.3.3", "5.4.5", "5.5.4"].map(typescript).join(" && "),
    fibonacci: () => fibonacci(14_930_352),
  },
  delta: Object.fromEntries(
    [
      ["react-dom", "18.2.0", "18.3.1", "umd/react-dom.production.min.js"],
      ["jquery", "3.6.0", "3.7.1", "dist/jquery.min.js"],
      ["three", "0.160.0", "0.161.0", "build/three.module.min.js"],
      ["typescript", "5.4.5", "5.5.4", "lib/typescript.js"],
    ].flatMap((
      [name, old, next, file],
    ) => [[`${name}.old`, npm(`${name}@${old}`, file)], [`${name}.new`, npm(`${name}@${next}`, file)]]),
  ),
  small: pieces(),
  kinds: {
    "counter.u32": () => new Uint8Array(Uint32Array.from({ length: 60_000 }, (_, i) => i).buffer),
    "flights-200k.arrow": vega("flights-200k.arrow"),
    "font.ttf": debian("fonts-dejavu-core", "cat fonts/truetype/dejavu/DejaVuSansMono.ttf"),
    "sp500-2000.csv": vega("sp500-2000.csv"),
    "sparse": () => sparse(500_000),
    "zipcodes.csv": vega("zipcodes.csv"),
  },
};

/** Zeros, but for one byte in a thousand. */
function sparse(length: number): Uint8Array {
  const [bytes, random] = [new Uint8Array(length), generator()];
  for (let i = 0; i < length / 1000; i++) bytes[random() % length] = 1 + random() % 255;
  return bytes;
}

export function fibonacci(length: number): Uint8Array<ArrayBuffer> {
  const word = new Uint8Array(length);
  word.set([97, 98]);
  for (let [shorter, longer] = [1, 2]; longer < length; [shorter, longer] = [longer, longer + shorter]) {
    word.copyWithin(longer, 0, shorter);
  }
  return word;
}

/** Returns a function that gives seeded 32-bit numbers. */
export function generator(): () => number {
  let state = 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    return (state ^= state << 5) >>> 0;
  };
}

/** Copies of `base` up to `length`, in which one byte in 10,000 is replaced by another of its bytes. */
export function mutatedCopies(base: Uint8Array, length: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(length);
  for (let start = 0; start < length; start += base.length) bytes.set(base.subarray(0, length - start), start);
  const random = generator();
  for (let changed = 0; changed < length / 10_000;) {
    const [position, byte] = [Math.floor(random() / 2 ** 32 * length), base[random() % base.length]];
    if (bytes[position] !== byte) changed++;
    bytes[position] = byte;
  }
  return bytes;
}

function fetchFile(command: string): Uint8Array {
  const cwd = Deno.makeTempDirSync();
  try {
    const { success, stdout, stderr } = new Deno.Command("bash", { args: ["-eo", "pipefail", "-c", command], cwd })
      .outputSync();
    if (success) return stdout;
    throw new Error(`The corpus needs npm, and apt-get after an update.\n${new TextDecoder().decode(stderr)}`);
  } finally {
    Deno.removeSync(cwd, { recursive: true });
  }
}

function sample(set: keyof typeof RECIPES, name: string): Sample {
  const [path, recipe] = [`${directory}/${set}/${name}`, RECIPES[set][name]];
  if (!existsSync(path)) {
    console.error(`Fetching ${set}/${name}...`);
    Deno.mkdirSync(`${directory}/${set}`, { recursive: true });
    Deno.writeFileSync(`${path}.part`, typeof recipe === "string" ? fetchFile(recipe) : recipe());
    Deno.renameSync(`${path}.part`, path);
  }
  return { name, path, bytes: Deno.readFileSync(path) };
}

export function corpus(set: keyof typeof RECIPES): Sample[] {
  return Object.keys(RECIPES[set]).map((name) => sample(set, name));
}

/** A set of many files, in name order. `fill` writes them into the directory that it is given. */
function folderOf(set: string, fill: (target: string) => void): Sample[] {
  const folder = `${directory}/${set}`;
  if (!existsSync(folder)) {
    console.error(`Fetching ${set}...`);
    Deno.mkdirSync(`${folder}.part`, { recursive: true });
    const target = Deno.realPathSync(`${folder}.part`);
    fill(target);
    Deno.renameSync(target, folder);
  }
  const names = [...Deno.readDirSync(folder)].map(({ name }) => name).sort();
  return names.map((name) => ({ name, path: `${folder}/${name}`, bytes: Deno.readFileSync(`${folder}/${name}`) }));
}

/** A site's HTML: the PostgreSQL manual, which has over a thousand pages. */
export function pages(): Sample[] {
  return folderOf("pages", (target) => {
    fetchFile(debian("postgresql-doc-15", `cp doc/postgresql-doc-15/html/*.html "${target}"`));
  });
}

/** An API's JSON: a week's earthquakes, with a file for each. */
export function records(): Sample[] {
  return folderOf("records", (target) => {
    const { features } = JSON.parse(new TextDecoder().decode(fetchFile(vega("earthquakes.json"))));
    for (const [i, record] of features.entries()) {
      Deno.writeTextFileSync(`${target}/${String(i).padStart(4, "0")}.json`, JSON.stringify(record));
    }
  });
}

/** Every fourth file from the first is for testing, and the rest for training. */
export function split(all: Sample[]): Record<"training" | "testing", Sample[]> {
  return { training: all.filter((_, i) => i % 4 !== 0), testing: all.filter((_, i) => i % 4 === 0) };
}

/** The pieces of small/ that have one of the `PIECE_SIZES`. */
export const piecesOf = (size: number): Sample[] => corpus("small").filter(({ bytes }) => bytes.length === size);

/** The first bytes of the installed tools, end to end: source code, headers and executables. */
export function toolchainBytes(length: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(length);
  let filled = 0;
  const pending = ["@oven", "@deno", "@zigc"].map((scope) => projectPath(`node_modules/${scope}`));
  for (let path = pending.pop(); path !== undefined && filled < length; path = pending.pop()) {
    if (Deno.statSync(path).isDirectory) {
      pending.push(...[...Deno.readDirSync(path)].map(({ name }) => `${path}/${name}`).sort());
      continue;
    }
    const part = Deno.readFileSync(path).subarray(0, length - filled);
    bytes.set(part, filled);
    filled += part.length;
  }
  if (filled < length) throw new Error(`node_modules holds only ${filled} bytes; run npm install`);
  return bytes;
}
