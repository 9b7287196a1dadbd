//! Each position's two neighbours in suffix order among the positions before it. Its longest earlier match is with
//! one of them.
//!
//! This is the method of KKP2 (Kärkkäinen, Kempa and Puglisi, 2013). The smaller neighbours are read off the suffix
//! array with a stack. The larger ones follow from inserting the positions, in text order, into a sorted list that
//! reuses the same array.

const std = @import("std");
const simd = @import("../support/simd.zig");

const EarlierNeighbours = @This();

/// Enough cache misses to overlap, and few enough that their lines stay in the first-level cache.
pub const batch_positions = 256;
/// Entries between the prefetch of a link and its use.
const lookahead = 48;

/// Before a position's turn, its link is its smaller neighbour; afterwards, its successor in the list.
/// The text's length stands for no position.
links: []u32,
/// The first of the list.
head: u32,
/// The next position.
position: usize = 0,

/// Consumes `sa`, and keeps `links`, which is as long.
pub noinline fn init(sa: []u32, links: []u32) EarlierNeighbours {
    std.debug.assert(sa.len == links.len);
    const none: u32 = @intCast(sa.len);
    // A stack of rising positions above a -1. All but its top lie in the part of the array that has been read.
    var top: i32 = -1;
    var height: usize = 0;
    var first: usize = 0;
    while (first < sa.len) : (first += batch_positions) {
        const batch = sa[first..@min(first + batch_positions, sa.len)];
        if (simd.is_wasm) for (batch) |position| simd.preload(links, position);
        for (batch, upcoming(sa, first, batch.len)) |position, later| {
            simd.prefetch(links.ptr, later);
            while (top > @as(i32, @intCast(position))) {
                height -= 1;
                top = @bitCast(sa[height]);
            }
            links[position] = @min(@as(u32, @bitCast(top)), none);
            sa[height] = @bitCast(top);
            height += 1;
            top = @intCast(position);
        }
    }
    return .{ .links = links, .head = none };
}

/// Gives the neighbours of the next `smaller.len` positions. Where there is none, it gives the text's length.
pub noinline fn next(self: *EarlierNeighbours, smaller: []u32, larger: []u32) void {
    const links = self.links;
    const first = self.position;
    @memcpy(smaller, links[first..][0..smaller.len]);
    if (simd.is_wasm) for (smaller) |before| simd.preload(links, @min(before, links.len - 1));
    for (smaller, larger, upcoming(links, first, smaller.len), first..) |before, *after, later, position| {
        simd.prefetch(links.ptr, later);
        var link = &links.ptr[before];
        if (before == links.len) {
            @branchHint(.cold);
            link = &self.head;
        }
        after.* = link.*;
        links[position] = link.*;
        link.* = @intCast(position);
    }
    self.position += smaller.len;
}

/// The entries to prefetch for while working on `count` from `first` on.
inline fn upcoming(entries: []const u32, first: usize, count: usize) []const u32 {
    return entries[@min(first + lookahead, entries.len - count)..][0..count];
}
