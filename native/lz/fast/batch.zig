//! The positions that go through the hash tables together, and the candidate that each comes out with.

const std = @import("std");
const simd = @import("base").simd;

const Batch = @This();

/// The text from the batch's first position on, or a padded copy of it.
bytes: [*]const u8,
/// Of that position, in the text.
start: usize,
/// The positions that are looked up, counted from `start`. Whole vectors of them may be read.
samples: []const u16,
/// By sample, after one lane for the last sample of the batch before: a distance, or 0.
padded_distances: [lanes + max_positions + group]u32 align(32),
sample_space: [max_positions + lanes]u16 align(32),
padded_bytes: [max_positions + read_ahead]u8,

/// So few that all arrays between the passes stay in the first-level cache.
pub const max_positions = 1024;
pub const lanes = 8;
/// Masks have a bit for each of so many items.
const group = 32;
/// What sampling and hashing may read beyond the last position.
const read_ahead = 2 * group;

/// Which positions are entered and looked up. It depends on their own bytes, so both ends of a match agree on it.
pub const Sampling = enum {
    all,
    /// Those whose byte is below the next: about a half.
    rises,
    /// Those where that next byte is also not below the one after it: about a third, and never two in a row.
    peaks,
};

const every_position: [max_positions + lanes]u16 = numbers: {
    @setEvalBranchQuota(2 * max_positions);
    break :numbers std.simd.iota(u16, max_positions + lanes);
};

pub inline fn distances(batch: *Batch) [*]u32 {
    return batch.padded_distances[lanes..];
}

/// The next batch does not go on with a run of this one.
pub fn breakRun(batch: *Batch) void {
    batch.padded_distances[lanes - 1] = 0;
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
    batch.samples = switch (sampling) {
        .all => every_position[0..count],
        inline else => |rule| batch.sample(rule, count),
    };
}

fn padding(rest: []const u8) [read_ahead]u8 {
    var bytes: [read_ahead]u8 = @splat(0);
    @memcpy(bytes[0..rest.len], rest);
    return bytes;
}

noinline fn sample(noalias batch: *Batch, comptime rule: Sampling, count: usize) []const u16 {
    const Bytes = @Vector(group, u8);
    const bytes = batch.bytes;
    var list: Lister = .{ .first = &batch.sample_space };
    var i: usize = 0;
    while (i < count) : (i += group) {
        const own: Bytes = bytes[i..][0..group].*;
        const next: Bytes = bytes[i + 1 ..][0..group].*;
        var mask = simd.differences32(u8, @max(own, next), own);
        if (rule == .peaks) mask &= ~simd.differences32(u8, @max(next, @as(Bytes, bytes[i + 2 ..][0..group].*)), next);
        // A run of one byte has neither rises nor peaks. Two samples in a row find its distance of 1.
        list.add(if (mask == 0) 0b11 else mask);
    }
    return list.below(count);
}

/// The samples whose candidate is not that of the sample before, by their indexes.
pub noinline fn runStarts(noalias batch: *Batch, noalias space: *[max_positions + lanes]u16) []const u16 {
    const Words = @Vector(group, u32);
    const count = batch.samples.len;
    const all = batch.distances();
    all[count..][0..group].* = @splat(0);
    var list: Lister = .{ .first = space };
    var i: usize = 0;
    while (i < count) : (i += group) {
        const own: Words = all[i..][0..group].*;
        const before: Words = (all - 1)[i..][0..group].*;
        const changes = simd.differences32(u32, @select(u32, own == @as(Words, @splat(0)), before, own), before);
        // A run may hide a changed byte between two samples, so a long one is listed again and again.
        list.add(changes | @intFromBool(all[i] != 0));
    }
    batch.padded_distances[lanes - 1] = (all - 1)[count];
    return space[0..list.count];
}

/// Lists the set bits of a series of masks, with no branch on them.
const Lister = struct {
    first: [*]u16,
    count: usize = 0,
    base: @Vector(lanes, u16) = @splat(0),

    const set_bits align(16) = table: {
        @setEvalBranchQuota(10_000);
        var numbers: [1 << lanes][lanes]u16 = @splat(@splat(0));
        for (&numbers, 0..) |*row, mask| for (0..lanes) |bit| {
            if (mask >> bit & 1 == 1) row[@popCount(mask % (1 << bit))] = bit;
        };
        break :table numbers;
    };

    inline fn add(list: *Lister, mask: u32) void {
        inline for (0..group / lanes) |part| {
            const bits = mask >> lanes * part & 0xff;
            list.first[list.count..][0..lanes].* = list.base + @as(@Vector(lanes, u16), set_bits[bits]);
            list.count += @popCount(bits);
            list.base += @splat(lanes);
        }
    }

    fn below(list: Lister, limit: usize) []const u16 {
        var count = list.count;
        while (count > 0 and list.first[count - 1] >= limit) count -= 1;
        list.first[count..][0..lanes].* = @splat(0);
        return list.first[0..count];
    }
};
