//! What a search is asked, and what it answers.

const std = @import("std");
const Allocator = std.mem.Allocator;
const radix = @import("base").radix;

pub const Rename = enum { nothing, letters, words };

pub const Query = struct {
    rename: Rename,
    /// The patterns end to end, and where each ends. None is empty.
    bytes: []const u8,
    ends: []const u32,
    /// A text whose characters, or whose words, are not renamed.
    fixed: []const u8 = "",

    pub fn pattern(query: Query, index: usize) []const u8 {
        return query.bytes[if (index == 0) 0 else query.ends[index - 1]..query.ends[index]];
    }
};

pub const Hit = struct {
    /// The offset in the high half and the pattern's index in the low, so that results are sorted by this key.
    key: u64,
    length: u32,

    pub fn init(pattern_index: usize, start: usize, length: usize) Hit {
        return .{ .key = @as(u64, start) << 32 | pattern_index, .length = @intCast(length) };
    }

    pub fn offset(hit: Hit) u32 {
        return @intCast(hit.key >> 32);
    }

    pub fn pattern(hit: Hit) u32 {
        return @truncate(hit.key);
    }
};

pub const Hits = std.ArrayList(Hit);

pub const Error = Allocator.Error || error{LimitExceeded};
/// No JavaScript heap holds more hits, and an archive of 2 KB can have a billion.
pub const max_hits = 1 << 27;

pub fn sort(hits: []Hit) void {
    for (hits[0..hits.len -| 1], hits[@min(1, hits.len)..]) |hit, next| {
        if (hit.key > next.key) break;
    } else return;
    var scratch: [4096]Hit = undefined;
    radix.sort(Hit, hits, &scratch);
}
