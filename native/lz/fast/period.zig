//! Finds the period of regular data, such as numbered rows or an array of numbers.
//!
//! There nearly every copy is from the latest distance, which is so cheap that no single match pays for a change. A
//! better distance pays only over many rows. So a few distances are tried on a longer stretch.

const std = @import("std");
const simd = @import("base").simd;

/// The sizes of numbers, pixels and short lines, whose matches are too short for a hash table; and where a counter's
/// low byte recurs.
const strides = [_]u32{ 2, 3, 4, 5, 6, 7, 8, 4 * 256, 8 * 256 };
/// A binary counter's last digit recurs after so many periods.
const radix = 16;
/// The distances of so many of the chunk's matches are worth trying too.
pub const candidates = 24;
const trial_bytes = 1024;
/// With fewer differences than the first, no change pays. With more than the second, it is no period.
const min_differing = trial_bytes / 64;
const max_differing = trial_bytes / 2;
/// Counts differ by this much just by where in a row the trial ends.
const tolerance = 2;

pub const Measure = enum {
    /// How many bytes differ.
    count,
    /// The same, but they count for less if they are of few kinds. That pays only where the codes change often.
    variety,

    fn of(measure: Measure, here: [*]const u8, distance: u32) usize {
        const count = differing(here, distance);
        if (measure == .count or count > max_differing) return count;
        var kinds: std.bit_set.ArrayBitSet(u64, 256) = .initEmpty();
        for (here[0..trial_bytes], here - distance) |own, earlier| if (own != earlier) kinds.set(own);
        const bits = std.math.log2_int_ceil(usize, kinds.count() + 1);
        return count * (bits + command_bits) / (8 + command_bits);
    }
};

/// What a run of literals costs beyond them.
const command_bits: usize = 2;

/// The distance at which the fewest of the bytes from `text[start]` on differ. Of equals it is the farthest, where the
/// digit that differs changes the most slowly.
pub noinline fn best(
    text: []const u8,
    start: usize,
    found: []const u32,
    latest: u32,
    window: u32,
    measure: Measure,
) u32 {
    if (start + trial_bytes > text.len) return latest;
    const here = text.ptr + start;
    const reach = @min(start, window);
    if (reach > 0 and differing(here, 1) < min_differing) return 1;
    var period = latest;
    var least: usize = max_differing;
    if (latest -% 1 < reach) least = @min(least, measure.of(here, latest));
    if (least < min_differing) return latest;
    for ([_][]const u32{ &strides, found, &.{latest *| radix} }) |distances| {
        for (distances) |distance| {
            if (distance -% 1 >= reach) continue;
            const count = measure.of(here, distance);
            const is_better = if (distance > period) count <= least + tolerance else count + tolerance < least;
            if (is_better) period, least = .{ distance, @min(least, count) };
        }
    }
    return period;
}

fn differing(here: [*]const u8, distance: u32) usize {
    var count: usize = 0;
    for (0..trial_bytes / 32) |i| {
        count += @popCount(simd.differences32(u8, here[32 * i ..][0..32].*, (here - distance)[32 * i ..][0..32].*));
    }
    return count;
}
