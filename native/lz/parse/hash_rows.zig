//! A hash table of positions, for parsers that make one quick pass. A prefix hashes to a row, which holds the
//! last few positions that did, newest first.
//!
//! An entry is a tag of more hash bits above the low bits of its position. One vector compare finds the entries
//! of a row that may match, without touching the text, and one shift enters a new one. Rows with tags are an
//! idea of zstd's, which keeps its tags in a table apart, and each row as a ring.

const std = @import("std");
const simd = @import("base").simd;

/// Positions wrap around at 16 MiB. A stale entry is then just a candidate that fails to match.
const position_bits = 24;
const position_mask = (1 << position_bits) - 1;
/// The bytes that are read at a position.
pub const read_bytes = 8;

pub fn HashRows(comptime ways: usize) type {
    return struct {
        const Self = @This();
        const Row = @Vector(ways, u32);

        rows: [*]Row,
        /// Takes a hash down to the index of its row.
        row_shift: u6,
        /// Takes the bytes that are not hashed out of a word.
        prefix_shift: u6,

        /// `entries` is a power of two of at least two rows, and is cleared.
        pub fn init(entries: []align(64) u32, prefix_bytes: usize) Self {
            std.debug.assert(std.math.isPowerOfTwo(entries.len) and entries.len >= 2 * ways);
            @memset(entries, 0);
            const row_bits = std.math.log2_int(usize, entries.len / ways);
            return .{
                .rows = @ptrCast(entries.ptr),
                .row_shift = @intCast(@as(u7, 64) - row_bits),
                .prefix_shift = @intCast(64 - 8 * prefix_bytes),
            };
        }

        pub const Key = struct { row: *Row, entry: u32 };

        pub inline fn keyOf(self: Self, text: [*]const u8, position: usize) Key {
            const hash = (simd.load(u64, text + position) << self.prefix_shift) *% 0x9e37_79b9_7f4a_7c15;
            // No table has so many rows that their bits reach the tag's.
            const tag = @as(u32, @truncate(hash >> 12)) & ~@as(u32, position_mask);
            const entry = tag | @as(u32, @intCast(position & position_mask));
            return .{ .row = &self.rows[@intCast(hash >> self.row_shift)], .entry = entry };
        }

        pub inline fn prefetch(self: Self, text: [*]const u8, position: usize) void {
            simd.prefetch(@as([*]Row, @ptrCast(self.keyOf(text, position).row)), 0);
        }

        pub inline fn insert(key: Key) void {
            key.row.* = std.simd.shiftElementsRight(key.row.*, 1, key.entry);
        }

        /// A bit for each entry with the key's tag, from the newest up.
        pub inline fn hits(key: Key) u32 {
            const tags = (key.row.* ^ @as(Row, @splat(key.entry))) >> @splat(position_bits);
            return @as(std.meta.Int(.unsigned, ways), @bitCast(tags == @as(Row, @splat(0))));
        }

        pub inline fn distanceOf(key: Key, way: usize) u32 {
            return key.entry -% @as(*const [ways]u32, @ptrCast(key.row))[way] & position_mask;
        }
    };
}
