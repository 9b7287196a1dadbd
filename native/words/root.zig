//! The word archive, and parameterized matching.
//! These are the files that the layers above may use.

pub const Archive = @import("archive.zig");
pub const construct = @import("construct.zig");
pub const file = @import("file.zig");
pub const in_archive = @import("in_archive.zig");
pub const in_text = @import("in_text.zig");
pub const letters = @import("letters.zig");
pub const query = @import("query.zig");

test {
    _ = @import("tests.zig");
}
