//! Sorts the suffixes of a text whose symbols are mostly rare, in one pass from right to left.
//!
//! Deep in the recursion of SA-IS most names are unique or nearly so, and four more passes over all
//! of them are wasted. Instead, group the suffixes by first symbol, and visit the positions from
//! the last. If suffix p still shares its group, sort that group by the ranks of the suffixes one
//! further on. Suffix p + 1 is alone in its group by then, so p comes out alone too. Unlike prefix
//! doubling, this unzips a long repeat in a single pass. Large groups may be sorted many times
//! over, so the work has a budget, and what is left goes back to SA-IS.

const std = @import("std");
const radix = @import("base").radix;
const simd = @import("base").simd;
const watch = @import("base").watch;
const mark = @import("groups.zig").mark;

/// The largest group that can be sorted without spare room in the array: 64 KiB of stack.
const scratch_members = 1 << 13;
/// Group members sorted per suffix before giving up.
const budget_per_suffix = 4;
/// Positions between the prefetch of a group, the prefetch of its members' ranks, and its sort.
const lookahead = 48;

/// A few milliseconds of work.
const watched_positions = 1 << 16;

const Member = extern struct { key: u32, position: u32 };

/// At so many occurrences a symbol, this and SA-IS take about the same time.
const break_even_occurrences = 8;

/// Whether a text of `length` symbols, `alphabet` of them distinct, is better sorted here.
pub fn suits(length: usize, alphabet: usize) bool {
    return alphabet >= length / break_even_occurrences;
}

/// Splits the groups at the front of `space` until they are the suffix array, and returns true; or
/// gives up, and leaves finer groups. The last suffix must be alone in its group.
pub noinline fn sort(ranks: []u32, space: []u32) bool {
    const sa = space[0..ranks.len];
    const free = space[ranks.len..];
    var small: [scratch_members]Member = undefined;
    const buffer: []Member = if (free.len / 2 > small.len) @ptrCast(free[0 .. free.len / 2 * 2]) else &small;
    var budget = budget_per_suffix * ranks.len;
    var position = ranks.len;
    while (position > 0) {
        position -= 1;
        if (position % watched_positions == 0 and watch.stopsAfter(2 * watched_positions)) return false;
        if (position >= 2 * lookahead) prefetchGroups(ranks, sa, position);
        if (ranks[position] & mark != 0) continue;
        const size = split(ranks, sa, ranks[position], buffer) orelse return false;
        budget = std.math.sub(usize, budget, size) catch return false;
    }
    simd.clearBits(sa, mark);
    return true;
}

inline fn prefetchGroups(ranks: []const u32, sa: []const u32, position: usize) void {
    const far = ranks[position - 2 * lookahead];
    simd.prefetch(sa.ptr, if (far & mark == 0) far else 0);
    const near = ranks[position - lookahead];
    const start = if (near & mark == 0) near else 0;
    inline for (0..4) |i| simd.prefetch(ranks.ptr, (sa[@min(start + i, sa.len - 1)] & ~mark) + 1);
}

/// Sorts the group at `start` by the ranks of the next suffixes, and returns its size.
inline fn split(ranks: []u32, sa: []u32, start: u32, buffer: []Member) ?usize {
    const group = sa[start..];
    if (group.len == 2 or group[2] & mark != 0) {
        splitPair(ranks, group[0..2], start);
        return 2;
    }
    return splitMany(ranks, group, start, buffer);
}

/// One of the two has a successor that is alone, so they cannot tie.
inline fn splitPair(ranks: []u32, pair: *[2]u32, start: u32) void {
    const a = pair[0] & ~mark;
    const b = pair[1];
    const low = if (ranks[a + 1] & ~mark < ranks[b + 1] & ~mark) a else b;
    const high = a ^ b ^ low;
    pair.* = .{ low | mark, high | mark };
    ranks[low] = start | mark;
    ranks[high] = (start + 1) | mark;
}

fn splitMany(ranks: []u32, group: []u32, start: u32, buffer: []Member) ?usize {
    var scratch: [scratch_members]Member = undefined;
    var size: usize = 0;
    while (size == 0 or (size < group.len and group[size] & mark == 0)) : (size += 1) {
        if (size + 1 == buffer.len) return null;
        const position = group[size] & ~mark;
        buffer[size] = .{ .key = ranks[position + 1] & ~mark, .position = position };
    }
    radix.sort(Member, buffer[0..size], &scratch);

    buffer[size].key = mark;
    var rank = start;
    var opens = true;
    for (buffer[0..size], buffer[1 .. size + 1], group[0..size], start..) |member, next, *entry, index| {
        const closes = next.key != member.key;
        rank = if (opens) @intCast(index) else rank;
        entry.* = member.position | @as(u32, @intFromBool(opens)) << 31;
        ranks[member.position] = rank | @as(u32, @intFromBool(opens) & @intFromBool(closes)) << 31;
        opens = closes;
    }
    return size;
}
