//! Takes a chunk's matches in the order of their starts, and keeps as its candidates those that some prices could make
//! worth taking. It drops a match that
//!
//! - lies inside an earlier one, and is not enough nearer to make up for that; or
//! - only continues an earlier one, as most do that a finder gives.

const std = @import("std");
const lanes = @import("base").lanes;
const parallel = @import("base").parallel;
const simd = @import("base").simd;
const Batch = @import("../match/batch.zig");
const Candidates = @import("candidates.zig");
const Copy = @import("copy.zig");
const pricing = @import("pricing.zig");
const Signed = lanes.Signed;
const all = lanes.all;

const Sieve = @This();

candidates: *Candidates,
/// A match is kept unless an earlier one is worth so many bits more.
margin_bits: u8,
/// How many parts have been begun, and the last of them.
parts: usize = 0,
part: parallel.Range = .{ .start = 0, .end = 0 },
room: []Copy = &.{},
count: usize = 0,
/// The most that a match so far is worth, by where it ends and what its distance costs.
best_worth: i32 = undefined,
/// Hashes of the ends and distances of the latest matches.
seen: [1 << seen_bits]u32 = undefined,
/// Of the long matches so far, the one that goes furthest. It may go on into later parts.
long: Copy = .{ .start = 0, .end = 0, .distance = 0 },

const min_length = 3;
const seen_bits = 8;
/// What ending a byte later is worth.
const byte_worth = 4 * pricing.bit;
/// Over a small alphabet, each position has several new matches. The margin narrows as the candidates come near so many
/// for 16 positions, which bounds the time of a pass.
const usual_density = 10;
/// It narrows over so many, or a share of the part if that is less.
const spare_candidates = 1024;
const spare_share = 4;

/// Matches side by side. Each array has room for a vector beyond the last.
pub const Matches = struct { starts: [*]u32, ends: [*]u32, distances: [*]u32, count: usize };

/// Returns where the part of `position` ends. All matches of earlier parts must have been added.
pub fn moveTo(sieve: *Sieve, position: usize) usize {
    while (sieve.part.end <= position) : (sieve.parts += 1) {
        sieve.closePart();
        sieve.part = sieve.candidates.rangeOf(sieve.parts);
        sieve.room = sieve.candidates.roomOf(sieve.parts);
        sieve.count = 0;
        sieve.best_worth = 0;
        sieve.seen = @splat(0);
        sieve.long.start = @intCast(sieve.part.start);
        if (sieve.long.end > sieve.part.start) sieve.addLong(sieve.long);
    }
    return sieve.part.end;
}

fn closePart(sieve: *Sieve) void {
    if (sieve.parts > 0) sieve.candidates.close(sieve.parts - 1, sieve.count);
}

pub fn finish(sieve: *Sieve) void {
    _ = sieve.moveTo(sieve.candidates.bytes().len - 1);
    sieve.closePart();
}

/// For a match that may go on beyond the part.
pub fn addLong(sieve: *Sieve, match: Copy) void {
    if (match.end > sieve.long.end) sieve.long = match;
    var words: [3][1 + lanes.count]u32 = .{ @splat(match.start), @splat(match.end), @splat(match.distance) };
    sieve.add(.{ .starts = &words[0], .ends = &words[1], .distances = &words[2], .count = 1 });
}

/// The batch lies within the part. A match of `max_length` is followed to its end.
pub noinline fn addBatch(sieve: *Sieve, noalias batch: *Batch, max_length: usize) void {
    var arrays: [2][Batch.max_matches + 5 * lanes.count]u32 align(32) = undefined;
    const count = batch.count();
    const matches: Matches = .{
        .starts = &arrays[0],
        .ends = &arrays[1],
        .distances = &batch.distances,
        .count = count,
    };
    // Each position marks its first match, and a running maximum carries that on to its others.
    @memset(matches.starts[0 .. count + lanes.count], 0);
    for (batch.starts[0..batch.positions], batch.start - sieve.candidates.start..) |first, position| {
        matches.starts[first] = @intCast(position);
    }
    batch.lengths[count..][0..lanes.count].* = @splat(0);
    var latest: Signed = @splat(0);
    var longest = all(0);
    var i: usize = 0;
    while (i < count) : (i += lanes.count) {
        const starts = @max(latest, lanes.runningMax(lanes.signed(lanes.load(matches.starts + i))));
        latest = @splat(starts[lanes.count - 1]);
        const lengths = lanes.load(batch.lengths[i..]);
        longest = @max(longest, lengths);
        lanes.store(matches.starts + i, @bitCast(starts));
        lanes.store(matches.ends + i, @as(lanes.Words, @bitCast(starts)) + lengths);
    }
    if (@reduce(.Max, longest) == max_length) for (0..count) |number| {
        if (batch.lengths[number] == max_length) sieve.follow(matches, number);
    };
    sieve.add(matches);
}

