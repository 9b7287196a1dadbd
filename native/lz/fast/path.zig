//! The choice among a chunk's matches: the path through them that saves the most bits over literals.
//!
//! A copy always runs to the end of its match, since ending early gains nothing that starting the next one late does
//! not. So the nodes of the path are the matches, which are a fifth as many as the positions. One pass from the last
//! to the first gives each the best way on from its end.

const std = @import("std");
const simd = @import("base").simd;
const Matches = @import("matches.zig");
const Prices = @import("prices.zig");

const Path = @This();

/// Of one literal.
literal: Score,
/// By match: the score of entering it at position 0. At a later one, it is lower by the literals up to there.
taking: [Matches.max_count + 2]Score,
/// By match: the best score of going on by literals to the start of this match or a later one.
waiting: [Matches.max_count + 2]Score,
/// By match: the low bits of the best score from its end, which name the next match.
after: [Matches.max_count + 1]u16,

/// The bits saved from some position to the end of the chunk, above the number of the first match on that way. So one
/// maximum finds both.
pub const Score = i32;
const number_bits = 13;

comptime {
    std.debug.assert(Matches.max_count < 1 << number_bits);
    std.debug.assert(Matches.max_end * Prices.max_literal << number_bits <= std.math.maxInt(Score));
}

pub inline fn scoreOf(price: i32) Score {
    return price << number_bits;
}

/// The first match on the way, or 0 if there is none.
pub inline fn firstOf(score: Score) u16 {
    return @intCast(score & (1 << number_bits) - 1);
}

pub inline fn literals(path: *const Path, count: usize) Score {
    return path.literal * @as(Score, @intCast(count));
}

/// The best score from `position` on, where `rank` is the last match that has started.
pub inline fn from(path: *const Path, rank: usize, position: usize) Score {
    return @max(path.taking[rank] - path.literals(position), path.waiting[rank + 1]);
}

pub fn solve(path: *Path, matches: *const Matches, prices: Prices) void {
    path.literal = scoreOf(prices.literal);
    path.taking[0] = 0;
    path.waiting[matches.count + 1] = 0;
    var last = matches.count;
    var edges: Edges = undefined;
    while (last > 0) : (last -|= Edges.max_count) {
        const first = (last -| Edges.max_count) + 1;
        edges.price(path, matches, first, last, prices.copy);
        path.relax(&edges, first, last);
    }
}

/// What `relax` needs of some matches, worked out in vectors.
const Edges = struct {
    /// The last match that has started by the end of each.
    ranks: [max_count]u16 align(32),
    /// Its number, less its price.
    own: [max_count]Score align(32),
    /// The literals up to its start, and up to its end.
    to_start: [max_count]Score align(32),
    to_end: [max_count]Score align(32),

    const max_count = 512;
    const lanes = 8;
    const Scores = @Vector(lanes, Score);
    const Positions = @Vector(lanes, u16);

    noinline fn price(
        noalias edges: *Edges,
        noalias path: *const Path,
        noalias matches: *const Matches,
        first: usize,
        last: usize,
        copy_price: i32,
    ) void {
        const literal: Scores = @splat(path.literal);
        var own = std.simd.iota(Score, lanes) + @as(Scores, @splat(@as(Score, @intCast(first)) - scoreOf(copy_price)));
        var i: usize = 0;
        while (first + i <= last) : (i += Matches.rank_lanes) {
            edges.ranks[i..][0..Matches.rank_lanes].* = @bitCast(matches.ranksAtEnds(first + i));
        }
        i = 0;
        while (first + i <= last) : (i += lanes) {
            const extra_bits: Scores = @bitCast(simd.exponents(matches.distances[first + i ..][0..lanes].*));
            edges.own[i..][0..lanes].* = own -% extra_bits *% @as(Scores, @splat(scoreOf(Prices.bit)));
            edges.to_start[i..][0..lanes].* = literal *% @as(Positions, matches.starts[first + i ..][0..lanes].*);
            edges.to_end[i..][0..lanes].* = literal *% @as(Positions, matches.ends[first + i ..][0..lanes].*);
            own += @splat(lanes);
        }
    }
};

/// Each match waits for the scores of the next few. So the lower half of them goes side by side with the upper, from a
/// guess that nothing is saved a little beyond it. Ways soon meet, and from there on its scores are all off alike.
noinline fn relax(noalias path: *Path, noalias edges: *const Edges, first: usize, last: usize) void {
    const run_up = 2 * Matches.followers;
    const count = last + 1 - first;
    var upper: Front = .{ .index = count, .waiting = path.waiting[last + 1] };
    if (count < 8 * run_up) return for (0..count) |_| upper.step(path, edges, first);
    const half = (count - run_up) / 2;
    var lower: Front = .{ .index = half + run_up, .waiting = 0 };
    inline for (.{ &path.taking, &path.waiting }) |scores| {
        scores[first + lower.index ..][0 .. Matches.followers + 1].* = @splat(0);
    }
    for (0..run_up) |_| inline for (.{ &upper, &lower }) |front| front.step(path, edges, first);
    const guess = lower.waiting;
    for (0..half) |_| inline for (.{ &upper, &lower }) |front| front.step(path, edges, first);
    while (upper.index > half) upper.step(path, edges, first);

    // The walk compares scores from both halves. What is changed below `first` has not been set yet.
    const offset: Edges.Scores = @splat((upper.waiting & -scoreOf(1)) - (guess & -scoreOf(1)));
    var i = first + half;
    while (i > first) : (i -|= Edges.lanes) inline for (.{ &path.taking, &path.waiting }) |scores| {
        if (i >= Edges.lanes) {
            const some = scores[i - Edges.lanes ..][0..Edges.lanes];
            some.* = @as(Edges.Scores, some.*) +% offset;
        } else for (scores[first..i]) |*score| score.* += offset[0];
    };
    path.taking[0] = 0;
}

const Front = struct {
    /// Of the last match that is done, among the edges.
    index: usize,
    waiting: Score,

    inline fn step(front: *Front, path: *Path, edges: *const Edges, first: usize) void {
        front.index -= 1;
        const i = front.index;
        const rank: usize = edges.ranks[i];
        // A match may be its own rank, and must then find no way on through itself.
        path.taking[first + i] = 0;
        const after = @max(path.taking[rank], path.waiting[rank + 1] + edges.to_end[i]);
        path.after[first + i] = @truncate(@as(u32, @bitCast(after)));
        const taking = (after & -scoreOf(1)) + edges.own[i];
        path.taking[first + i] = taking;
        front.waiting = @max(front.waiting, taking - edges.to_start[i]);
        path.waiting[first + i] = front.waiting;
    }
};
