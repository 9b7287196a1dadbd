/**
 * Which files of a site get outputs. A host's rules go by name, and none of those for `NAME` covers `NAME.br`. So an
 * output would publish a file that the host hides or runs, and only what is plainly public is taken.
 */

import fs from "node:fs";
import { join } from "node:path";
import { codeOf } from "../base/errors.ts";
import { matchesGlob } from "../files/globs.ts";
import { extensionOf, looksCompressed } from "../files/names.ts";

const wordsOf = (text: string) => new Set(text.split(/\s+/));

/** What browsers fetch and is not compressed already. A source map is left out: builds often delete it later. */
const WEB_EXTENSIONS = wordsOf(
  `.html .htm .xhtml .css .js .mjs .cjs .wasm .json .jsonld .jsonl .ndjson .geojson .topojson .webmanifest .importmap
   .xml .xsl .rss .atom .opml .gpx .kml .svg .txt .md .csv .tsv .ics .vtt .srt .m3u8 .mpd
   .ttf .otf .ttc .eot .ico .bmp .gltf .glb`,
);

/** In lowercase, the files and directories that configure a host, or that it runs. */
const HOST_NAMES = wordsOf(
  `_worker.js _middleware.js _routes.json _headers _redirects wrangler.json wrangler.jsonc wrangler.toml
   vercel.json now.json netlify.toml firebase.json superstatic.json staticwebapp.config.json edgeone.json
   serve.json static.json deno.json package.json package-lock.json composer.json web.config web-inf meta-inf`,
);

/** Whether a file or directory of this name is not for visitors. */
export function isPrivateName(part: string): boolean {
  return part.startsWith(".") ? part !== ".well-known" : HOST_NAMES.has(part.toLowerCase());
}

export interface Globs {
  /** Replaces the web's types. */
  include?: readonly string[];
  exclude: readonly string[];
}

/** Gives the test for a path within `root`. A private name is taken only by a glob that spells it out. */
export function selectionOf(root: string, { include, exclude }: Globs): (name: string) => boolean {
  const ignored = assetsIgnoreOf(root);
  return (name) => {
    const matches = (glob: string) => matchesGlob(name, glob);
    const privateParts = name.split("/").filter(isPrivateName);
    const isIncluded = include
      ? include.some((glob) => privateParts.every((part) => glob.split("/").includes(part)) && matches(glob))
      : privateParts.length === 0 && WEB_EXTENSIONS.has(extensionOf(name));
    return isIncluded && !looksCompressed(name) && !exclude.some(matches) && !ignored(name);
  };
}

/** The files that Cloudflare is told not to upload. As there, case does not count and the last match decides. */
function assetsIgnoreOf(root: string): (name: string) => boolean {
  let text = "";
  try {
    text = fs.readFileSync(join(root, ".assetsignore"), "utf8").toLowerCase();
  } catch (error) {
    if (codeOf(error) !== "ENOENT") throw error;
  }
  const rules = text.split("\n").map((line) => line.trim()).filter((line) => line && !line.startsWith("#"))
    .map((line) => ({
      isIgnored: !line.startsWith("!"),
      glob: line.replace(/^!/, "").replace(/\\(.)|([{}()])/g, "[$1$2]").replaceAll("[!]", "!"),
    }));
  const ignores = (name: string) => rules.findLast(({ glob }) => matchesGlob(name, glob))?.isIgnored ?? false;
  // No rule brings back a file whose directory is ignored.
  const ignoresDirectory = (name: string) =>
    rules.some(({ glob, isIgnored }, index) => {
      const covers = (rule: string) => matchesGlob(name, rule.replace(/\/?$/, "/"));
      return isIgnored && covers(glob) && !rules.slice(index).some((later) => !later.isIgnored && covers(later.glob));
    });
  return (name) => ignores(name.toLowerCase()) || ignoresDirectory(name.toLowerCase());
}
