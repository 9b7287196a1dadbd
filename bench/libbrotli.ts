/** libbrotli, in-process. It is undefined if it is absent. */

import type { Bytes, Compressor } from "./compressors.ts";
import { load, succeeded } from "./peers.ts";

const remedy = "libbrotli: install libbrotli1";

const encoder = load("libbrotlienc.so.1", remedy, {
  BrotliEncoderVersion: { parameters: [], result: "u32" },
  BrotliEncoderCompress: { parameters: ["i32", "i32", "i32", "usize", "buffer", "buffer", "buffer"], result: "i32" },
});
const decoder = encoder && load("libbrotlidec.so.1", remedy, {
  BrotliDecoderDecompress: { parameters: ["usize", "buffer", "buffer", "buffer"], result: "i32" },
});

const version = encoder?.BrotliEncoderVersion();
/** Such as "libbrotli 1.2". */
export const libbrotliName = version ? `libbrotli ${version >> 24}.${version >> 12 & 0xfff}` : "libbrotli";

const filled = new BigUint64Array(1);

/** The library's default of 4 MiB, or for a longer text the smallest that covers it, as ours does. */
const windowBits = (length: number) => Math.min(24, Math.max(22, Math.ceil(Math.log2(length + 16))));

export const libbrotli = (quality: number): Compressor | undefined =>
  encoder && decoder && {
    compress(text: Bytes) {
      const out = new Uint8Array(text.length + (text.length >> 8) + 64);
      filled[0] = BigInt(out.length);
      const window = windowBits(text.length);
      succeeded(encoder.BrotliEncoderCompress(quality, window, 0, BigInt(text.length), text, filled, out) - 1);
      return out.subarray(0, Number(filled[0]));
    },
    decompress(packed: Bytes, length: number) {
      const out = new Uint8Array(length);
      filled[0] = BigInt(length);
      succeeded(decoder.BrotliDecoderDecompress(BigInt(packed.length), packed, filled, out) - 1);
      return out;
    },
  };
