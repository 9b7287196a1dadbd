//! Levels 4 to 9. The matches of a chunk are found once. Then passes alternate: parse under the prices of
//! the last parse, cut the result into blocks, and take each block's prices from its counts.

const std = @import("std");
const Allocator = std.mem.Allocator;
const assert = std.debug.assert;
const Finder = @import("../match/finder.zig");
const LongRepeat = @import("../match/long_repeats.zig").Repeat;
const Tree = @import("../match/tree.zig").Tree;
const MatchTable = @import("../parse/match_table.zig").MatchTable;
const with_repeats = @import("../parse/with_repeats.zig");
const Workspace = @import("../parse/workspace.zig");
const Cancel = @import("../support/cancel.zig");
const simd = @import("../support/simd.zig");
const Blocks = @import("blocks.zig");
const drafts = @import("draft.zig");
const format = @import("format.zig");
const rules = @import("rules.zig");
const splitter = @import("splitter.zig");
const Counts = @import("symbols.zig").Counts;

const Optimizer = @This();

effort: Effort,
finder: Finder,
/// Where in the text the finder's block starts.
finder_start: usize,
problem: Parser.Problem,
workspace: Workspace,
gap_space: []with_repeats.Gap,
priced_space: []Parser.PricedBlock,
/// For the next parse, and for the best so far.
sequence_spaces: [2][]format.Sequence,
/// The counts of the last chunk, which price the first parse of the next.
last_counts: ?Counts = null,
chunks_done: usize = 0,
/// Whether the first parse of a chunk adds `match_penalty` to every match.
penalizes_matches: bool = false,
/// What the last second pass saved, in units of `gain_scale`.
last_gain: u64 = 0,

pub const Effort = struct {
    /// Whether every parse is a draft. Otherwise only the first of a segment is.
    only_drafts: bool = false,
    /// A chunk gets a second pass if the last second pass saved this much, in units of `gain_scale`.
    min_gain: u64 = 0,
    /// Further passes, which keep `width` runs of literals at a time.
    wide_passes: usize = 0,
    width: Width = .one,
};

const Width = enum(u8) { one = 1, two = 2, most = with_repeats.max_width };
const Parser = with_repeats.Parser(rules);

/// Gains are in ten-thousandths of a chunk's size.
const gain_scale = 10_000;
/// One chunk in so many gets the passes that have not been paying, in case the data has changed.
const chunks_per_review = 8;
/// Over a small alphabet, chance matches make each other cheap, though literals alone would be cheaper.
/// One parse in which every match costs this much more gets out of that.
const match_penalty = 10 * rules.Prices.bit;
/// The penalty is tried, for two more passes, only where a literal costs less than this on average.
const cheap_literal = 9 * rules.Prices.bit / 2;
/// The finder runs for so many positions between two looks for a long match to skip.
const batch_positions = 128;

pub const bytes_per_position = Tree.bytes_per_position;

comptime {
    assert(format.max_block_bytes <= with_repeats.max_positions);
}

/// The memory without the finder's.
pub fn workingBytes(effort: Effort, chunk_bytes: usize) usize {
    const sequence_bytes = 2 * chunk_bytes / format.min_length * @sizeOf(format.Sequence);
    return MatchTable(rules).ownBytes(chunk_bytes) + workspaceBytes(effort, chunk_bytes) + sequence_bytes;
}

fn workspaceBytes(effort: Effort, chunk_bytes: usize) usize {
    return @max(drafts.workspaceBytes(chunk_bytes), Parser.workspaceBytes(chunk_bytes, @intFromEnum(effort.width)));
}

pub const Task = struct {
    text: []const u8,
    /// The finder covers the text from `first` on, and the parse from `start` on.
    first: usize,
    start: usize,
    window: u32,
    chunk_bytes: usize,
    long_repeats: []const LongRepeat,
};

