//! Follows the path through a chunk as walk.zig does, but may leave it.
//!
//! The path does not know a format's cheap code for the latest distance. So before each step that is tried as a detour,
//! and weighed against the copies of the path that it cuts into.

const simd = @import("base").simd;
const Chunk = @import("chunk.zig");
const Copies = @import("copies.zig");
const Matches = @import("matches.zig");
const Prices = @import("prices.zig");

/// Copies from the latest distance.
pub const Repeats = struct {
    /// It is not tried if it is out of reach.
    latest: u32,
    window: u32,
    min_length: u32,
    price: i32,
    /// Whether it is tried in place of those that the path makes the latest.
    holds_to_first: bool,
};

/// The latest distance at the end, and how many copies had the distance of the one before.
const Outcome = struct { u32, usize };

/// The latest distance is tried at so many positions with one comparison.
const compared_bytes = 32;
/// A copy from it may start so far into the match that the path takes next.
const max_delay = 8;

const Step = struct { start: usize, end: usize, distance: u32 };

/// Goes up to `end` in the chunk.
pub noinline fn explore(
    shared: *Copies,
    matches: *const Matches,
    prices: Prices,
    end: usize,
    repeats: Repeats,
) Outcome {
    var copies = shared.*;
    defer shared.* = copies;
    const base = matches.chunk.base;
    var fork: Fork = .{ .matches = matches, .prices = prices, .position = copies.end() -| base };
    var latest = repeats.latest;
    var repeat_count: usize = 0;
    while (fork.position < end) {
        const position = fork.position;
        const extent = matches.extent(fork.next);
        const is_last = fork.next == matches.count;
        const planned = if (is_last) end else @max(extent.start, position);
        var step: Step = .{ .start = planned, .end = extent.end, .distance = matches.distances[fork.next] };
        const is_far = planned - position >= compared_bytes;
        // Among many literals, a stray match must not cost the rest of the chunk its period.
        var distance = if (repeats.holds_to_first) repeats.latest else latest;
        const is_repeat = while (!fork.preferRepeat(&step, distance, repeats)) : (distance = repeats.latest) {
            if (!is_far or distance == repeats.latest) break false;
        } else true;
        if (is_repeat) {
            // The first step has no branch, since it is a coin toss.
            fork.next += @intFromBool(!is_last) & @intFromBool(extent.saving(prices, step.end) <= 0);
            while (matches.extent(fork.next).saving(prices, step.end) <= 0 and fork.next < matches.count) {
                fork.next += 1;
            }
        } else if (is_far or is_last) {
            fork.position = @min(end, position + compared_bytes - repeats.min_length);
            continue;
        } else fork.next += 1;
        if (step.end < step.start + repeats.min_length) continue;
        copies.add(base + step.start, base + step.end, step.distance);
        fork.position = step.end;
        repeat_count += @intFromBool(step.distance == latest);
        latest = simd.select(extent.is_special and !is_repeat, latest, step.distance);
    }
    return .{ latest, repeat_count };
}

/// Weighs the detours from one position.
const Fork = struct {
    matches: *const Matches,
    prices: Prices,
    position: usize,
    /// The number of the match that the path takes next.
    next: usize = 0,

    /// Puts `detour` in the place of `step` if it saves more.
    inline fn prefer(fork: *const Fork, step: *Step, detour: Step, price: i32) bool {
        const matches, const prices = .{ fork.matches, fork.prices };
        var gain = prices.literal * @as(i32, @intCast(detour.end - detour.start)) - price;
        gain -= matches.extent(fork.next).loss(prices, fork.position, detour.end);
        if (gain <= 0 or detour.end == detour.start) return false;
        var number = fork.next;
        while (matches.extent(number).end < detour.end) : (number += 1) {
            gain -= matches.extent(number + 1).loss(prices, matches.extent(number).end, detour.end);
        }
        if (gain > 0) step.* = detour;
        return gain > 0;
    }

    /// Tries the first match at `distance` that starts from the fork on, and not far beyond the start of `step`.
    inline fn preferRepeat(fork: *const Fork, step: *Step, distance: u32, repeats: Repeats) bool {
        const chunk, const position = .{ fork.matches.chunk, fork.position };
        if (distance -% 1 >= @min(repeats.window, chunk.base + position)) return false;
        const here = chunk.bytes() + position;
        const same = if (position + compared_bytes <= chunk.limit)
            ~simd.differences32(u8, here[0..compared_bytes].*, (here - distance)[0..compared_bytes].*)
        else
            sameAtEnd(chunk, position, distance);
        const gap: usize = @ctz(same & same >> 1 & same >> @intCast(repeats.min_length - 1));
        const is_near = gap < step.start - position + max_delay;
        const length: usize = @ctz(~(@as(u64, same) >> @intCast(gap)));
        var end = position + gap + simd.select(is_near, length, 0);
        if (@intFromBool(end == position + compared_bytes) & @intFromBool(end > position + gap) != 0) {
            @branchHint(.unlikely);
            end = chunk.extend(end, distance);
        }
        return fork.prefer(step, .{ .start = position + gap, .end = end, .distance = distance }, repeats.price);
    }
};

noinline fn sameAtEnd(chunk: Chunk, position: usize, distance: u32) u32 {
    const here = chunk.bytes() + position;
    var same: u32 = 0;
    for (here[0 .. chunk.limit - position], here - distance, 0..) |own, earlier, i| {
        same |= @as(u32, @intFromBool(own == earlier)) << @intCast(i);
    }
    return same;
}
