//! What a stream keeps of one segment for the next after a flush, so that a flush costs only what its bytes cost.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Tables = @import("tables.zig");

const Carry = @This();

tables: ?Tables = null,
/// Where the next segment must start in the stream, for this to be of use.
offset: u64 = 0,
/// Whether a dictionary was left out of the tables, since an index has it.
is_indexed: bool = false,
/// The format's latest distances, as the decoder has them there.
latest: [4]u32 = undefined,

pub fn deinit(carry: *Carry, allocator: Allocator) void {
    if (carry.tables) |tables| tables.deinit(allocator);
    carry.tables = null;
}

pub fn continuesAt(carry: *const Carry, offset: u64) bool {
    return carry.tables != null and carry.offset == offset;
}

/// Gets ready for a segment of `length` bytes at `offset`. Returns false if the tables are new, which they are when the
/// stream has outgrown them too. Otherwise they keep their shape, so that flushes of mixed sizes do not make them anew.
pub fn renew(
    carry: *Carry,
    allocator: Allocator,
    offset: u64,
    length: usize,
    shape: Tables.Shape,
    is_indexed: bool,
) !bool {
    const is_kept = carry.continuesAt(offset) and carry.is_indexed == is_indexed and
        carry.tables.?.shape.bits >= shape.bits;
    if (!is_kept) {
        carry.deinit(allocator);
        carry.tables = try .init(allocator, shape);
    }
    carry.is_indexed = is_indexed;
    carry.offset = offset + length;
    return is_kept;
}
