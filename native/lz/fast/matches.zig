//! Turns the candidates of a chunk into a short list of measured matches.
//!
//! Neighbours with one distance are one match, so only the start of each such run is measured, forwards and backwards.
//! A match is kept if it is worth more than all before it, by where it ends and what its distance costs. Any suffix of
//! a match is a match too, so the best one at a position is the last in the list that has started by then.

const std = @import("std");
const simd = @import("base").simd;
const Batch = @import("batch.zig");

const Matches = @This();

text: []const u8,
/// The positions of the matches count from here in the text, and none ends beyond `limit`.
base: usize,
limit: usize,
/// They are numbered from 1.
count: usize,
last_worth: u32,
starts: [max_count + 1 + 2 * rank_lanes]u16,
ends: [max_count + 1 + rank_lanes]u16,
distances: [max_count + 1 + rank_lanes]u32,

pub const chunk_positions = 4 * Batch.max_positions;
pub const max_count = chunk_positions;
/// Matches are measured beyond their chunk, so that those at its end compete fairly.
pub const max_end = chunk_positions + 256;

/// One comparison takes so many bytes before a candidate's position, and so many from there on.
const behind_bytes = 8;
const ahead_bytes = 64 - behind_bytes;
/// What a match gains on another by ending a byte later, in bits: about what the next token would pay for that byte.
const bits_per_byte = 4;
/// Where a match already reaches so far ahead, its rivals get one comparison. That keeps the work linear.
const ample_bytes = 256;
pub const rank_lanes = 16;
/// More matches than this seldom start within one.
pub const followers = 8;
const lanes = Batch.lanes;
const Words = @Vector(lanes, u32);
/// Above any position, even as a signed number.
const no_start = std.math.maxInt(i16);

/// Starts on the chunk at `text[start]`.
pub fn clear(matches: *Matches, text: []const u8, start: usize) void {
    matches.text = text;
    matches.base = start -| behind_bytes;
    matches.limit = @min(text.len - matches.base, max_end);
    matches.count = 0;
    matches.last_worth = 0;
    matches.starts[0] = 0;
    matches.ends[0] = 0;
    matches.distances[0] = 0;
}

pub fn add(matches: *Matches, batch: *Batch) void {
    var runs: Runs = undefined;
    var space: [Batch.max_positions + lanes]u16 = undefined;
    runs.compare(matches, batch, batch.runStarts(&space));
    runs.measure();
    matches.keepBest(&runs);
}

/// The runs of a batch. Each step has a loop of its own, since a processor overlaps only a few turns of a long one.
const Runs = struct {
    count: usize,
    /// Where each was looked up, and later its start below its end.
    extents: [room]u32 align(32),
    distances: [room]u32 align(32),
    /// A bit for each compared byte that is the same at the distance. The first half becomes the match's worth.
    same: [2][room]u32 align(32),

    const room = Batch.max_positions + lanes;

    noinline fn compare(noalias runs: *Runs, matches: *const Matches, batch: *Batch, starts: []const u16) void {
        const bytes = matches.text.ptr + matches.base - behind_bytes;
        const offset = batch.start - matches.base;
        const samples = batch.samples.ptr;
        const safe_end = matches.limit -| ahead_bytes;
        const first = @intFromPtr(matches.text.ptr);
        runs.count = starts.len;
        for (starts, 0..) |index, i| {
            const distance = batch.distances()[index];
            const position = offset + samples[index];
            runs.extents[i] = @intCast(position);
            runs.distances[i] = distance;
            const here = bytes + position;
            const there = here - distance;
            if (@intFromPtr(there) >= first and position < safe_end) {
                @branchHint(.likely);
                inline for (&runs.same, .{ 0, 32 }) |*masks, half| {
                    masks[i] = ~simd.differences32(u8, here[half..][0..32].*, there[half..][0..32].*);
                }
            } else runs.same[0][i], runs.same[1][i] = matches.compareExactly(position, distance);
        }
        inline for (.{ &runs.extents, &runs.distances, &runs.same[0], &runs.same[1] }) |array| {
            array[starts.len..][0..lanes].* = @splat(behind_bytes);
        }
    }

    noinline fn measure(noalias runs: *Runs) void {
        var i: usize = 0;
        while (i < runs.count) : (i += lanes) {
            const positions: Words = runs.extents[i..][0..lanes].*;
            const near = ~@as(Words, runs.same[0][i..][0..lanes].*);
            const far = ~@as(Words, runs.same[1][i..][0..lanes].*);
            const behind = all(behind_bytes) - simd.exponents((near & all((1 << behind_bytes) - 1)) * all(2) + all(1));
            const near_ahead = near >> @splat(behind_bytes);
            const ends_near = near_ahead != all(0);
            const ahead = @select(u32, ends_near, near_ahead, far);
            const passed = @select(u32, ends_near, all(0), all(32 - behind_bytes));
            const ends = positions + passed + @min(all(32), simd.exponents(ahead & -%ahead));
            const worths = ends * all(bits_per_byte) + all(32) - simd.exponents(runs.distances[i..][0..lanes].*);
            runs.extents[i..][0..lanes].* = positions - behind | ends << @splat(16);
            runs.same[0][i..][0..lanes].* = @select(u32, ahead == all(0), ~worths, worths);
        }
    }
};

