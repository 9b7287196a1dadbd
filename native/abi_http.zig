//! The root of the small WebAssembly module for `./http`: the encoders that browsers can decode.

const library = @import("abi/library.zig");
const formats = @import("codec/formats.zig");

pub const panic = library.panic;
pub const std_options = library.std_options;
pub const format_selection: formats.Selection = .{
    .formats = &.{ .gzip, .zstd, .brotli },
    .has_decoders = false,
};

comptime {
    library.exportCapabilities(&.{ .host, .dictionary, .session, .compress });
}
