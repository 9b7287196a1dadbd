//! LZ77 from each position's neighbours in suffix order (KKP2 of Kärkkäinen, Kempa and Puglisi, 2013).
//!
//! The longest earlier match of a position is with one of the two earlier positions that sort next
//! to it. One side is read off the suffix array with a stack. The other follows from inserting the
//! positions, in text order, into a sorted list that reuses the same array. Bytes are compared only
//! where a factor starts.

const std = @import("std");
const Allocator = std.mem.Allocator;
const neighbours = @import("../suffix/neighbours.zig");
const sort = @import("../suffix/sort.zig");
const simd = @import("../support/simd.zig");
const Factors = @import("factors.zig");

/// Enough cache misses to overlap, and few enough that their lines stay in the first-level cache.
const batch_positions = 256;

pub fn factorize(allocator: Allocator, text: []const u8, threads: usize) Allocator.Error!Factors {
    var factors: Factors = try .init(allocator, try allocator.alloc(u32, text.len + 1), text.len);
    errdefer factors.deinit(allocator);
    try sort.sortBytes(allocator, text, factors.sources[1..], threads);
    // The last entry stands for no position, and is the head of the list.
    const links = try allocator.alloc(u32, text.len + 1);
    defer allocator.free(links);
    linkToSmaller(factors.sources, links);

    links[text.len] = @intCast(text.len);
    var next_start: usize = 0;
    var first: usize = 0;
    while (first < text.len) : (first += batch_positions) {
        var smaller: [batch_positions]u32 = undefined;
        var larger: [batch_positions]u32 = undefined;
        const count = @min(batch_positions, text.len - first);
        insert(links, first, smaller[0..count], &larger);
        // Which of these start a factor is known only one by one, so long factors skip the prefetch.
        if (first + count - @min(next_start, first + count) > count / 2) for (0..count) |i| {
            if (i > 0 and smaller[i] -% smaller[i - 1] == 1 and larger[i] -% larger[i - 1] == 1) continue;
            simd.prefetch(text.ptr, smaller[i]);
            simd.prefetch(text.ptr, larger[i]);
        };
        while (next_start < first + count) {
            const candidates: [2]u32 = .{ smaller[next_start - first], larger[next_start - first] };
            next_start = addFactor(&factors, text, next_start, candidates);
        }
    }
    return factors;
}

/// Links each position to the nearest smaller one before it in `rows[1..]`, which becomes the stack.
noinline fn linkToSmaller(rows: []u32, links: []u32) void {
    const none: u32 = @intCast(rows.len - 1);
    var height: usize = 0;
    var first: usize = 1;
    while (first < rows.len) : (first += batch_positions) {
        const batch = rows[first..@min(first + batch_positions, rows.len)];
        for (batch) |position| simd.preload(links, position);
        for (batch) |position| {
            while (height > 0 and rows[height] > position) height -= 1;
            links[position] = if (height == 0) none else rows[height];
            height += 1;
            rows[height] = position;
        }
    }
}

/// Before a position's turn, its link is its smaller neighbour; afterwards, its successor in the list.
noinline fn insert(links: []u32, first: usize, smaller: []u32, larger: [*]u32) void {
    @memcpy(smaller, links[first..][0..smaller.len]);
    for (smaller) |before| simd.preload(links, before);
    for (smaller, larger, first..) |before, *after, position| {
        after.* = links[before];
        links[position] = after.*;
        links[before] = @intCast(position);
    }
}

/// Returns where the factor ends. A candidate at the text's end matches nothing.
inline fn addFactor(factors: *Factors, text: []const u8, start: usize, candidates: [2]u32) usize {
    var source = Factors.new_byte | text[start];
    var longest: usize = 0;
    inline for (candidates) |candidate| {
        const length = neighbours.compare(text, candidate, start, 0, text.len);
        source = simd.select(length > longest, candidate, source);
        longest = @max(longest, length);
    }
    factors.append(source, start + @max(longest, 1));
    return start + @max(longest, 1);
}
