/** The compression libraries that zstd and sfl are measured against. Each is undefined if it is absent. */

import { load, succeeded } from "./peers.ts";

export type Bytes = Uint8Array<ArrayBuffer>;

export interface Compressor {
  compress(text: Bytes): Bytes;
  decompress(packed: Bytes, length: number): Bytes;
}

const room = ({ length }: Bytes) => new Uint8Array(length + (length >> 5) + 4096);
const size = ({ length }: Bytes) => BigInt(length);

const zstd = load("libzstd.so.1", "libzstd: install libzstd1", {
  ZSTD_createCCtx: { parameters: [], result: "pointer" },
  ZSTD_createDCtx: { parameters: [], result: "pointer" },
  ZSTD_CCtx_setParameter: { parameters: ["pointer", "i32", "i32"], result: "usize" },
  ZSTD_compress2: { parameters: ["pointer", "buffer", "usize", "buffer", "usize"], result: "usize" },
  ZSTD_decompressDCtx: { parameters: ["pointer", "buffer", "usize", "buffer", "usize"], result: "usize" },
});

/** From `ZSTD_cParameter`. */
const [ZSTD_LEVEL, ZSTD_CHECKSUM] = [100, 201];
/** One context for each level, which every call reuses. */
const zstdContexts: Deno.PointerValue[] = [];
const zstdDecoder = zstd?.ZSTD_createDCtx() ?? null;

/** Its frames have a checksum, as ours do. */
function zstdContext(level: number): Deno.PointerValue {
  const context = zstd!.ZSTD_createCCtx();
  zstd!.ZSTD_CCtx_setParameter(context, ZSTD_LEVEL, level);
  zstd!.ZSTD_CCtx_setParameter(context, ZSTD_CHECKSUM, 1);
  return context;
}

export const libzstd = (level: number): Compressor | undefined =>
  zstd && {
    compress(text) {
      const context = zstdContexts[level] ??= zstdContext(level);
      const out = room(text);
      return out.subarray(0, Number(zstd.ZSTD_compress2(context, out, size(out), text, size(text))));
    },
    decompress(packed, length) {
      const out = new Uint8Array(length);
      succeeded(Number(zstd.ZSTD_decompressDCtx(zstdDecoder, out, size(out), packed, size(packed))) - length);
      return out;
    },
  };

const bz3 = load("libbzip3.so.0", "bzip3: install libbzip3-0, version 1.2", {
  bz3_new: { parameters: ["i32"], result: "pointer" },
  bz3_free: { parameters: ["pointer"], result: "void" },
  bz3_encode_block: { parameters: ["pointer", "buffer", "i32"], result: "i32" },
  bz3_decode_block: { parameters: ["pointer", "buffer", "i32", "i32"], result: "i32" },
});

/** One block, with a state no larger than it needs. It works in place. */
function inBzip3(input: Bytes, length: number, run: (state: Deno.PointerValue, buffer: Bytes) => number): Bytes {
  const [state, buffer] = [bz3!.bz3_new(length), new Uint8Array(length + (length >> 5) + 4096)];
  buffer.set(input);
  const filled = run(state, buffer);
  bz3!.bz3_free(state);
  return buffer.subarray(0, filled);
}

export const bzip3: Compressor | undefined = bz3 && {
  compress: (text) => inBzip3(text, text.length, (state, buffer) => bz3.bz3_encode_block(state, buffer, text.length)),
  decompress: (packed, length) =>
    inBzip3(packed, length, (state, buffer) => bz3.bz3_decode_block(state, buffer, packed.length, length)),
};

const libbsc = load(Deno.env.get("SUFFLATE_BSC"), "bsc: set SUFFLATE_BSC to libbsc", {
  bsc_init: { parameters: ["i32"], result: "i32" },
  bsc_compress: { parameters: ["buffer", "buffer", "i32", "i32", "i32", "i32", "i32", "i32"], result: "i32" },
  bsc_decompress: { parameters: ["buffer", "i32", "buffer", "i32", "i32"], result: "i32" },
});
libbsc?.bsc_init(1);

/** As `bsc -b64 -e2 -T`: its default LZP, the BWT, the adaptive coder, one thread. */
export const bsc: Compressor | undefined = libbsc && {
  compress(text) {
    const out = room(text);
    return out.subarray(0, libbsc.bsc_compress(text, out, text.length, 15, 128, 1, 2, 1));
  },
  decompress(packed, length) {
    const out = new Uint8Array(length);
    succeeded(libbsc.bsc_decompress(packed, packed.length, out, length, 1));
    return out;
  },
};

const lzma = load("liblzma.so.5", "xz: install liblzma5", {
  lzma_easy_buffer_encode: {
    parameters: ["u32", "i32", "pointer", "buffer", "usize", "buffer", "buffer", "usize"],
    result: "i32",
  },
  lzma_stream_buffer_decode: {
    parameters: ["buffer", "u32", "pointer", "buffer", "buffer", "usize", "buffer", "buffer", "usize"],
    result: "i32",
  },
});

export const xz9: Compressor | undefined = lzma && {
  compress(text) {
    const [out, filled] = [room(text), new BigUint64Array(1)];
    succeeded(lzma.lzma_easy_buffer_encode(9, 4, null, text, size(text), out, filled, size(out)));
    return out.subarray(0, Number(filled[0]));
  },
  decompress(packed, length) {
    const [out, limit, taken, filled] = [
      new Uint8Array(length),
      BigUint64Array.of(1n << 40n),
      BigUint64Array.of(0n),
      BigUint64Array.of(0n),
    ];
    succeeded(lzma.lzma_stream_buffer_decode(limit, 0, null, packed, taken, size(packed), out, filled, size(out)));
    return out;
  },
};

const bz2 = load("libbz2.so.1", "bzip2: install libbz2-1.0", {
  BZ2_bzBuffToBuffCompress: { parameters: ["buffer", "buffer", "buffer", "u32", "i32", "i32", "i32"], result: "i32" },
  BZ2_bzBuffToBuffDecompress: { parameters: ["buffer", "buffer", "buffer", "u32", "i32", "i32"], result: "i32" },
});

export const bzip2: Compressor | undefined = bz2 && {
  compress(text) {
    const out = room(text);
    const filled = Uint32Array.of(out.length);
    succeeded(bz2.BZ2_bzBuffToBuffCompress(out, filled, text, text.length, 9, 0, 0));
    return out.subarray(0, filled[0]);
  },
  decompress(packed, length) {
    const out = new Uint8Array(length);
    succeeded(bz2.BZ2_bzBuffToBuffDecompress(out, Uint32Array.of(length), packed, packed.length, 0, 0));
    return out;
  },
};
