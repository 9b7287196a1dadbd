//! What everything else builds on: threads, allocators, vectors, checksums, entropy codes and bit vectors.
//! These are the files that the layers above may use.

pub const PackedInts = @import("bits/packed_ints.zig");
pub const RankBits = @import("bits/rank_bits.zig");
pub const RankDigits = @import("bits/rank_digits.zig");
pub const varint = @import("bits/varint.zig");
pub const adler32 = @import("checksum/adler32.zig");
pub const crc32 = @import("checksum/crc32.zig");
pub const fingerprint = @import("checksum/fingerprint.zig");
pub const bit_reader = @import("entropy/bit_reader.zig");
pub const BitWriter = @import("entropy/bit_writer.zig");
pub const Clusters = @import("entropy/clusters.zig");
pub const CodeShaper = @import("entropy/code_shaper.zig");
pub const decode_table = @import("entropy/decode_table.zig");
pub const histogram = @import("entropy/histogram.zig");
pub const huffman = @import("entropy/huffman.zig");
pub const information = @import("entropy/information.zig");
pub const length_runs = @import("entropy/length_runs.zig");
pub const sparse = @import("entropy/sparse.zig");
pub const weave = @import("entropy/weave.zig");
pub const word_writer = @import("entropy/word_writer.zig");
pub const heap = @import("memory/heap.zig");
pub const Meter = @import("memory/meter.zig");
pub const pages = @import("memory/pages.zig");
pub const Scratch = @import("memory/scratch.zig");
pub const Overflow = @import("overflow.zig");
pub const samples = @import("samples.zig");
pub const Helpers = @import("threads/helpers.zig");
pub const Once = @import("threads/once.zig").Once;
pub const parallel = @import("threads/parallel.zig");
pub const watch = @import("threads/watch.zig");
pub const copy = @import("vectors/copy.zig");
pub const cpu = @import("vectors/cpu.zig");
pub const lanes = @import("vectors/lanes.zig");
pub const memset = @import("vectors/memset.zig");
pub const radix = @import("vectors/radix.zig");
pub const simd = @import("vectors/simd.zig");
pub const small_sort = @import("vectors/small_sort.zig");

test {
    _ = @import("checksum/adler32.zig");
    _ = @import("checksum/crc32.zig");
    _ = @import("entropy/clusters.zig");
    _ = @import("entropy/huffman.zig");
    _ = @import("entropy/information.zig");
    _ = @import("entropy/sparse.zig");
    _ = @import("entropy/writer_tests.zig");
    _ = @import("memory/heap.zig");
    _ = @import("memory/pages.zig");
    _ = @import("overflow.zig");
    _ = @import("threads/parallel.zig");
    _ = @import("threads/watch.zig");
    _ = @import("vectors/lanes.zig");
    _ = @import("vectors/radix.zig");
    _ = @import("vectors/simd.zig");
    _ = @import("vectors/small_sort.zig");
}
