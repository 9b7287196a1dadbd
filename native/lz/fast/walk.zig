//! Follows the path through a chunk, and writes its sequences.
//!
//! The path knows neither a format's cheap code for the latest distance nor its static words. So before each step, the
//! walk may try those as detours. The path says what the rest of the chunk saves from wherever one ends.

const std = @import("std");
const simd = @import("base").simd;
const Sequence = @import("../parse/sequence.zig").Sequence;
const Matches = @import("matches.zig");
const Path = @import("path.zig");

const Walk = @This();

/// Where the last copy ended, in the text.
anchor: usize,
out: [*]Sequence,
/// The distance of that copy. It is not tried if it is out of reach.
latest: u32,
window: u32,

/// Of a copy on the path.
pub const min_length = 3;
/// The latest distance is tried at so many positions with one comparison.
const compared_bytes = 32;
/// A copy from it may start so far into the match that the path takes next.
const max_delay = 8;

/// A copy from the latest distance.
pub const Repeats = struct { min_length: u32, price: i32 };
/// A word of a static dictionary. Its `distance` is the format's own business.
pub const Word = struct { length: u32, distance: u32, price: i32 };

const Step = struct {
    start: usize,
    end: usize,
    distance: u32,
    /// The number of the match after it.
    next: usize = 0,

    const long_literal_run = 16;

    /// After many literals, a match may start well before the sample that found it, as in a run of one byte.
    inline fn startEarly(step: *Step, matches: *const Matches, position: usize) void {
        if (step.start - position < long_literal_run) return;
        step.start = matches.extendBack(step.start, step.distance, position);
    }
};

inline fn stepOf(matches: *const Matches, path: *const Path, number: usize, position: usize) Step {
    return .{
        .start = @max(matches.starts[number], position),
        .end = matches.ends[number],
        .distance = matches.distances[number],
        .next = Path.firstOf(path.after[number]),
    };
}

inline fn emit(walk: *Walk, base: usize, step: Step) void {
    walk.out[0] = .{
        .literals = @intCast(base + step.start - walk.anchor),
        .length = @intCast(step.end - step.start),
        .distance = step.distance,
    };
    walk.out += 1;
    walk.anchor = base + step.end;
}

/// Takes no detour.
pub noinline fn follow(shared: *Walk, noalias matches: *const Matches, noalias path: *const Path) void {
    var walk = shared.*;
    defer shared.* = walk;
    const base = matches.base;
    var position = walk.anchor -| base;
    var number: usize = Path.firstOf(path.from(matches.rankOf(0, position), position));
    while (number > 0) {
        var step = stepOf(matches, path, number, position);
        number = step.next;
        if (step.end < step.start + min_length) continue;
        step.startEarly(matches, position);
        walk.emit(base, step);
        position = step.end;
    }
}

/// Tries detours up to `end` in the text. `words` is void, or has `find(position) ?Word`. Returns how many
/// copies had the distance of the one before.
pub noinline fn explore(
    shared: *Walk,
    noalias matches: *const Matches,
    noalias path: *const Path,
    end: usize,
    repeats: Repeats,
    words: anytype,
) usize {
    var walk = shared.*;
    defer shared.* = walk;
    const base = matches.base;
    const period = walk.latest;
    var repeat_count: usize = 0;
    var fork: Fork = .{ .matches = matches, .path = path };
    var position = walk.anchor -| base;
    fork.rank = matches.rankOf(0, position);
    var number: usize = Path.firstOf(path.from(fork.rank, position));
    while (base + position < end) {
        var step = stepOf(matches, path, number, position);
        if (number == 0) step.start = end - base else step.startEarly(matches, position);
        const planned = step.start;
        fork.score = if (number == 0) 0 else path.taking[number] - path.literals(step.start);
        const is_far = planned - position >= compared_bytes;
        var is_repeat = walk.preferRepeat(&fork, &step, position, walk.latest, repeats);
        // Among many literals, a stray match must not cost the rest of the chunk its period.
        if (is_far and !is_repeat) is_repeat = walk.preferRepeat(&fork, &step, position, period, repeats);
        const stop = @min(planned + 1, end - base, position + compared_bytes - repeats.min_length);
        const is_word = @TypeOf(words) != void and fork.preferWord(&step, position, stop, words);
        if ((is_far or number == 0) and !is_repeat and !is_word) {
            position = stop;
            continue;
        }
        if (step.end >= matches.starts[number] and number > 0) fork.rank = number;
        number = step.next;
        if (step.end < step.start + repeats.min_length) continue;
        walk.emit(base, step);
        position = step.end;
        if (is_word) continue;
        repeat_count += @intFromBool(step.distance == walk.latest);
        walk.latest = step.distance;
    }
    return repeat_count;
}

/// Tries the first match at `distance` that starts from `position` on, and not far beyond the start of `step`.
inline fn preferRepeat(
    walk: *const Walk,
    fork: *Fork,
    step: *Step,
    position: usize,
    distance: u32,
    repeats: Repeats,
) bool {
    const matches = fork.matches;
    if (distance -% 1 >= @min(walk.window, matches.base + position)) return false;
    const here = matches.text.ptr + matches.base + position;
    const left = matches.limit - position;
    var same: u32 = 0;
    if (left >= compared_bytes) {
        same = ~simd.differences32(u8, here[0..compared_bytes].*, (here - distance)[0..compared_bytes].*);
    } else for (here[0..left], here - distance, 0..) |own, earlier, i| {
        same |= @as(u32, @intFromBool(own == earlier)) << @intCast(i);
    }
    const gap: usize = @ctz(same & same >> 1 & same >> @intCast(repeats.min_length - 1));
    if (gap >= @min(compared_bytes, step.start - position + max_delay)) return false;
    var end = position + gap + @ctz(~(same >> @intCast(gap)));
    if (end == position + compared_bytes) end = matches.extend(end, distance);
    return fork.prefer(step, .{ .start = position + gap, .end = end, .distance = distance }, repeats.price);
}

/// Weighs the detours from one position.
const Fork = struct {
    matches: *const Matches,
    path: *const Path,
    /// A match that has started by then.
    rank: usize = 0,
    /// Of the best step so far.
    score: Path.Score = 0,

    /// Puts `detour` in the place of `step` if it saves more.
    inline fn prefer(fork: *Fork, step: *Step, detour: Step, price: i32) bool {
        const after = fork.path.from(fork.matches.rankOf(fork.rank, detour.end), detour.end);
        const score = after + fork.path.literals(detour.end - detour.start) - Path.scoreOf(price);
        if (score <= fork.score) return false;
        fork.score = score;
        step.* = detour;
        step.next = Path.firstOf(after);
        return true;
    }

    inline fn preferWord(fork: *Fork, step: *Step, from: usize, stop: usize, words: anytype) bool {
        for (from..stop) |start| {
            const word: Word = words.find(fork.matches.base + start) orelse continue;
            const detour: Step = .{ .start = start, .end = start + word.length, .distance = word.distance };
            // Only a match may reach the limit, since the parser takes such a copy further.
            const end = @min(fork.matches.limit, Matches.max_end - 1);
            if (detour.end <= end and fork.prefer(step, detour, word.price)) return true;
        }
        return false;
    }
};
