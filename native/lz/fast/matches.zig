//! The matches of a chunk that are worth choosing from.
//!
//! A match is kept if it is worth more than all before it, by where it ends and what its distance costs. So the ends
//! mostly ascend, and the rivals of a match are its neighbours in the list.

const std = @import("std");
const lanes = @import("base").lanes;
const simd = @import("base").simd;
const Batch = @import("batch.zig");
const Chunk = @import("chunk.zig");
const Prices = @import("prices.zig");
const Runs = @import("runs.zig");
const all = lanes.all;

const Matches = @This();

chunk: Chunk,
count: usize,
best_worth: i32,
/// The furthest end of a long match.
reached: usize,
padded_extents: [margin_before + max_count + margin_after]u32 align(32),
distances: [max_count + margin_after]u32 align(32),

/// A chunk ends early once it has so many, so that its arrays stay in the cache.
pub const enough = 1024;
pub const max_count = enough + Batch.max_positions;
/// There are empty matches on either side, for passes that read whole vectors.
pub const margin_before = lanes.count;
pub const margin_after = 10 * lanes.count;
/// What a match gains on another by ending a byte later, in bits: at most what the next token would pay for that byte.
const bits_per_byte = 8;
/// A match is followed back over literals, but over other matches only so far. That keeps the work linear.
const max_behind_bytes = 256;

/// All that the choice needs to know of a match.
pub const Extent = packed struct(u32) {
    start: u13,
    /// Until `extendBack`: it has been compared no further back than its start. After that: it is a word, which can
    /// only be taken whole.
    is_special: bool = false,
    /// The logarithm of its distance.
    extra_bits: u5 = 0,
    end: u13,

    /// Over literals, if it starts no earlier than `from`.
    pub inline fn saving(own: Extent, prices: Prices, from: usize) i32 {
        const is_cut_word = @intFromBool(own.is_special) & @intFromBool(from > own.start) != 0;
        const length = simd.select(is_cut_word, @as(usize, 0), @as(usize, own.end) -| @max(own.start, from));
        return prices.saving(length, own.extra_bits);
    }

    /// What it saves less if it cannot start at `from`, but only at `later`.
    pub inline fn loss(own: Extent, prices: Prices, from: usize, later: usize) i32 {
        return @max(0, own.saving(prices, from) - @max(0, own.saving(prices, later)));
    }

    pub inline fn field(comptime name: []const u8, words: lanes.Words) lanes.Words {
        const mask = (1 << @bitSizeOf(@FieldType(Extent, name))) - 1;
        return words >> @splat(@bitOffsetOf(Extent, name)) & all(mask);
    }

    inline fn placed(comptime name: []const u8, values: lanes.Words) lanes.Words {
        return values << @splat(@bitOffsetOf(Extent, name));
    }
};

/// Comes after all others, and covers nothing.
const beyond: Extent = .{ .start = Chunk.max_end, .end = Chunk.max_end };

pub inline fn extents(matches: *Matches) [*]u32 {
    return matches.padded_extents[margin_before..];
}

pub inline fn extent(matches: *const Matches, number: usize) Extent {
    return @bitCast(matches.padded_extents[margin_before + number]);
}

/// The last copy so far has ended at `anchor` in the chunk.
pub fn clear(matches: *Matches, chunk: Chunk, anchor: usize) void {
    matches.chunk = chunk;
    matches.count = 0;
    matches.best_worth = 0;
    matches.reached = 0;
    const empty: Extent = .{ .start = @intCast(anchor), .end = @intCast(anchor) };
    matches.padded_extents[0..margin_before].* = @splat(@bitCast(empty));
}

/// Ends the list, for those who read on beyond it.
pub fn close(matches: *Matches) void {
    matches.extents()[matches.count..][0..margin_after].* = @splat(@bitCast(beyond));
}

pub fn add(matches: *Matches, batch: *Batch) void {
    var runs: Runs = undefined;
    runs.init(matches.chunk, batch, &matches.reached);
    matches.keepBest(&runs);
}

noinline fn keepBest(noalias matches: *Matches, noalias runs: *const Runs) void {
    var count = matches.count;
    var best: lanes.Signed = @splat(matches.best_worth);
    var i: usize = 0;
    while (i < runs.count) : (i += lanes.count) {
        const positions = lanes.load(runs.positions[i..]);
        const starts, const ends = .{ lanes.load(runs.starts[i..]), lanes.load(runs.ends[i..]) };
        const distances = positions -% lanes.load(runs.sources[i..]);
        const extra_bits = lanes.exponents(distances | all(1));
        const worths = lanes.signed(ends * all(bits_per_byte) -% extra_bits);
        const most = @max(best, lanes.runningMax(worths));
        const keep = lanes.maskOf(worths > @shuffle(i32, most, best, lanes.Signed{ -1, 0, 1, 2, 3, 4, 5, 6 }));
        best = @splat(most[lanes.count - 1]);
        const may_start_earlier = (positions -% starts) / all(Runs.behind_bytes);
        const found = Extent.placed("start", starts) | Extent.placed("is_special", may_start_earlier) |
            Extent.placed("extra_bits", extra_bits) | Extent.placed("end", ends);
        lanes.storeKept(matches.extents() + count, found, keep);
        lanes.storeKept(matches.distances[count..].ptr, distances, keep);
        count += @popCount(keep);
    }
    matches.best_worth = best[0];
    matches.count = count;
}

/// The latest position with a short prefix is seldom in the best match, which may thus be found only far into it.
pub noinline fn extendBack(matches: *Matches) void {
    matches.close();
    var open: [max_count + lanes.count]u32 = undefined;
    var count: usize = 0;
    var numbers = lanes.numbers;
    var i: usize = 0;
    while (i < matches.count) : (i += lanes.count) {
        const is_open = lanes.maskOf(Extent.field("is_special", lanes.load(matches.extents() + i)) != all(0));
        lanes.storeKept(open[count..].ptr, numbers, is_open);
        count += @popCount(is_open);
        numbers += all(lanes.count);
    }
    for (open[0..count]) |number| {
        var own = matches.extent(number);
        const before: Extent = @bitCast((matches.extents() - 1)[number]);
        const earliest = @min(own.start -| max_behind_bytes, before.end);
        own.start = @intCast(matches.chunk.extendBack(own.start, matches.distances[number], earliest));
        own.is_special = false;
        matches.extents()[number] = @bitCast(own);
    }
}

/// How many have the distance of the one before, but for the last few.
pub fn countRepeats(matches: *const Matches) usize {
    var count: usize = 0;
    for (0..(matches.count -| 1) / lanes.count) |vector| {
        const first = matches.distances[vector * lanes.count ..];
        count += @popCount(lanes.maskOf(lanes.load(first) == lanes.load(first[1..])));
    }
    return count;
}