pub fn init(allocator: Allocator, arena: Allocator, task: Task, effort: Effort) Allocator.Error!Optimizer {
    const sequences = task.chunk_bytes / format.min_length;
    var optimizer: Optimizer = .{
        .effort = effort,
        .finder = undefined,
        .finder_start = task.first,
        .problem = .{
            .text = task.text,
            .start = task.start,
            .end = task.start,
            .window = task.window,
            .offsets = undefined,
            .table = try .init(arena, task.chunk_bytes),
            .long_repeats = task.long_repeats,
            .gaps = &.{},
        },
        .workspace = try .init(arena, workspaceBytes(effort, task.chunk_bytes)),
        .gap_space = try arena.alloc(with_repeats.Gap, task.chunk_bytes / batch_positions + 1),
        .priced_space = try arena.alloc(Parser.PricedBlock, splitter.max_pieces),
        .sequence_spaces = undefined,
    };
    for (&optimizer.sequence_spaces) |*space| space.* = try arena.alloc(format.Sequence, sequences);
    optimizer.finder = try .init(allocator, .{
        .min_length = rules.min_length,
        .max_length = rules.max_length,
        .window = task.window,
    });
    errdefer optimizer.finder.deinit(allocator);
    try optimizer.finder.reset(allocator, task.text[task.first..], 1);
    return optimizer;
}

pub fn deinit(optimizer: *Optimizer, allocator: Allocator) void {
    optimizer.finder.deinit(allocator);
}

/// Parses the next chunk, which ends at `end`.
pub fn parse(optimizer: *Optimizer, end: usize, blocks: *const Blocks, cancel: *const Cancel) !Blocks.Layout {
    const problem = &optimizer.problem;
    problem.start = problem.end;
    problem.end = end;
    problem.offsets = blocks.offsets;
    optimizer.findMatches();
    const bytes = problem.text[problem.start..end];

    const effort = optimizer.effort;
    var passes: Passes = .{ .optimizer = optimizer, .blocks = blocks, .bytes = bytes };
    passes.priceAll(if (optimizer.last_counts) |*counts| .of(counts) else .guess(bytes));
    if (optimizer.penalizes_matches) passes.penalizeMatches();
    if (optimizer.last_counts == null) passes.draft();
    passes.parse(.one);
    const is_review = optimizer.chunks_done % chunks_per_review == 0;
    if (is_review or optimizer.last_gain >= effort.min_gain) {
        const bits = passes.least_bits;
        passes.parse(.one);
        optimizer.last_gain = (bits - passes.least_bits) * gain_scale / bits;
    }
    if (is_review and passes.hasCheapLiterals()) passes.reviewPenalty();
    for (0..effort.wide_passes) |_| {
        try cancel.check();
        passes.parse(effort.width);
    }
    passes.returnToBest();
    optimizer.chunks_done += 1;
    optimizer.last_counts = .{};
    for (passes.layout.blocks) |*counts| optimizer.last_counts.?.add(counts);
    return passes.layout;
}

