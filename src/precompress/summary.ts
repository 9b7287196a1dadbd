/** Sums up a run, and puts that into the words that the command and the plugin print. */

import { formatSize } from "../files/sizes.ts";
import type { Settings } from "./options.ts";
import type { PrecompressResult, PrecompressSummary } from "./result.ts";
import type { Report } from "./site.ts";

const sum = (numbers: number[]) => numbers.reduce((total, each) => total + each, 0);

export function resultOf({ files, removed, warnings }: Report, settings: Settings, seconds: number): PrecompressResult {
  const outputs = files.map(({ plain, deltas }) => [...plain, ...deltas].filter(({ status }) => status !== "omitted"));
  const count = (wanted: string) => outputs.flat().filter(({ status }) => status === wanted).length;
  const totalIn = (index: number) => sum(files.map(({ plain, size }) => plain[index]?.size || size));
  const summary: PrecompressSummary = {
    files: files.length,
    bytes: sum(files.map(({ size }) => size)),
    written: count("written"),
    kept: count("kept"),
    formats: Object.fromEntries(settings.formats.map((format, index) => [format, totalIn(index)])),
    returning: settings.previous.map((previous, index) => {
      const sizes = files.map(({ downloads }) => downloads[index]).filter(Boolean);
      return { previous, files: sizes.length, bytes: sum(sizes) };
    }),
    unpaired: files.filter(({ isUnpaired }) => isUnpaired).map(({ path }) => path),
    warnings,
    seconds,
  };
  const list = files.map(({ path, size }, index) => ({
    path,
    size,
    outputs: outputs[index].map(({ path, size }) => ({ path, size })),
  }));
  // It stays equal to a plain list, yet a removal shows wherever the result is printed.
  const extras = { removed: { value: removed, enumerable: removed.length > 0 }, summary: { value: summary } };
  return Object.defineProperties(list, extras) as PrecompressResult;
}

/** A list of names in the table ends after so many. */
const MAX_NAMES = 10;

export function tableOf({ removed, summary }: PrecompressResult): string[] {
  const { files, bytes, written, kept, formats, returning, unpaired, seconds } = summary;
  const counted = (count: number) => `${count} file${count === 1 ? "" : "s"}`;
  const listed = (label: string, paths: string[]) => {
    const more = paths.length > MAX_NAMES ? [`and ${paths.length - MAX_NAMES} more`] : [];
    return [...paths.slice(0, MAX_NAMES), ...more].map((text, index) => [index === 0 ? label : "", text]);
  };
  const visits = returning.map(({ previous, files, bytes }) =>
    `${formatSize(bytes)} in ${counted(files)}, since ${previous}`
  );
  const rows = [
    ["sources", `${counted(files)}, ${formatSize(bytes)}`],
    ...Object.entries(formats).map(([format, size]) => [
      format,
      `${formatSize(size)} (${(100 * size / (bytes || 1)).toFixed(1)}%)`,
    ]),
    ["outputs", `${written} written, ${kept} kept, ${removed.length} removed`],
    ...listed("removed", removed),
    ...listed(
      "returning visitor",
      visits.length > 0 ? visits : ["each changed file whole, as no previous release is given"],
    ),
    ...listed("no older version", unpaired),
    ["time", `${seconds.toFixed(2)} s`],
  ];
  const width = Math.max(...rows.map(([label]) => label.length));
  return rows.map(([label, text]) => `${label.padEnd(width)}  ${text}`);
}

/** The table's gist, for a build's log. */
export function lineOf({ summary: { files, bytes, formats } }: PrecompressResult): string {
  const least = Math.min(bytes, ...Object.values(formats));
  return `${files} files of ${formatSize(bytes)} can be sent in ${formatSize(least)}`;
}
