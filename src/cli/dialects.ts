/** What to use in place of the flags of gzip, zstd, brotli, pigz and grep that we lack. */

const LEVELS = "levels go from -1 (fast) to -9 (small)";

export const CODEC_ADVICE: [flags: string, advice: string][] = [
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

export const GREP_ADVICE: typeof CODEC_ADVICE = [
  ["-E -G -P --extended-regexp --perl-regexp", "patterns are fixed strings; pipe decompress -c into grep"],
  ["-A -B -C -o -x -m -L", "pipe decompress -c into grep"],
  ["-R", "use -r, which follows no link inside a directory"],
  ["-a --text", "every file is searched as text; leave it out"],
];
