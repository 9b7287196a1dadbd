//! Follows the path through a chunk as walk.zig does, but may leave it.
//!
//! The path knows neither a format's cheap code for the latest distance nor its static words. So before each step those
//! are tried as detours, and weighed against the copies of the path that they cut into.

const std = @import("std");
const simd = @import("base").simd;
const Chunk = @import("chunk.zig");
const Copies = @import("copies.zig");
const Matches = @import("matches.zig");
const Prices = @import("prices.zig");

/// A word of a static dictionary, at a position of the chunk. Its `distance` is the format's own business.
pub const Word = struct { start: u16, length: u8, price: u8, distance: u32 };

/// Copies from the latest distance.
pub const Repeats = struct {
    /// It is not tried if it is out of reach.
    latest: u32,
    window: u32,
    min_length: u32,
    price: i32,
};

/// The latest distance at the end, and how many copies had the distance of the one before.
const Outcome = struct { u32, usize };

/// The latest distance is tried at so many positions with one comparison.
const compared_bytes = 32;
/// A copy from it may start so far into the match that the path takes next.
const max_delay = 8;
/// Even prose has fewer words in a chunk.
const max_words = 2048;

/// Goes up to `end` in the text. `dictionary` is void, or has `find(base, positions, out) []Word`.
pub noinline fn explore(
    copies: *Copies,
    matches: *const Matches,
    prices: Prices,
    end: usize,
    repeats: Repeats,
    dictionary: anytype,
) Outcome {
    const chunk = matches.chunk;
    const start = copies.end() -| chunk.base;
    const fork: Fork = .{ .matches = matches, .prices = prices, .position = start };
    if (@TypeOf(dictionary) == void) return walk(copies, fork, end - chunk.base, repeats, {});
    var positions: [Chunk.max_end + 2 * stride]u16 = undefined;
    var space: [max_words + 1]Word = undefined;
    const gaps = listGaps(matches, start, end - chunk.base, &positions);
    const words = dictionary.find(chunk.base, gaps, space[0..max_words]);
    space[words.len].start = std.math.maxInt(u16);
    return walk(copies, fork, end - chunk.base, repeats, @as([*]const Word, &space));
}

/// No word is likely to beat a copy of this length.
const long_copy = 8;
const stride = 16;
const Numbers = @Vector(stride, u16);
/// From minus `stride` up. With a lane of 0, LLVM would store the sum in pieces.
const offsets = std.simd.iota(u16, stride) -% @as(Numbers, @splat(stride));

/// The positions of the path's literals, and the first of each of its short copies.
fn listGaps(matches: *const Matches, start: usize, end: usize, out: [*]u16) []u16 {
    var count: usize = 0;
    var from = start;
    for (0..matches.count + 1) |number| {
        const extent = matches.extent(number);
        const copy_start = @max(extent.start, from);
        const length = @min(copy_start + @intFromBool(extent.end < copy_start + long_copy), end) -| from;
        var numbers = offsets +% @as(Numbers, @splat(@intCast(from + stride)));
        out[count..][0..stride].* = numbers;
        var done: usize = stride;
        while (done < length) : (done += stride) {
            @branchHint(.unlikely);
            numbers += @splat(stride);
            out[count + done ..][0..stride].* = numbers;
            simd.keepRolled();
        }
        count += length;
        from = @max(from + length, extent.end);
    }
    return out[0..count];
}

const Step = struct { start: usize, end: usize, distance: u32 };

/// `first_word` is void, or the first of some words in order, the last of which is beyond the chunk.
inline fn walk(shared: *Copies, first_fork: Fork, end: usize, repeats: Repeats, first_word: anytype) Outcome {
    var copies = shared.*;
    defer shared.* = copies;
    var fork = first_fork;
    var words = first_word;
    const matches = fork.matches;
    const base = matches.chunk.base;
    var latest = repeats.latest;
    var repeat_count: usize = 0;
    while (fork.position < end) {
        const position = fork.position;
        const extent = matches.extent(fork.next);
        const is_last = fork.next == matches.count;
        const planned = if (is_last) end else @max(extent.start, position);
        var step: Step = .{ .start = planned, .end = extent.end, .distance = matches.distances[fork.next] };
        fork.gain = 0;
        const is_far = planned - position >= compared_bytes;
        var is_repeat = fork.preferRepeat(&step, latest, repeats);
        // Among many literals, a stray match must not cost the rest of the chunk its period.
        if (is_far and !is_repeat) is_repeat = fork.preferRepeat(&step, repeats.latest, repeats);
        const stop = @min(planned + 1, end, position + compared_bytes - repeats.min_length);
        const is_word = @TypeOf(words) != void and fork.preferWord(&step, stop, &words);
        if (is_repeat or is_word) {
            // The first step has no branch, since it is a coin toss.
            fork.next += @intFromBool(!is_last) & @intFromBool(fork.saving(fork.next, step.end) <= 0);
            while (fork.saving(fork.next, step.end) <= 0 and fork.next < matches.count) fork.next += 1;
        } else if (is_far or is_last) {
            fork.position = stop;
            continue;
        } else fork.next += 1;
        if (step.end < step.start + repeats.min_length) continue;
        copies.add(base + step.start, base + step.end, step.distance);
        fork.position = step.end;
        if (is_word) continue;
        repeat_count += @intFromBool(step.distance == latest);
        latest = step.distance;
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
    /// What the best detour so far saves over the path.
    gain: i32 = 0,

    /// Over literals, if it starts no earlier than `from`.
    inline fn saving(fork: *const Fork, number: usize, from: usize) i32 {
        const extent = fork.matches.extent(number);
        const length = @as(i32, extent.end) - @as(i32, @intCast(@max(extent.start, from)));
        return length * fork.prices.literal - fork.prices.copy - Prices.bit * @as(i32, extent.extra_bits);
    }

    /// What a match that would start no earlier than `from` saves less, after a detour up to `end`.
    inline fn loss(fork: *const Fork, number: usize, from: usize, end: usize) i32 {
        return @max(0, fork.saving(number, from) - @max(0, fork.saving(number, end)));
    }

    /// Puts `detour` in the place of `step` if it saves more.
    inline fn prefer(fork: *Fork, step: *Step, detour: Step, price: i32) bool {
        var gain = fork.prices.literal * @as(i32, @intCast(detour.end - detour.start)) - price;
        gain -= fork.loss(fork.next, fork.position, detour.end);
        if (gain <= fork.gain) return false;
        var number = fork.next;
        while (fork.matches.extent(number).end < detour.end) : (number += 1) {
            gain -= fork.loss(number + 1, fork.matches.extent(number).end, detour.end);
        }
        if (gain <= fork.gain) return false;
        fork.gain = gain;
        step.* = detour;
        return true;
    }

    /// Tries the first match at `distance` that starts from the fork on, and not far beyond the start of `step`.
    inline fn preferRepeat(fork: *Fork, step: *Step, distance: u32, repeats: Repeats) bool {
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

    inline fn preferWord(fork: *Fork, step: *Step, stop: usize, words: *[*]const Word) bool {
        // Only a match may reach the limit, since the parser takes such a copy further.
        const chunk = fork.matches.chunk;
        const limit = chunk.limit - @intFromBool(chunk.base + chunk.limit < chunk.text.len);
        while (words.*[0].start < stop) {
            const word = words.*[0];
            words.* += 1;
            const detour: Step = .{ .start = word.start, .end = word.start + word.length, .distance = word.distance };
            if (detour.start < fork.position or detour.end > limit) continue;
            if (fork.prefer(step, detour, word.price)) return true;
        }
        return false;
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
