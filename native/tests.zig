//! The root of the Zig tests.

test {
    _ = @import("brotli/tests.zig");
    _ = @import("bwt/inverse_runs.zig");
    _ = @import("bwt/tests.zig");
    _ = @import("checksum/adler32.zig");
    _ = @import("checksum/crc32.zig");
    _ = @import("codec/tests.zig");
    _ = @import("deflate/format.zig");
    _ = @import("deflate/tests.zig");
    _ = @import("dictionary/tests.zig");
    _ = @import("entropy/huffman.zig");
    _ = @import("entropy/information.zig");
    _ = @import("entropy/sparse.zig");
    _ = @import("fuzz/allocations.zig");
    _ = @import("fuzz/rounds.zig");
    _ = @import("index/tests.zig");
    _ = @import("lz77/tests.zig");
    _ = @import("match/long_repeats.zig");
    _ = @import("match/tests.zig");
    _ = @import("parse/tests.zig");
    _ = @import("repeats/tests.zig");
    _ = @import("suffix/collection_tests.zig");
    _ = @import("suffix/tests.zig");
    _ = @import("support/heap.zig");
    _ = @import("support/memset.zig");
    _ = @import("support/overflow.zig");
    _ = @import("support/pages.zig");
    _ = @import("support/parallel.zig");
    _ = @import("support/radix.zig");
    _ = @import("support/simd.zig");
    _ = @import("support/watch.zig");
    _ = @import("words/tests.zig");
}
