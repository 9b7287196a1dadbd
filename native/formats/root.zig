//! deflate, zstd, brotli and sfl, each with its format, levels, encoder and decoder.
//! These are the files that the layers above may use.

pub const decoding = @import("decoding.zig");
pub const encoding = @import("encoding.zig");
pub const brotli = struct {
    pub const Decoder = @import("brotli/decoder.zig");
    pub const Encoder = @import("brotli/encoder.zig");
};
pub const deflate = struct {
    pub const Decoder = @import("deflate/decoder.zig");
    pub const Encoder = @import("deflate/encoder.zig");
};
pub const sfl = struct {
    pub const container = @import("sfl/container.zig");
    pub const Decoder = @import("sfl/decoder.zig");
    pub const Encoder = @import("sfl/encoder.zig");
};
pub const zstd = struct {
    pub const Decoder = @import("zstd/decoder.zig");
    pub const Dictionary = @import("zstd/dictionary.zig");
    pub const Encoder = @import("zstd/encoder.zig");
    pub const Frame = @import("zstd/frame.zig");
};

test {
    _ = @import("beam_tests.zig");
    _ = @import("brotli/context.zig");
    _ = @import("brotli/fast/distances.zig");
    _ = @import("brotli/fast/lengths.zig");
    _ = @import("brotli/format.zig");
    _ = @import("brotli/optimal/tests.zig");
    _ = @import("brotli/optimal/word_index.zig");
    _ = @import("brotli/prefix_code.zig");
    _ = @import("brotli/transforms.zig");
    _ = @import("deflate/format.zig");
    _ = @import("parser_tests.zig");
}
