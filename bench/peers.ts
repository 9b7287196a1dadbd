/** The C libraries that we measure against, loaded in-process. Each is undefined if it is absent. */

import { Buffer } from "node:buffer";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { locate, runQuietly } from "../scripts/tools.mjs";
import { projectPath } from "./corpus.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** What to do about each peer that is missing. */
export const absent: string[] = [];

/** A library in the directory `SUFFLATE_PEERS` goes before the system's of the same name. */
function newest(path: string): string {
  const directory = Deno.env.get("SUFFLATE_PEERS");
  return directory && existsSync(join(directory, path)) ? join(directory, path) : path;
}

export function load<const Symbols extends Deno.ForeignLibraryInterface>(
  path: string | undefined,
  remedy: string,
  symbols: Symbols,
): Deno.DynamicLibrary<Symbols>["symbols"] | undefined {
  try {
    return Deno.dlopen(newest(path!), symbols).symbols;
  } catch {
    absent.push(remedy);
  }
}

export function succeeded(status: number): void {
  if (status !== 0) throw new Error(`A peer failed with status ${status}`);
}

const deflate = load("libdeflate.so.0", "libdeflate: install libdeflate0", {
  libdeflate_alloc_compressor: { parameters: ["i32"], result: "pointer" },
  libdeflate_gzip_compress: { parameters: ["pointer", "buffer", "usize", "buffer", "usize"], result: "usize" },
  libdeflate_alloc_decompressor: { parameters: [], result: "pointer" },
  libdeflate_gzip_decompress: {
    parameters: ["pointer", "buffer", "usize", "buffer", "usize", "pointer"],
    result: "i32",
  },
});

/** One context for each level, which every call reuses. */
const compressors: Deno.PointerValue[] = [];
const decompressor = deflate?.libdeflate_alloc_decompressor() ?? null;

export const libdeflate = deflate && {
  compress(text: Bytes, level: number): Bytes {
    const compressor = compressors[level] ??= deflate.libdeflate_alloc_compressor(level);
    const out = new Uint8Array(text.length + (text.length >> 8) + 1000);
    const size = deflate.libdeflate_gzip_compress(compressor, text, BigInt(text.length), out, BigInt(out.length));
    return out.subarray(0, Number(size));
  },
  decompress(packed: Bytes, length: number): Bytes {
    const out = new Uint8Array(length);
    succeeded(
      deflate.libdeflate_gzip_decompress(decompressor, packed, BigInt(packed.length), out, BigInt(length), null),
    );
    return out;
  },
};

const zop = load("libzopfli.so.1", "zopfli: install libzopfli1", {
  ZopfliInitOptions: { parameters: ["buffer"], result: "void" },
  ZopfliCompress: { parameters: ["buffer", "i32", "buffer", "usize", "buffer", "buffer"], result: "void" },
});

/** What zopfli or ECT has allocated. It is small, and never freed. */
const allocated = ([address]: BigUint64Array, [size]: BigUint64Array): Bytes =>
  new Uint8Array(Deno.UnsafePointerView.getArrayBuffer(Deno.UnsafePointer.create(address)!, Number(size)));

/** With its default of 15 iterations. */
export const zopfli = zop && ((text: Bytes): Bytes => {
  const [options, out, size] = [new Uint8Array(64), new BigUint64Array(1), new BigUint64Array(1)];
  zop.ZopfliInitOptions(options);
  zop.ZopfliCompress(options, 0, text, BigInt(text.length), out, size);
  return allocated(out, size);
});

const libect = load(Deno.env.get("SUFFLATE_ECT"), "ECT: set SUFFLATE_ECT to a library of its zopfli folder", {
  ZopfliInitOptions: { parameters: ["buffer", "u32", "u32", "u32"], result: "void" },
  ZopfliDeflate: { parameters: ["buffer", "i32", "buffer", "usize", "buffer", "buffer", "buffer"], result: "void" },
});

/** ECT's finder reads whole words, some of them beyond the text. */
const ECT_PADDING = 64;

/** The library writes raw deflate, which is wrapped here. */
export const ect = libect && ((text: Bytes, level: number): Bytes => {
  const [options, out, size] = [new Uint8Array(256), new BigUint64Array(1), new BigUint64Array(1)];
  const padded = new Uint8Array(text.length + ECT_PADDING);
  padded.set(text);
  libect.ZopfliInitOptions(options, level, 0, 0);
  libect.ZopfliDeflate(options, 1, padded, BigInt(text.length), new Uint8Array(1), out, size);
  const header = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3);
  const trailer = new Uint8Array(Uint32Array.of(crc32(text), text.length).buffer);
  return Buffer.concat([header, allocated(out, size), trailer]);
});

const divsuf = load("libdivsufsort.so.3", "libdivsufsort: install libdivsufsort3", {
  divsufsort: { parameters: ["buffer", "buffer", "i32"], result: "i32" },
});

