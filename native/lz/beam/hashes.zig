//! Finds a chunk's candidates with the passes of the fast levels, in a third of the exact finder's time.
//!
//! There the longest prefix that knows a position gives it its one candidate. Here there are more tables, and the
//! second longest gives one too, so that a match that is near but short still competes with one that is long but far.

const std = @import("std");
const Allocator = std.mem.Allocator;
const lanes = @import("base").lanes;
const Batch = @import("../fast/batch.zig");
const Chunk = @import("../fast/chunk.zig");
const Runs = @import("../fast/runs.zig");
const Tables = @import("../fast/tables.zig");
const Task = @import("../segment.zig").Task;
const Copy = @import("copy.zig");
const Sieve = @import("sieve.zig");
const Words = lanes.Words;
const all = lanes.all;

const Hashes = @This();

tables: [shapes.len]Tables,

/// Most of a parse's copies are short, so the short prefixes are the closest together.
const shapes = [_]Tables.Shape{
    .{ .prefixes = &.{3}, .bits = 15 },
    .{ .prefixes = &.{4}, .bits = 16 },
    .{ .prefixes = &.{5}, .bits = 17 },
    .{ .prefixes = &.{7}, .bits = 17 },
    .{ .prefixes = &.{9}, .bits = 17 },
    .{ .prefixes = &.{Tables.max_prefix}, .bits = 16 },
};
/// Of a longer text, the tables forget too much.
pub const max_text_bytes = 1 << 20;
/// Each has two candidates.
const batch_positions = Batch.max_positions / 2;
/// A match of this length is followed back to its start, but only so far.
const min_followed_length = 16;
const max_behind_bytes = 256;

pub fn init(arena: Allocator, task: Task) Allocator.Error!Hashes {
    var hashes: Hashes = undefined;
    for (&hashes.tables, shapes) |*tables, shape| {
        tables.* = try .init(arena, shape.fitted(task.text.len - task.first));
        tables.enter(task.text, task.first, task.start);
    }
    return hashes;
}

/// Adds the positions from `first` on, at most `wanted`, and returns how many.
pub noinline fn add(hashes: *const Hashes, sieve: *Sieve, first: usize, wanted: usize) usize {
    const candidates = sieve.candidates;
    const count = @min(wanted, batch_positions);
    const start = candidates.start + first;
    var batch: Batch = undefined;
    batch.load(candidates.text, start, count, .all);
    var rivals: Rivals = .{};
    for (hashes.tables) |tables| {
        tables.exchange(&batch, candidates.window, null);
        rivals.add(batch.distances(), count);
    }
    const chunk: Chunk = .at(candidates.text[0..candidates.end], start, start + count);
    var runs: Runs = undefined;
    rivals.list(chunk, start, count, &runs);
    _ = runs.measureAll(chunk, 0);

    const known = sieve.count;
    sieve.addUpTo(matchesOf(&runs, chunk, sieve), chunk.base + chunk.limit - candidates.start);
    const whole: Chunk = .{ .text = candidates.text, .base = candidates.start, .limit = sieve.part.end };
    extendBack(whole, sieve.part.start, sieve.room[0..sieve.count], known);
    return count;
}

/// By position, after a vector of none: the distances that the two longest prefixes give.
const Rivals = struct {
    padded: [2][batch_positions + 3 * lanes.count]u32 align(32) = @splat(@splat(Batch.none)),

    inline fn at(rivals: *Rivals, position: usize) [2][*]u32 {
        return .{ rivals.padded[0][lanes.count + position ..].ptr, rivals.padded[1][lanes.count + position ..].ptr };
    }

    /// `distances` are of a longer prefix than all before.
    noinline fn add(noalias rivals: *Rivals, noalias distances: [*]const u32, count: usize) void {
        var i: usize = 0;
        while (i < count) : (i += lanes.count) {
            const longest, const second = rivals.at(i);
            const new, const old = .{ lanes.load(distances + i), lanes.load(longest) };
            const best = @select(u32, new == all(Batch.none), old, new);
            lanes.store(second, @select(u32, best == old, lanes.load(second), old));
            lanes.store(longest, best);
        }
    }

    /// Lists both of each position, unless the position before has them too.
    noinline fn list(noalias rivals: *Rivals, chunk: Chunk, start: usize, count: usize, noalias runs: *Runs) void {
        var lister: Runs.Lister = .init(runs, chunk);
        for (rivals.at(count)) |beyond| lanes.store(beyond, all(Batch.none));
        var i: usize = 0;
        while (i < count) : (i += lanes.count) {
            const arrays = rivals.at(i);
            var new: [2]Words = undefined;
            inline for (&new, arrays) |*each, array| {
                const own = lanes.load(array);
                const goes_on = lanes.either(own == lanes.load(arrays[0] - 1), own == lanes.load(arrays[1] - 1));
                each.* = @select(u32, goes_on, all(Batch.none), own);
            }
            inline for (@as([2]Words, @bitCast(std.simd.interlace(new))), 0..) |distances, half| {
                const offsets = (lanes.numbers + all(half * lanes.count)) / all(2);
                lister.add(all(@intCast(start - chunk.base + i)) + offsets, distances, 0);
            }
        }
        lister.finish();
    }
};

/// Turns the arrays of `runs` into what the sieve takes.
fn matchesOf(runs: *Runs, chunk: Chunk, sieve: *const Sieve) Sieve.Matches {
    const first = sieve.candidates.start;
    const earliest = all(@intCast(first + sieve.part.start -| chunk.base));
    const offset = all(@truncate(chunk.base -% first));
    var i: usize = 0;
    while (i < runs.count) : (i += lanes.count) {
        lanes.store(runs.starts[i..], @max(earliest, lanes.load(runs.starts[i..])) +% offset);
        lanes.store(runs.ends[i..], lanes.load(runs.ends[i..]) +% offset);
        lanes.store(runs.sources[i..], lanes.load(runs.positions[i..]) -% lanes.load(runs.sources[i..]));
    }
    return .{ .starts = &runs.starts, .ends = &runs.ends, .distances = &runs.sources, .count = runs.count };
}

/// The latest position with a prefix is seldom in the best match, which may thus be found only far into it. This
/// follows the copies from number `first` on back, and moves them to their places in the list.
noinline fn extendBack(chunk: Chunk, earliest: usize, copies: []Copy, first: usize) void {
    for (copies[first..], first..) |found, number| {
        var copy = found;
        if (copy.length() >= min_followed_length) {
            const limit = @max(earliest, copy.start -| max_behind_bytes);
            copy.start = @intCast(chunk.extendBack(copy.start, copy.distance, limit));
        }
        var place = number;
        while (place > 0 and copies[place - 1].start > copy.start + Runs.behind_bytes) : (place -= 1) {
            copies[place] = copies[place - 1];
        }
        copies[place] = copy;
    }
}
