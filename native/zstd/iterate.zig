//! Levels 4 to 9. The matches of a chunk are found once; then it is parsed under the prices of the
//! last parse, cut into blocks, and parsed again under theirs.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Finder = @import("../match/finder.zig");
const Repeat = @import("../match/long_repeats.zig").Repeat;
const Tree = @import("../match/tree.zig").Tree;
const MatchTable = @import("../parse/match_table.zig").MatchTable;
const with_repeats = @import("../parse/with_repeats.zig");
const Cancel = @import("../support/cancel.zig");
const simd = @import("../support/simd.zig");
const Blocks = @import("blocks.zig");
const drafts = @import("draft.zig");
const format = @import("format.zig");
const rules = @import("rules.zig");
const splitter = @import("splitter.zig");
const Counts = @import("symbols.zig").Counts;

const Iterator = @This();

effort: Effort,
finder: Finder,
/// Where in the text the finder's block starts.
finder_start: usize,
problem: Parser.Problem,
parser: Parser,
gap_space: []with_repeats.Gap,
stretch_space: []Parser.Stretch,
sequence_spaces: [2][]format.Sequence,
/// Of the last chunk.
model: ?Counts = null,
chunks: usize = 0,
/// Whether the first parse of a chunk distrusts matches.
is_wary: bool = false,
last_gain: u64 = 0,

pub const Effort = struct {
    /// Whether every parse is a draft. Otherwise only the first of a segment is.
    only_drafts: bool = false,
    /// A chunk gets a second parse if the last that did gained this much, in ten-thousandths.
    min_gain: u64 = 0,
    /// Further parses, which keep `width` runs of literals at a time.
    wide_passes: usize = 0,
    width: Width = .one,
};

const Width = enum(u8) { one = 1, two = 2, most = with_repeats.max_width };
/// One chunk in so many tries what has not been paying.
const chunks_per_review = 8;

const Parser = with_repeats.Parser(rules);
/// After so many positions, a long match may be skipped.
const batch_positions = 128;

pub const bytes_per_position = Tree.bytes_per_position;

/// Without the finder.
pub fn workingBytes(effort: Effort, chunk_bytes: usize) usize {
    return MatchTable(rules).ownBytes(chunk_bytes) + Parser.workingBytes(chunk_bytes, @intFromEnum(effort.width)) + 2 * chunk_bytes / format.min_length * @sizeOf(format.Sequence);
}

pub const Task = struct {
    text: []const u8,
    /// The finder covers the text from `first` on, and the parse from `start` on.
    first: usize,
    start: usize,
    window: u32,
    chunk_bytes: usize,
    long_repeats: []const Repeat,
};

pub fn init(allocator: Allocator, arena: Allocator, task: Task, effort: Effort) Allocator.Error!Iterator {
    const sequences = task.chunk_bytes / format.min_length;
    var iterator: Iterator = .{
        .effort = effort,
        .finder = undefined,
        .finder_start = task.first,
        .problem = .{
            .text = task.text,
            .start = task.start,
            .end = task.start,
            .window = task.window,
            .repeats = undefined,
            .table = try .init(arena, task.chunk_bytes),
            .long_repeats = task.long_repeats,
            .gaps = &.{},
        },
        .parser = try .init(arena, task.chunk_bytes, @intFromEnum(effort.width)),
        .gap_space = try arena.alloc(with_repeats.Gap, task.chunk_bytes / batch_positions + 1),
        .stretch_space = try arena.alloc(Parser.Stretch, splitter.max_pieces),
        .sequence_spaces = .{ try arena.alloc(format.Sequence, sequences), try arena.alloc(format.Sequence, sequences) },
    };
    iterator.finder = try .init(allocator, .{ .min_length = rules.min_length, .max_length = rules.max_length, .window = task.window });
    errdefer iterator.finder.deinit(allocator);
    try iterator.finder.reset(allocator, task.text[task.first..], 1);
    return iterator;
}

pub fn deinit(iterator: *Iterator, allocator: Allocator) void {
    iterator.finder.deinit(allocator);
}

/// Parses the next chunk, which ends at `end`.
pub fn parse(iterator: *Iterator, end: usize, blocks: *const Blocks, cancel: *const Cancel) Cancel.Error!Blocks.Layout {
    const problem = &iterator.problem;
    problem.start = problem.end;
    problem.end = end;
    problem.repeats = blocks.repeats;
    iterator.findMatches();
    const bytes = problem.text[problem.start..end];

    const effort = iterator.effort;
    var trial: Trial = .{ .iterator = iterator, .blocks = blocks, .bytes = bytes, .stretches = iterator.stretch_space[0..1] };
    trial.stretches[0] = .{ .end = bytes.len, .prices = if (iterator.model) |*counts| .of(counts) else .guess(bytes) };
    if (iterator.is_wary) trial.distrustMatches();
    if (iterator.model == null) trial.draft();
    trial.parse(.one);
    const is_review = iterator.chunks % chunks_per_review == 0;
    if (is_review or iterator.last_gain >= effort.min_gain) {
        const bits = trial.least_bits;
        trial.parse(.one);
        iterator.last_gain = (bits - trial.least_bits) * 10_000 / bits;
    }
    if (is_review and trial.hasCheapLiterals()) iterator.is_wary = trial.review(iterator.is_wary);
    for (0..effort.wide_passes) |_| {
        try cancel.check();
        trial.parse(effort.width);
    }
    const layout = trial.settle();
    iterator.chunks += 1;
    iterator.model = .{};
    for (layout.blocks) |*counts| iterator.model.?.add(counts);
    return layout;
}

