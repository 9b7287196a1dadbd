//! The root of the small WebAssembly module for `./http`: the encoders that browsers can decode.

const library = @import("library.zig");
const formats = @import("stream").formats;

pub const panic = library.panic;
pub const std_options = library.std_options;
pub const format_selection: formats.Selection = .{
    .formats = &.{ .gzip, .zstd, .brotli },
    .has_decoders = false,
};

comptime {
    library.exportCapabilities(&.{ .host, .dictionary, .session, .compress });
}