inline fn all(value: u32) Words {
    return @splat(value);
}

/// `Runs.measure` has inverted the worth of a match that goes on beyond the compared bytes.
noinline fn keepBest(noalias matches: *Matches, noalias runs: *const Runs) void {
    var next = matches.count + 1;
    var best = matches.last_worth;
    for (0..runs.count) |i| {
        var worth = runs.same[0][i];
        var end: usize = runs.extents[i] >> 16;
        if (worth >> 31 == 1) {
            @branchHint(.unlikely);
            const is_wanted = best < ~worth + bits_per_byte * ample_bytes;
            const longer = if (is_wanted) matches.extend(end, runs.distances[i]) else end;
            worth = ~worth + bits_per_byte * @as(u32, @intCast(longer - end));
            end = longer;
        }
        matches.starts[next] = @truncate(runs.extents[i]);
        matches.ends[next] = @intCast(end);
        matches.distances[next] = runs.distances[i];
        next += @intFromBool(worth > best);
        best = @max(best, worth);
    }
    matches.last_worth = best;
    matches.count = next - 1;
    matches.starts[next..][0 .. 2 * rank_lanes].* = @splat(no_start);
    matches.ends[next..][0..rank_lanes].* = @splat(0);
}

/// Where a match ends that has got to `position`.
pub inline fn extend(matches: *const Matches, position: usize, distance: u32) usize {
    const here = matches.text.ptr + matches.base + position;
    return position + simd.commonPrefix(here, here - distance, matches.limit - position);
}

/// Where a match starts that includes `position`, but not before `earliest`.
pub inline fn extendBack(matches: *const Matches, position: usize, distance: u32, earliest: usize) usize {
    const bytes = matches.text.ptr + matches.base;
    var start = position;
    const least = @max(earliest, distance -| matches.base);
    while (start > least and bytes[start - 1] == (bytes - distance)[start - 1]) start -= 1;
    return start;
}

/// Worth its time in a tiny chunk, where one copy more is a large share.
pub fn extendAllBack(matches: *Matches) void {
    for (matches.starts[1..][0..matches.count], matches.distances[1..][0..matches.count]) |*start, distance| {
        start.* = @intCast(matches.extendBack(start.*, distance, 0));
    }
}

/// For the ends of the text.
noinline fn compareExactly(matches: *const Matches, position: usize, distance: u32) [2]u32 {
    const here = matches.text.ptr + matches.base + position;
    const behind = position - matches.extendBack(position, distance, position -| behind_bytes);
    const ahead = simd.commonPrefix(here, here - distance, @min(ahead_bytes, matches.limit - position));
    const up_to_end = ~@as(u64, 0) >> @intCast(ahead_bytes - ahead);
    return @bitCast(up_to_end & ~@as(u64, 0) << @intCast(behind_bytes - behind));
}

/// For each of `rank_lanes` matches from `first` on, the last of the next few that has started by its end, or itself.
pub inline fn ranksAtEnds(matches: *const Matches, first: usize) @Vector(rank_lanes, i16) {
    const Shorts = @Vector(rank_lanes, i16);
    const ends: Shorts = @bitCast(matches.ends[first..][0..rank_lanes].*);
    var steps: Shorts = @splat(0);
    inline for (1..followers + 1) |step| {
        const starts: Shorts = @bitCast(matches.starts[first + step ..][0..rank_lanes].*);
        steps = @max(steps, @select(i16, starts > ends, @as(Shorts, @splat(0)), @as(Shorts, @splat(step))));
    }
    return steps + std.simd.iota(i16, rank_lanes) + @as(Shorts, @splat(@intCast(first)));
}

/// Of match `number`, which has started by `position`, and the next few: the last that has.
inline fn lastStarted(matches: *const Matches, number: usize, position: usize) usize {
    const starts: @Vector(rank_lanes, i16) = @bitCast(matches.starts[number..][0..rank_lanes].*);
    return number + simd.lastBelow(starts, @intCast(position + 1));
}

/// The same among all later matches.
pub inline fn rankOf(matches: *const Matches, from: usize, position: usize) usize {
    var number = from;
    while (true) {
        const later = matches.lastStarted(number, position);
        if (later < number + rank_lanes - 1) return later;
        number = later;
    }
}