/// The parses of one chunk: the latest, which prices the next, and the best.
const Passes = struct {
    optimizer: *Optimizer,
    blocks: *const Blocks,
    bytes: []const u8,
    priced: []Parser.PricedBlock = &.{},
    layout: Blocks.Layout = undefined,
    best: []const format.Sequence = &.{},
    least_bits: u64 = std.math.maxInt(u64),

    fn priceAll(passes: *Passes, prices: rules.Prices) void {
        passes.priced = passes.optimizer.priced_space[0..1];
        passes.priced[0] = .{ .end = passes.bytes.len, .prices = prices };
    }

    fn parse(passes: *Passes, width: Width) void {
        const optimizer = passes.optimizer;
        if (optimizer.effort.only_drafts) return passes.draft();
        const out = optimizer.sequence_spaces[0];
        const problem = &optimizer.problem;
        passes.consider(switch (width) {
            inline else => |known| Parser.parse(@intFromEnum(known), optimizer.workspace, problem, passes.priced, out),
        });
    }

    fn draft(passes: *Passes) void {
        const optimizer = passes.optimizer;
        const out = optimizer.sequence_spaces[0];
        passes.consider(drafts.parse(optimizer.workspace, &optimizer.problem, &passes.priced[0].prices, out));
    }

    fn consider(passes: *Passes, sequences: []const format.Sequence) void {
        const spaces = &passes.optimizer.sequence_spaces;
        passes.adopt(sequences);
        if (passes.layout.bits > passes.least_bits) return;
        passes.best = sequences;
        passes.least_bits = passes.layout.bits;
        std.mem.swap([]format.Sequence, &spaces[0], &spaces[1]);
    }

    /// Cuts a parse into blocks, and takes the prices for the next from them.
    fn adopt(passes: *Passes, sequences: []const format.Sequence) void {
        passes.layout = passes.blocks.layOut(passes.bytes, sequences);
        passes.priced = passes.optimizer.priced_space[0..passes.layout.blocks.len];
        var end: usize = 0;
        for (passes.layout.blocks, passes.priced) |*counts, *priced| {
            end += counts.bytes;
            priced.* = .{ .end = end, .prices = .of(counts) };
        }
    }

    fn returnToBest(passes: *Passes) void {
        if (passes.layout.bits > passes.least_bits) passes.adopt(passes.best);
    }

    fn hasCheapLiterals(passes: *const Passes) bool {
        var total: u64 = 0;
        for (passes.layout.blocks, passes.priced) |*counts, *priced| {
            for (counts.literals, priced.prices.literals) |count, price| total += count * price;
        }
        return total < cheap_literal * (passes.layout.symbols.literals.len + 1);
    }

    fn penalizeMatches(passes: *Passes) void {
        for (passes.priced) |*priced| {
            for (&priced.prices.slots) |*price| price.* += match_penalty;
        }
    }

    /// Starts over with the penalty if the chunk began without, or the reverse. The winner serves later chunks.
    fn reviewPenalty(passes: *Passes) void {
        const penalizes = &passes.optimizer.penalizes_matches;
        const bits = passes.least_bits;
        if (penalizes.*) passes.priceAll(.guess(passes.bytes)) else passes.penalizeMatches();
        for (0..2) |_| passes.parse(.one);
        passes.returnToBest();
        if (passes.least_bits < bits) penalizes.* = !penalizes.*;
    }
};

/// Fills the table, but for the insides of long matches, which become gaps.
fn findMatches(optimizer: *Optimizer) void {
    const problem = &optimizer.problem;
    problem.long_repeats = endingAfter(problem.long_repeats, problem.start);
    var repeats = problem.long_repeats;
    var gaps: std.ArrayList(with_repeats.Gap) = .initBuffer(optimizer.gap_space);
    const table = problem.table;
    const total = problem.end - problem.start;
    table.starts[0] = 0;
    var done: usize = 0;
    while (done < total) {
        optimizer.finder.seek(problem.start + done - optimizer.finder_start);
        const wanted = @min(total, done + batch_positions);
        while (done < wanted) done += table.appendBatch(&optimizer.finder, done, wanted - done, total);

        // Find the match at the batch's last position that goes furthest.
        const last = problem.start + done - 1;
        repeats = endingAfter(repeats, last);
        var reach = last;
        var distance: u32 = 0;
        if (repeats.len > 0 and repeats[0].start <= last) {
            reach, distance = .{ @min(repeats[0].end, problem.end), repeats[0].distance };
        }
        const matches = table.at(done - 1);
        if (matches.len > 0 and matches[0].length == rules.max_length) {
            const here = problem.text.ptr + last;
            const end = last + simd.commonPrefix(here, here - matches[0].distance, problem.end - last);
            if (end >= reach) reach, distance = .{ end, matches[0].distance };
        }
        if (reach <= last + rules.max_length) continue;
        const gap_end = reach - with_repeats.tail_bytes - problem.start;
        gaps.appendAssumeCapacity(.{ .start = @intCast(done), .end = @intCast(gap_end), .distance = distance });
        @memset(table.starts[done + 1 .. gap_end + 1], table.starts[done]);
        done = gap_end;
    }
    problem.gaps = gaps.items;
}

fn endingAfter(repeats: []const LongRepeat, position: usize) []const LongRepeat {
    var rest = repeats;
    while (rest.len > 0 and rest[0].end <= position) rest = rest[1..];
    return rest;
}
