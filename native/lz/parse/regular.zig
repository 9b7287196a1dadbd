//! Regular data, such as numbered rows or an array of numbers, lives on the latest distance. Its best parse does the
//! same thing in every row, and so needs next to no codes. No price shows that until the parse is found, and only long
//! chains of copies lead there, which the beam search does not know. So there the optimal levels also start from the
//! fast parser, which looks for a period, and go on with a parser that visits every position.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Scratch = @import("base").Scratch;
const watch = @import("base").watch;
const Parser = @import("../fast/parser.zig");
const Task = @import("../segment.zig").Task;

/// One sample stands for so many bytes. It is the second of two chunks, since the first finds the period.
const bytes_per_sample = 128 << 10;
const max_samples = 64;
const sample_bytes = 2 * Parser.chunk_bytes;
const range_bytes = 4 * Parser.chunk_bytes;
const chance_share = 5;
/// A shorter text has too few rows to gain by a period.
const min_bytes = 4 << 10;

pub const Range = Parser.Range;

pub const Measure = @import("../fast/period.zig").Measure;
pub const Rules = struct { min_length: u32, measure: Measure = .count };

fn effortOf(rules: Rules) Parser.Effort {
    return .{
        .tables = .{ .prefixes = &.{5}, .bits = 16 },
        .choice = .{ .min_repeat_share = 0, .min_repeat_length = rules.min_length, .period_measure = rules.measure },
    };
}

/// Which stretches of a segment are regular, by a sample of each.
pub const Survey = struct {
    start: usize,
    stretch_bytes: usize,
    regular: std.bit_set.IntegerBitSet(max_samples) = .initEmpty(),

    pub fn init(allocator: Allocator, task: Task, min_length: u32) watch.Error!Survey {
        const length = task.text.len - task.start;
        const samples: usize = @min(max_samples, length / bytes_per_sample + 1);
        var survey: Survey = .{ .start = task.start, .stretch_bytes = length / samples + 1 };
        if (length >= min_bytes) for (0..samples) |sample| {
            const start = task.start + sample * survey.stretch_bytes + (survey.stretch_bytes -| sample_bytes) / 2;
            const text = task.text[start..@min(start + sample_bytes, task.text.len)];
            survey.regular.setValue(sample, try isRegular(allocator, text, task.window, min_length));
        };
        return survey;
    }

    /// Whether that holds for at least half of those that `text[start..end]` touches.
    pub fn holdsFor(survey: Survey, start: usize, end: usize) bool {
        var balance: isize = 0;
        const first = (start - survey.start) / survey.stretch_bytes;
        for (first..(end - 1 - survey.start) / survey.stretch_bytes + 1) |sample| {
            balance += if (survey.regular.isSet(sample)) 1 else -1;
        }
        return balance >= 0;
    }
};

fn isRegular(allocator: Allocator, text: []const u8, window: u32, min_length: u32) watch.Error!bool {
    var scratch: Scratch = .{ .child = allocator };
    defer scratch.deinit();
    const task: Task = .{ .text = text, .first = 0, .start = 0, .window = window, .chunk_bytes = text.len };
    var parser: Parser = try .ofTask(scratch.allocator(), task, effortOf(.{ .min_length = min_length }));
    const copies = parser.parse(.{ .start = 0, .end = text.len }, {});
    // Over a small alphabet, any distance matches a few bytes by chance.
    const copied = copies.end() - copies.literalTotal();
    return parser.chooser.last_chunk.isRegular() and copied > text.len / chance_share;
}

/// Gives `sink.add(sequence, false)` a fast parse of `task.text[start..end]`, and returns the literals
/// after it. Its memory is less than the suffix sorter's spare, which is free by then.
pub fn parse(allocator: Allocator, task: Task, range: Range, rules: Rules, sink: anytype) watch.Error!usize {
    var scratch: Scratch = .{ .child = allocator };
    defer scratch.deinit();
    const length = range.end - range.start;
    var parser: Parser = try .ofTask(scratch.allocator(), .{
        .text = task.text[0..range.end],
        .first = range.start -| length,
        .start = range.start,
        .window = task.window,
        .chunk_bytes = range_bytes,
    }, effortOf(rules));
    var covered = range.start;
    var start = range.start;
    var latest = range.latest;
    while (start < range.end) {
        const end = parser.openEnd(start, range_bytes);
        const copies = parser.parse(.{ .start = start, .end = end, .is_open = true, .latest = latest }, {});
        for (copies.starts[0..copies.count], copies.ends, copies.distances) |first, last, distance| {
            sink.add(.{ .literals = @intCast(first - covered), .length = last - first, .distance = distance }, false);
            covered, latest = .{ last, distance };
        }
        start = @max(end, covered);
    }
    return range.end - covered;
}

/// Whether the data lives on its period so much that a fast parse comes near the best one so far.
pub fn isPeriodic(fast_bits: u64, least_bits: u64) bool {
    return fast_bits <= least_bits + least_bits / periodic_share;
}

const periodic_share = 8;
