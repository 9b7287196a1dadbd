/** The flags of gzip, zstd, brotli, pigz and grep: what each means here, or what to use in its place. */

import type { Flag } from "./grammar.ts";

/** A flag of ours, with the value that it implies if any. It is taken wherever that flag is. */
export const ALIASES: Record<string, [Flag, string?]> = {
  "--best": ["level", "9"],
  "--fast": ["level", "1"],
  "--to-stdout": ["stdout"],
  "--uncompress": ["decompress"],
  "--silent": ["quiet"],
  "--single-thread": ["threads", "1"],
  "--processes": ["threads"],
  "-p": ["threads"],
  "--memory": ["max-memory"],
  "--memlimit": ["max-memory"],
  "--memlimit-decompress": ["max-memory"],
  "-M": ["max-memory"],
  "--patch-from": ["dictionary"],
  "-H": ["help"],
  "--regexp": ["pattern"],
  "--word-regexp": ["words"],
};

/** These ask for what happens anyway. The commands that read or write compressed data take them. */
export const IDLE = ["-n", "--no-name", "-z", "--compress", "--check", "-C", "--no-sparse", "--progress"];

const LEVELS = "levels go from -1 (fast) to -9 (small)";

const ADVICE: [flags: string, advice: string][] = [
  ["-N --name", "no name or time is stored; an output file takes its source's time, and -o names it"],
  ["-S --suffix", "name the output with -o, or redirect -c"],
  ["--ultra --max --adapt --quality -Z -e --extreme", LEVELS],
  ["--lgwin -w --large_window", "use --long=N for a window of 2^N bytes"],
  ["-j", "use --rm"],
  ["-s --squash", "use --only-smaller"],
  ["--rsyncable -R", "use gzip or zstd for that, or send deltas made with -D"],
  ["--no-check", "checksums are always written and verified; leave it out"],
  ["--synchronous", "with --rm, an output is on the disk before its source goes; otherwise run sync"],
  ["--sparse", "pipe -c into cp --sparse=always /dev/stdin FILE"],
  ["--exclude-compressed", "use -r, which passes over such files"],
  ["--filelist", "use xargs"],
  ["--output-dir-flat --output-dir-mirror", "outputs go beside their sources; use -o for each file"],
  ["--stream-size --size-hint", "name the file, whose size is then known"],
  ["-B --block-size -b --blocksize", "blocks are chosen for you; use -T for threads"],
  ["--train --maxdict", "use sufflate train"],
  ["-L --license", "the licence is MIT; see the file LICENSE"],
  ["-d --decompress", "use sufflate decompress"],
  ["-t --test", "use sufflate test"],
  ["-l --list", "use sufflate info"],
  ["--zstd --gzip --zlib", "use --format"],
];

const GREP_ADVICE: typeof ADVICE = [
  ["-E -G -P --extended-regexp --perl-regexp", "patterns are fixed strings; pipe decompress -c into grep"],
  ["-A -B -C -o -x -m -L", "pipe decompress -c into grep"],
  ["-R", "use -r, which follows no link inside a directory"],
  ["-a --text", "every file is searched as text; leave it out"],
];

const lookUp = (advice: typeof ADVICE) => (flag: string) =>
  advice.find(([flags]) => flags.split(" ").includes(flag))?.[1];

export const adviceFor: (flag: string) => string | undefined = lookUp(ADVICE);
export const grepAdviceFor: (flag: string) => string | undefined = lookUp(GREP_ADVICE);