/// For matches that were measured no further than `limit`. The first that gets there is followed to its end.
pub fn addUpTo(sieve: *Sieve, matches: Matches, limit: usize) void {
    if (std.mem.findScalar(u32, matches.ends[0..matches.count], @intCast(limit))) |first| sieve.follow(matches, first);
    sieve.add(matches);
}

/// A match that so far ends within a long one is not followed. That keeps the work linear.
fn follow(sieve: *Sieve, matches: Matches, number: usize) void {
    const bytes = sieve.candidates.bytes();
    const end, const distance = .{ &matches.ends[number], matches.distances[number] };
    end.* = @intCast(@min(end.*, bytes.len));
    if (end.* < sieve.long.end) return;
    end.* += @intCast(simd.commonPrefix(bytes.ptr + end.*, bytes.ptr + end.* - distance, bytes.len - end.*));
    if (end.* > sieve.long.end) sieve.long = .{ .start = matches.starts[number], .end = end.*, .distance = distance };
}

/// They are overwritten.
fn add(sieve: *Sieve, matches: Matches) void {
    if (matches.count > 0) sieve.keepNew(sieve.keepWorthy(matches));
}

fn marginAt(sieve: *const Sieve, position: usize) i32 {
    const max_margin = @as(i32, sieve.margin_bits) * pricing.bit;
    const spare: usize = @min(spare_candidates, sieve.room.len / spare_share + 1);
    const allowed: i32 = @intCast((position - sieve.part.start) * usual_density / 16 + spare);
    const left = allowed - @as(i32, @intCast(sieve.count));
    return std.math.clamp(@divFloor(left * max_margin, @as(i32, @intCast(spare))), -pricing.bit, max_margin);
}

noinline fn keepWorthy(noalias sieve: *Sieve, matches: Matches) Matches {
    var kept = matches;
    kept.count = 0;
    inline for (.{ matches.starts, matches.ends, matches.distances }) |array| {
        lanes.store(array + matches.count, all(1));
    }
    const margin: Signed = @splat(sieve.marginAt(matches.starts[0]));
    const limit = all(@intCast(sieve.part.end));
    var best: Signed = @splat(sieve.best_worth);
    var i: usize = 0;
    while (i < matches.count) : (i += lanes.count) {
        const starts, const distances = .{ lanes.load(matches.starts + i), lanes.load(matches.distances + i) };
        const ends = @min(limit, lanes.load(matches.ends + i));
        const is_long_enough = lanes.above(ends, starts + all(min_length - 1));
        const savings = all(32 * pricing.bit) - lanes.Split.of(pricing.fraction_bits + 1, distances).code;
        const worths = lanes.signed(@select(u32, is_long_enough, ends * all(byte_worth) + savings, all(0)));
        const most = @max(best, lanes.runningMax(worths));
        const earlier = @shuffle(i32, most, best, Signed{ -1, 0, 1, 2, 3, 4, 5, 6 });
        best = @splat(most[lanes.count - 1]);
        const continues_best = lanes.maskOf(earlier == worths);
        const keep = lanes.maskOf(lanes.both(is_long_enough, earlier - worths < margin)) & ~continues_best;
        lanes.storeKept(kept.starts + kept.count, starts, keep);
        lanes.storeKept(kept.ends + kept.count, ends, keep);
        lanes.storeKept(kept.distances + kept.count, distances, keep);
        kept.count += @popCount(keep);
    }
    sieve.best_worth = best[0];
    return kept;
}

noinline fn keepNew(noalias sieve: *Sieve, matches: Matches) void {
    const room = sieve.room;
    var count = sieve.count;
    const wanted = @min(matches.count, room.len - count);
    for (matches.starts[0..wanted], matches.ends, matches.distances) |start, end, distance| {
        const hash = (end *% 0x85eb_ca6b +% distance) *% 0x9e37_79b1;
        const seen = &sieve.seen[hash >> 32 - seen_bits];
        room[count] = .{ .start = start, .end = end, .distance = distance };
        count += @intFromBool(seen.* != hash);
        seen.* = hash;
    }
    sieve.count = count;
}
