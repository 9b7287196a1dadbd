//! Names LMS substrings the paper's way, which needs no room beyond the array: inducing from the
//! unsorted LMS suffixes sorts them by their substrings, and neighbours are then compared.

const std = @import("std");
const simd = @import("base").simd;
const Buckets = @import("buckets.zig").Buckets;
const induce = @import("induce.zig");
const lms = @import("lms.zig");

/// Writes the rank of each LMS substring among the distinct ones to `names`, in text order, and
/// returns how many those are. `names` may overlap the end of `sa`.
pub fn name(comptime Symbol: type, text: []const Symbol, buckets: Buckets, sa: []u32, names: []u32) usize {
    @memset(sa, 0);
    @memcpy(buckets.cursors, buckets.starts[1..]);
    var scanner: lms.Scanner(Symbol) = .whole(text);
    var buffer: [1024]u32 = undefined;
    while (scanner.nextSome(&buffer)) |positions| {
        for (positions) |position| sa[induce.Pass.s.claim(&buckets.cursors[text[position]])] = position;
    }
    inline for (.{ .l, .s }) |pass| induce.run(pass, .lms, Symbol, text, sa, buckets.starts, buckets.cursors);
    return nameInOrder(Symbol, text, sa, names);
}

/// The entries of `sa` other than 0 are the LMS positions in the order of their substrings.
fn nameInOrder(comptime Symbol: type, text: []const Symbol, sa: []u32, names: []u32) usize {
    var kept: usize = 0;
    for (sa) |entry| {
        sa[kept] = entry;
        kept += @intFromBool(entry != 0);
    }
    const order = sa[0..names.len];
    // LMS positions are at least 2 apart, so halving them gives each a cell: first for its
    // substring's length, then for its name plus 1.
    const cells = sa[order.len..][0 .. text.len / 2];
    @memset(cells, 0);
    var scanner: lms.Scanner(Symbol) = .whole(text);
    var buffer: [1024]u32 = undefined;
    var previous: u32 = 0;
    while (scanner.nextSome(&buffer)) |positions| {
        for (positions) |position| {
            if (previous != 0) cells[previous / 2] = position - previous + 1;
            previous = position;
        }
    }

    var distinct: u32 = 0;
    var before: []const Symbol = &.{};
    for (order, 0..) |position, i| {
        const upcoming = order[@min(i + 32, order.len - 1)];
        simd.prefetch(cells.ptr, upcoming / 2);
        simd.prefetch(text.ptr, upcoming);
        // The last substring was given no length, and equals no other.
        const substring = text[position..][0..cells[position / 2]];
        distinct += @intFromBool(substring.len == 0 or !std.mem.eql(Symbol, substring, before));
        cells[position / 2] = distinct;
        before = substring;
    }

    var cell = cells.len;
    while (kept > 0) {
        cell -= 1;
        const value = cells[cell];
        names[kept - 1] = value -% 1;
        kept -= @intFromBool(value != 0);
    }
    return distinct;
}
