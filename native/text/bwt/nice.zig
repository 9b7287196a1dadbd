//! The nice positions of a word: those where a sentinel can be inserted to make a BWT (Giuliani,
//! Lipták, Masillo and Rizzi, "When a Dollar Makes a BWT").
//!
//! Position i is nice if the standard permutation of the word with the sentinel there is one cycle,
//! and the permutation of i + 1 is that of i with the entries i and i + 1 swapped. The paper follows
//! the cycles through the swaps with splay trees. But all swaps are known in advance, and those
//! between two positions move only the elements between them. So here the range of positions is
//! halved again and again, and the other elements are cut out of their cycles. That is O(n log n)
//! too, in arrays that soon fit the cache.
//!
//! A cycle with no element in a range is untouched by that range's swaps, so it rules out every position
//! there. This gives the paper's bounds without a walk over the cycles: no position is nice that has a
//! cycle wholly left or right of it, and so none is below the number of cycles.

const std = @import("std");
const Allocator = std.mem.Allocator;
const histogram = @import("base").histogram;
const simd = @import("base").simd;

/// Each position's rank in a stable sort of the word, plus `first_rank`.
pub fn standardPermutation(word: []const u8, first_rank: u32, ranks: []u32) void {
    var cursors = histogram.ofBytes(word);
    histogram.toStarts(&cursors);
    for (word, ranks) |byte, *rank| {
        rank.* = first_rank + cursors[byte];
        cursors[byte] += 1;
    }
}

/// The standard permutation of the word with a sentinel inserted before `position`.
fn permutationAt(word: []const u8, position: usize, permutation: []u32) void {
    standardPermutation(word, 1, permutation[1..]);
    moveSentinel(permutation, 0, position);
}

/// Applies the first `count` swaps, which together move `first_entry` from the front to index `count`.
fn moveSentinel(permutation: []u32, first_entry: u32, count: usize) void {
    @memmove(permutation[0..count], permutation[1..][0..count]);
    permutation[count] = first_entry;
}

/// Writes the nice positions, ascending, to the front of `out`, and returns how many there are.
/// They all have one parity, so that is at most `word.len / 2 + 1`.
pub fn positions(allocator: Allocator, word: []const u8, out: []u32) Allocator.Error!usize {
    const size = word.len + 1;
    // Each level of the recursion takes half of the one before, rounded up.
    const space = try allocator.alloc(u32, 2 * size + @bitSizeOf(usize));
    defer allocator.free(space);
    permutationAt(word, 0, space[0..size]);
    var search: Search = .{ .out = out };
    search.within(0, space[0..size], space[size..]);
    return search.count;
}

const Search = struct {
    out: []u32,
    count: usize = 0,

    /// Up to here, it is quicker to walk the cycle for each position.
    const max_walked = 12;

    /// Finds the nice positions among `first..first + permutation.len`. `permutation` is that of position `first`,
    /// cut down to the elements of this range, and every cycle has one of them. The recursion is at most 32 deep.
    fn within(search: *Search, first: usize, permutation: []u32, free: []u32) void {
        if (permutation.len <= max_walked) return search.walkEach(first, permutation);
        const half = permutation.len / 2;
        if (cutDown(permutation, 0, free[0..half])) search.within(first, free[0..half], free[half..]);
        moveSentinel(permutation, permutation[0], half);
        const rest = permutation.len - half;
        if (cutDown(permutation, half, free[0..rest])) search.within(first + half, free[0..rest], free[rest..]);
    }

    fn walkEach(search: *Search, first: usize, permutation: []u32) void {
        var offset: usize = 0;
        while (offset < permutation.len) {
            var length: usize = 1;
            var element = permutation[0];
            while (element != 0) : (element = permutation[element]) length += 1;
            const is_nice = length == permutation.len;
            if (is_nice) {
                search.out[search.count] = @intCast(first + offset);
                search.count += 1;
            }
            // The swap after a nice position must split the cycle.
            for (0..if (is_nice) 2 else 1) |_| {
                offset += 1;
                if (offset < permutation.len) std.mem.swap(u32, &permutation[offset - 1], &permutation[offset]);
            }
        }
    }
};

/// Elements that follow their cycles together, so that their cache misses overlap.
const batch_elements = 512;
/// A permutation of up to this many elements stays in the cache, where preloading only costs time.
const max_cached_elements = 1 << 17;

