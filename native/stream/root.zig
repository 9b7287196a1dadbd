//! The table of formats, and the sessions that run any of them on a stream.
//! These are the files that the layers above may use.

pub const Compressor = @import("compressor.zig");
pub const Decompressor = @import("decompressor.zig");
pub const drive = @import("drive.zig");
pub const Encoder = @import("encoder.zig");
pub const formats = @import("formats.zig");
pub const Session = @import("session.zig");

test {
    _ = @import("brotli_tests.zig");
    _ = @import("deflate_tests.zig");
    _ = @import("encoder.zig");
    _ = @import("tests.zig");
}