/// The parses of a chunk: the latest, and the best.
const Trial = struct {
    iterator: *Iterator,
    blocks: *const Blocks,
    bytes: []const u8,
    stretches: []Parser.Stretch,
    layout: Blocks.Layout = undefined,
    best: []const format.Sequence = &.{},
    least_bits: u64 = std.math.maxInt(u64),

    fn parse(trial: *Trial, width: Width) void {
        const iterator = trial.iterator;
        if (iterator.effort.only_drafts) return trial.draft();
        trial.consider(switch (width) {
            inline else => |known| iterator.parser.parse(@intFromEnum(known), &iterator.problem, trial.stretches, iterator.sequence_spaces[0]),
        });
    }

    fn draft(trial: *Trial) void {
        const iterator = trial.iterator;
        trial.consider(drafts.parse(iterator.parser, &iterator.problem, &trial.stretches[0].prices, iterator.sequence_spaces[0]));
    }

    fn consider(trial: *Trial, sequences: []const format.Sequence) void {
        const iterator = trial.iterator;
        trial.adopt(sequences);
        if (trial.layout.bits > trial.least_bits) return;
        trial.best = sequences;
        trial.least_bits = trial.layout.bits;
        std.mem.swap([]format.Sequence, &iterator.sequence_spaces[0], &iterator.sequence_spaces[1]);
    }

    fn adopt(trial: *Trial, sequences: []const format.Sequence) void {
        trial.layout = trial.blocks.layOut(trial.bytes, sequences);
        trial.stretches = trial.iterator.priceBlocks(trial.layout.blocks);
    }

    fn settle(trial: *Trial) Blocks.Layout {
        if (trial.layout.bits > trial.least_bits) trial.adopt(trial.best);
        return trial.layout;
    }

    fn hasCheapLiterals(trial: *const Trial) bool {
        var bits: u64 = 0;
        for (trial.layout.blocks, trial.stretches) |*counts, *stretch| {
            for (counts.literals, stretch.prices.literals) |count, price| bits += count * price;
        }
        return bits < 9 * rules.Prices.bit / 2 * (trial.layout.symbols.literals.len + 1);
    }

    /// Over a small alphabet, chance matches make each other cheap, though literals alone would be
    /// cheaper. One parse in which every match costs more gets out of that.
    fn distrustMatches(trial: *Trial) void {
        for (trial.stretches) |*stretch| {
            for (&stretch.prices.slots) |*price| price.* += 10 * rules.Prices.bit;
        }
    }

    /// Tries the other way, and returns whether to be wary from now on.
    fn review(trial: *Trial, is_wary: bool) bool {
        const bits = trial.least_bits;
        if (is_wary) {
            trial.stretches.len = 1;
            trial.stretches[0] = .{ .end = trial.bytes.len, .prices = .guess(trial.bytes) };
        } else trial.distrustMatches();
        for (0..2) |_| trial.parse(.one);
        _ = trial.settle();
        return is_wary != (trial.least_bits < bits);
    }
};

fn priceBlocks(iterator: *Iterator, blocks: []const Counts) []Parser.Stretch {
    var end: usize = 0;
    for (blocks, iterator.stretch_space[0..blocks.len]) |*counts, *stretch| {
        end += counts.bytes;
        stretch.* = .{ .end = end, .prices = .of(counts) };
    }
    return iterator.stretch_space[0..blocks.len];
}

/// Fills the table, but for the insides of long matches.
fn findMatches(iterator: *Iterator) void {
    const problem = &iterator.problem;
    while (problem.long_repeats.len > 0 and problem.long_repeats[0].end <= problem.start) problem.long_repeats = problem.long_repeats[1..];
    var repeats = problem.long_repeats;
    var gaps: std.ArrayList(with_repeats.Gap) = .initBuffer(iterator.gap_space);
    const table = problem.table;
    const total = problem.end - problem.start;
    table.starts[0] = 0;
    var done: usize = 0;
    while (done < total) {
        iterator.finder.seek(problem.start + done - iterator.finder_start);
        const wanted = @min(total, done + batch_positions);
        while (done < wanted) done += table.appendBatch(&iterator.finder, done, wanted - done, total);

        const last = problem.start + done - 1;
        while (repeats.len > 0 and repeats[0].end <= last) repeats = repeats[1..];
        var reach: usize, var distance: u32 = if (repeats.len > 0 and repeats[0].start <= last) .{ @min(repeats[0].end, problem.end), repeats[0].distance } else .{ last, 0 };
        const matches = table.at(done - 1);
        if (matches.len > 0 and matches[0].length == rules.max_length) {
            const here = problem.text.ptr + last;
            const end = last + simd.commonPrefix(here, here - matches[0].distance, problem.end - last);
            if (end >= reach) reach, distance = .{ end, matches[0].distance };
        }
        if (reach <= last + rules.max_length) continue;
        const gap: with_repeats.Gap = .{ .start = @intCast(done), .end = @intCast(reach - with_repeats.tail_bytes - problem.start), .distance = distance };
        gaps.appendAssumeCapacity(gap);
        @memset(table.starts[gap.start + 1 .. gap.end + 1], table.starts[gap.start]);
        done = gap.end;
    }
    problem.gaps = gaps.items;
}