export const divsufsort = divsuf && ((text: Bytes): Uint32Array<ArrayBuffer> => {
  const sa = new Uint32Array(text.length);
  succeeded(divsuf.divsufsort(text, sa, text.length));
  return sa;
});

const sais = load(Deno.env.get("SUFFLATE_LIBSAIS"), "libsais: set SUFFLATE_LIBSAIS to a library with OpenMP", {
  libsais_omp: { parameters: ["buffer", "buffer", "i32", "i32", "pointer", "i32"], result: "i32" },
  libsais_bwt: { parameters: ["buffer", "buffer", "buffer", "i32", "i32", "pointer"], result: "i32" },
  libsais_bwt_aux: {
    parameters: ["buffer", "buffer", "buffer", "i32", "i32", "pointer", "i32", "buffer"],
    result: "i32",
  },
  libsais_unbwt: { parameters: ["buffer", "buffer", "buffer", "i32", "pointer", "i32"], result: "i32" },
  libsais_unbwt_aux: { parameters: ["buffer", "buffer", "buffer", "i32", "pointer", "i32", "buffer"], result: "i32" },
  libsais_plcp: { parameters: ["buffer", "buffer", "buffer", "i32"], result: "i32" },
  libsais_lcp: { parameters: ["buffer", "buffer", "buffer", "i32"], result: "i32" },
});

export const libsais = sais && {
  suffixArray(text: Bytes, threads: number): Uint32Array<ArrayBuffer> {
    const sa = new Uint32Array(text.length);
    succeeded(sais.libsais_omp(text, sa, text.length, 0, null, threads));
    return sa;
  },
  lcpArray(text: Bytes, sa: Uint32Array<ArrayBuffer>): Uint32Array<ArrayBuffer> {
    const [plcp, lcp] = [new Uint32Array(text.length), new Uint32Array(text.length)];
    succeeded(sais.libsais_plcp(text, sa, plcp, text.length));
    succeeded(sais.libsais_lcp(plcp, sa, lcp, text.length));
    return lcp;
  },
  bwt(text: Bytes): { bytes: Bytes; sentinel: number } {
    const bytes = new Uint8Array(text.length);
    return { bytes, sentinel: sais.libsais_bwt(text, bytes, new Uint32Array(text.length), text.length, 0, null) };
  },
  inverseBwt({ bytes, sentinel }: { bytes: Bytes; sentinel: number }): Bytes {
    const text = new Uint8Array(bytes.length);
    succeeded(sais.libsais_unbwt(bytes, text, new Uint32Array(bytes.length + 1), bytes.length, null, sentinel));
    return text;
  },
  /** Transforms `text` with 8 to 16 samples, and returns the inverse that uses them. */
  sampledInverse(text: Bytes): () => Bytes {
    const { length } = text;
    const [bytes, rate, samples] = [
      new Uint8Array(length),
      2 ** Math.floor(Math.log2(length / 8)),
      new Uint32Array(17),
    ];
    succeeded(sais.libsais_bwt_aux(text, bytes, new Uint32Array(length), length, 0, null, rate, samples));
    return () => {
      const restored = new Uint8Array(length);
      succeeded(sais.libsais_unbwt_aux(bytes, restored, new Uint32Array(length + 1), length, null, rate, samples));
      return restored;
    };
  },
};

const finder = load(Deno.env.get("SUFFLATE_ESA"), "esa-matchfinder: set SUFFLATE_ESA to a library with OpenMP", {
  esa_matchfinder_create_omp: { parameters: ["i32", "i32", "i32", "i32"], result: "pointer" },
  esa_matchfinder_parse: { parameters: ["pointer", "buffer", "i32"], result: "i32" },
  esa_matchfinder_destroy: { parameters: ["pointer"], result: "void" },
  esa_matchfinder_find_all_matches: { type: "pointer" },
});

function loadDriver() {
  const path = projectPath(".cache/driver.so");
  const flags = ["-dynamic", "-OReleaseFast", "--cache-dir", ".cache/zig", `-femit-bin=${path}`];
  runQuietly(locate("zig"), ["build-lib", "bench/driver.zig", ...flags]);
  return Deno.dlopen(path, { count_matches: { parameters: ["pointer", "pointer", "usize"], result: "f64" } }).symbols;
}

const driver = finder && loadDriver();

/** Opens a finder for lengths 2 to 64. */
export const esaMatchFinder = finder && driver && ((capacity: number, threads: number) => {
  const handle = finder.esa_matchfinder_create_omp(capacity, 2, 64, threads);
  return {
    countMatches(text: Bytes): number {
      succeeded(finder.esa_matchfinder_parse(handle, text, text.length));
      return driver.count_matches(finder.esa_matchfinder_find_all_matches, handle, BigInt(text.length));
    },
    [Symbol.dispose]: () => finder.esa_matchfinder_destroy(handle),
  };
});
