//! The positions that go through the hash tables together, and the candidate that each comes out with.

const std = @import("std");
const lanes = @import("base").lanes;
const simd = @import("base").simd;
const sparse = @import("base").sparse;

const Batch = @This();

/// The text from the batch's first position on, or a padded copy of it.
bytes: [*]const u8,
/// Of that position, in the text.
start: usize,
sampling: Sampling,
/// How many positions are looked up.
count: usize,
/// By sample, after one lane for the last sample of the batch before: a distance, or `none`.
padded_distances: [lanes.count + max_positions + lanes.count]u32 align(32),
/// Those positions, counted from `start`, unless they are all.
peaks: [max_positions / 2 + 2 * group]u16 align(32),
padded_bytes: [max_positions + read_ahead]u8,

/// So few that all arrays between the passes stay in the first-level cache.
pub const max_positions = 2048;
/// Its source would be before any text.
pub const none = std.math.maxInt(i32);
/// Masks have a bit for each of so many items.
const group = 32;
/// What sampling and hashing may read beyond the last position.
const read_ahead = 2 * group;

/// Which positions are entered and looked up. It depends on their own bytes, so both ends of a match agree on it.
pub const Sampling = enum {
    all,
    /// Those whose byte is below the next, where that is not below the one after it: about a third.
    peaks,
};

/// Those of the vector of samples at `i`, counted from `start`.
pub inline fn positions(batch: *const Batch, comptime sampling: Sampling, i: usize) lanes.Words {
    return if (sampling == .all) lanes.numbers + lanes.all(@intCast(i)) else lanes.load(batch.peaks[i..]);
}

pub fn position(batch: *const Batch, sample: usize) usize {
    return if (batch.sampling == .all) sample else batch.peaks[sample];
}

pub inline fn distances(batch: *Batch) [*]u32 {
    return batch.padded_distances[lanes.count..];
}

/// Takes `count` positions of `text`. What lies beyond its end counts as zeros.
pub fn load(batch: *Batch, text: []const u8, start: usize, count: usize, sampling: Sampling) void {
    std.debug.assert(count <= max_positions);
    batch.start = start;
    batch.bytes = text.ptr + start;
    if (start + count + read_ahead > text.len) {
        @memcpy(batch.padded_bytes[0 .. text.len - start], text[start..]);
        batch.padded_bytes[count..][0..read_ahead].* = padding(text[start + count ..]);
        batch.bytes = &batch.padded_bytes;
    }
    batch.sampling = sampling;
    batch.count = if (sampling == .all) count else batch.listPeaks(count);
}

fn padding(rest: []const u8) [read_ahead]u8 {
    var bytes: [read_ahead]u8 = @splat(0);
    @memcpy(bytes[0..rest.len], rest);
    return bytes;
}

noinline fn listPeaks(noalias batch: *Batch, count: usize) usize {
    const Bytes = @Vector(group, u8);
    var bytes: [3][*]const u8 = undefined;
    inline for (&bytes, 0..) |*each, k| each.* = simd.hidden(batch.bytes + k);
    var list: sparse.Lister = .{ .first = &batch.peaks };
    var i: usize = 0;
    while (i < count) : (i += group) {
        const own: Bytes, const next: Bytes = .{ bytes[0][i..][0..group].*, bytes[1][i..][0..group].* };
        const highest = @max(next, @as(Bytes, bytes[2][i..][0..group].*));
        const mask = simd.differences32(u8, @max(own, next), own) & ~simd.differences32(u8, highest, next);
        // A run of one byte has no peaks. Two samples in a row find its distance of 1.
        list.add(group, simd.select(mask == 0, @as(u32, 0b11), mask));
    }
    while (list.count > 0 and list.first[list.count - 1] >= count) list.count -= 1;
    list.first[list.count..][0..lanes.count].* = @splat(0);
    return list.count;
}
