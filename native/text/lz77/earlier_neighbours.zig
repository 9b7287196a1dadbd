//! Each position's two neighbours in suffix order among the positions before it. Its longest earlier match is with
//! one of them.
//!
//! This is the method of KKP2 (Kärkkäinen, Kempa and Puglisi, 2013). The smaller neighbours are read off the suffix
//! array with a stack. The larger ones follow from inserting the positions, in text order, into a sorted list that
//! reuses the same array.
//!
//! The stack's loop of pops is mispredicted about once a row. So vector compares first settle each row whose smaller
//! neighbour is near, and only the few that are left go through the stack.

const std = @import("std");
const simd = @import("base").simd;

const EarlierNeighbours = @This();

/// Enough cache misses to overlap, and few enough that their lines stay in the second-level cache.
pub const batch_positions = 1024;
/// Entries between the prefetch of a link and its use.
const lookahead = 256;
/// A row is compared with so many on each side. In random order, 2 rows in 9 then still need the stack.
const window_rows = 8;
/// Above every position.
const no_row = std.math.maxInt(i32);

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
    var stack: Stack = .{ .below = sa.ptr };
    var batch: Batch = undefined;
    batch.rows[batch_positions..][0..window_rows].* = @splat(no_row);
    var first: usize = 0;
    while (first < sa.len) : (first += batch_positions) {
        const count = @min(batch_positions, sa.len - first);
        batch.load(sa[first..]);
        const positions = batch.rows[window_rows..][0..count];
        for (batch.searchWindows(count, links)) |row| {
            const neighbour = @min(stack.push(positions[row]), none);
            batch.neighbours[row] = simd.select(batch.neighbours[row] == no_row, neighbour, batch.neighbours[row]);
        }
        if (simd.is_wasm) for (positions) |position| simd.preload(links, position);
        for (positions, batch.neighbours[0..count]) |position, neighbour| links[position] = neighbour;
    }
    return .{ .links = links, .head = none };
}

/// Rising positions above a -1. All but the top lie in the part of the suffix array that has been read.
const Stack = struct {
    below: [*]u32,
    height: usize = 0,
    top: i32 = -1,

    /// Pops the positions above `position` first, and returns the one that it then lies on.
    inline fn push(stack: *Stack, position: u32) u32 {
        while (stack.top > @as(i32, @intCast(position))) {
            stack.height -= 1;
            stack.top = @bitCast(stack.below[stack.height]);
        }
        stack.below[stack.height] = @bitCast(stack.top);
        stack.height += 1;
        defer stack.top = @intCast(position);
        return @bitCast(stack.top);
    }
};

/// Some rows of the suffix array.
const Batch = struct {
    /// With a window of rows on each side.
    rows: [window_rows + batch_positions + window_rows]u32,
    /// Each row's smaller neighbour, or `no_row` if that is not within its window.
    neighbours: [batch_positions]u32,
    for_stack: [batch_positions]u32,

    /// Moves on to the front of `rest`.
    inline fn load(batch: *Batch, rest: []const u32) void {
        batch.rows[0..window_rows].* = batch.rows[batch_positions..][0..window_rows].*;
        const own = batch.rows[window_rows..];
        const count = @min(own.len, rest.len);
        @memcpy(own[0..count], rest[0..count]);
        if (count < own.len) @memset(own[count..], no_row);
    }

    /// Finds the neighbours that are near. Returns the rows that need the stack: those with no smaller position in the
    /// window before them, and those that they can end up with, which have none in the window after. Meanwhile it
    /// prefetches the rows' links.
    inline fn searchWindows(batch: *Batch, count: usize, links: []const u32) []const u32 {
        const lanes = simd.vector_bytes / @sizeOf(u32);
        const Lanes = @Vector(lanes, i32);
        const rows: [*]const i32 = @ptrCast(&batch.rows);
        var listed: usize = 0;
        var row: usize = 0;
        while (row < count) : (row += lanes) {
            const own: Lanes = rows[window_rows + row ..][0..lanes].*;
            for (batch.rows[window_rows + row ..][0..lanes]) |position| simd.prefetch(links.ptr, position);
            var nearest: Lanes = @splat(no_row);
            var least_after = nearest;
            inline for (0..window_rows) |step| {
                const before: Lanes = rows[row + step ..][0..lanes].*;
                nearest = @select(i32, before < own, before, nearest);
                least_after = @min(least_after, @as(Lanes, rows[window_rows + row + 1 + step ..][0..lanes].*));
            }
            batch.neighbours[row..][0..lanes].* = @bitCast(nearest);
            const needs_stack: std.meta.Int(.unsigned, lanes) = @bitCast(@max(nearest, least_after) > own);
            inline for (0..lanes / 4) |quad| {
                const keep: u4 = @truncate(needs_stack >> 4 * quad);
                const indexes = std.simd.iota(u32, 4) + simd.quad(@intCast(row + 4 * quad));
                batch.for_stack[listed..][0..4].* = simd.compress(indexes, keep);
                listed += @popCount(keep);
            }
        }
        return batch.for_stack[0..listed];
    }
};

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