/// Sets `kept` to the permutation of the elements from `first` on that skips all others, numbered
/// from 0. Returns false if some cycle has none of them.
fn cutDown(permutation: []const u32, first: usize, kept: []u32) bool {
    const base: u32 = @intCast(first);
    var skipped: usize = 0;
    var start: usize = 0;
    while (start < kept.len) : (start += batch_elements) {
        // The elements that still point outside the kept range.
        var outside: [batch_elements]u32 = undefined;
        var count: usize = 0;
        for (start..@min(start + outside.len, kept.len)) |element| {
            kept[element] = permutation[first + element] -% base;
            outside[count] = @intCast(element);
            count += @intFromBool(kept[element] >= kept.len);
        }
        while (count > 0) {
            const stepping = outside[0..count];
            if (permutation.len > max_cached_elements) {
                for (stepping) |element| simd.preload(permutation, kept[element] +% base);
            }
            skipped += count;
            count = 0;
            for (stepping) |element| {
                kept[element] = permutation[kept[element] +% base] -% base;
                outside[count] = element;
                count += @intFromBool(kept[element] >= kept.len);
            }
        }
    }
    return kept.len + skipped == permutation.len;
}

/// Writes a shortest pseudo-cycle that covers `position` to the front of `out`, ascending, and
/// returns its size: 0 if the position is nice. It is a cycle of the position's permutation that
/// lacks the sentinel, numbered as in the word.
pub fn witness(allocator: Allocator, word: []const u8, position: usize, out: []u32) Allocator.Error!usize {
    const permutation = try allocator.alloc(u32, word.len + 1);
    defer allocator.free(permutation);
    var seen: std.DynamicBitSetUnmanaged = try .initEmpty(allocator, permutation.len);
    defer seen.deinit(allocator);
    permutationAt(word, position, permutation);

    _ = markCycle(permutation, position, &seen);
    var shortest: ?struct { start: usize, length: usize } = null;
    for (0..permutation.len) |start| {
        if (seen.isSet(start)) continue;
        const length = markCycle(permutation, start, &seen);
        if (shortest == null or length < shortest.?.length) shortest = .{ .start = start, .length = length };
    }

    seen.unsetAll();
    const size = markCycle(permutation, (shortest orelse return 0).start, &seen);
    var members = seen.iterator(.{});
    for (out[0..size]) |*index| {
        const element = members.next().?;
        index.* = @intCast(element - @intFromBool(element > position));
    }
    return size;
}

/// What the cycles of the word's own standard permutation say about its nice positions.
pub const Bounds = extern struct {
    /// Every nice position has the parity of this number (the paper's Theorem 7).
    cycles: u32 = 0,
    /// The cycles, other than the one that starts last, that hold the successor of their least element.
    bad_pairs: u32 = 0,
    /// No nice position is lower, as a cycle would lie wholly to its right (Proposition 2).
    after_last_start: u32 = 0,
    /// Nor is any lower than this. Each swap merges two cycles at best, and each bad pair splits one (Proposition 5).
    after_merges: u32 = 0,
};

pub fn bounds(allocator: Allocator, word: []const u8) Allocator.Error!Bounds {
    const permutation = try allocator.alloc(u32, word.len);
    defer allocator.free(permutation);
    var seen: std.DynamicBitSetUnmanaged = try .initEmpty(allocator, word.len + 1);
    defer seen.deinit(allocator);
    standardPermutation(word, 0, permutation);

    var result: Bounds = .{};
    var has_bad_pair = false;
    for (0..word.len) |start| {
        if (seen.isSet(start)) continue;
        // The cycle before this one is now known not to be the last.
        result.bad_pairs += @intFromBool(has_bad_pair);
        const was_seen = seen.isSet(start + 1);
        _ = markCycle(permutation, start, &seen);
        has_bad_pair = !was_seen and seen.isSet(start + 1);
        result.cycles += 1;
        result.after_last_start = @intCast(start + 1);
    }
    result.after_merges = result.cycles +| 2 *| result.bad_pairs;
    return result;
}

fn markCycle(permutation: []const u32, start: usize, seen: *std.DynamicBitSetUnmanaged) usize {
    var length: usize = 0;
    var element = start;
    while (!seen.isSet(element)) : (element = permutation[element]) {
        seen.set(element);
        length += 1;
    }
    return length;
}
