//! Levels 5 to 9. The matches of a chunk are found once. Then passes alternate: parse under the prices of
//! the last parse, cut the result into blocks, and take each block's prices from its counts.

const std = @import("std");
const Allocator = std.mem.Allocator;
const assert = std.debug.assert;
const Tree = @import("lz").match.tree.Tree;
const Task = @import("lz").segment.Task;
const chunk_matches = @import("lz").parse.chunk_matches;
const FastParser = @import("lz").fast.Parser;
const with_repeats = @import("lz").parse.with_repeats;
const Workspace = @import("lz").parse.Workspace;
const watch = @import("base").watch;
const parallel = @import("base").parallel;
const Blocks = @import("blocks.zig");
const drafts = @import("draft.zig");
const format = @import("format.zig");
const Parts = @import("parts.zig");
const rules = @import("rules.zig");
const splitter = @import("splitter.zig");
const Counts = @import("symbols.zig").Counts;

const Optimizer = @This();

effort: Effort,
threads: usize,
matches: Matches = undefined,
/// With several threads, the next chunk's matches are found while this one's are in use.
spare: Matches.Room = undefined,
next_end: usize = undefined,
problem: Parser.Problem = undefined,
/// One for each thread.
workspaces: [max_threads]Workspace = undefined,
priced_space: []Parser.PricedBlock = undefined,
/// For the next parse, and for the best so far.
sequence_spaces: [2][]format.Sequence = undefined,
/// The counts of the last chunk, which price the first parse of the next.
last_counts: ?Counts = null,
chunks_done: usize = 0,
/// Whether the first parse of a chunk adds `match_penalty` to every match.
penalizes_matches: bool = false,
/// What the last second pass saved, in units of `gain_scale`.
last_gain: u64 = 0,

pub const Effort = struct {
    /// A chunk gets a second pass if the last second pass saved this much, in units of `gain_scale`.
    min_gain: u64 = 0,
    /// See `Problem.slack`. One bit makes a pass 1.5 times as fast, and its result 0.1% larger.
    slack_bits: u32 = 1,
    /// Further passes, which keep `width` runs of literals at a time.
    wide_passes: usize = 0,
    width: Width = .one,
};

const Width = enum(u8) { one = 1, two = 2, most = with_repeats.max_width };
const Parser = with_repeats.Parser(rules);
const Matches = chunk_matches.ChunkMatches(rules);
const max_threads = Parts.max_parts + 1;

/// Gains are in ten-thousandths of a chunk's size.
const gain_scale = 10_000;
/// One chunk in so many gets the passes that have not been paying, in case the data has changed.
const chunks_per_review = 8;
/// Over a small alphabet, chance matches make each other cheap, though literals alone would be cheaper.
/// One parse in which every match costs this much more gets out of that.
const match_penalty = 10 * rules.Prices.bit;
/// The penalty is tried, for two more passes, only where a literal costs less than this on average.
const cheap_literal = 9 * rules.Prices.bit / 2;

pub const bytes_per_position = Tree.bytes_per_position;

comptime {
    assert(format.max_block_bytes <= with_repeats.max_positions);
}

/// The memory without the finder's.
pub fn workingBytes(effort: Effort, chunk_bytes: usize) usize {
    const sequence_bytes = 2 * chunk_bytes / format.min_length * @sizeOf(format.Sequence);
    return Matches.workingBytes(chunk_bytes) + workspaceBytes(effort, chunk_bytes) + sequence_bytes;
}

fn workspaceBytes(effort: Effort, chunk_bytes: usize) usize {
    return @max(drafts.workspaceBytes(chunk_bytes), Parser.workspaceBytes(chunk_bytes, @intFromEnum(effort.width)));
}

pub fn init(allocator: Allocator, arena: Allocator, task: Task, effort: Effort) !Optimizer {
    const has_parts = Parts.countFor(task.chunk_bytes) > 1;
    var optimizer: Optimizer = .{ .effort = effort, .threads = @min(task.threads, max_threads) };
    if (!has_parts) optimizer.threads = 1;
    for (optimizer.workspaces[0..optimizer.threads]) |*workspace| {
        workspace.* = try .init(arena, workspaceBytes(effort, task.chunk_bytes));
    }
    optimizer.priced_space = try arena.alloc(Parser.PricedBlock, splitter.max_pieces);
    const sequences = task.chunk_bytes / format.min_length;
    for (&optimizer.sequence_spaces) |*space| space.* = try arena.alloc(format.Sequence, sequences);
    if (optimizer.threads > 1) optimizer.spare = try .init(arena, task.chunk_bytes);
    optimizer.matches = try .init(allocator, arena, task);
    return optimizer;
}

pub fn deinit(optimizer: *Optimizer, allocator: Allocator) void {
    optimizer.matches.deinit(allocator);
}

/// Parses the next chunk, which ends at `end`. The one after it, if any, will end at `next_end`.
pub fn parse(
    optimizer: *Optimizer,
    end: usize,
    next_end: usize,
    blocks: *const Blocks,
) watch.Error!Blocks.Layout {
    const matches = &optimizer.matches;
    if (matches.end < end) matches.advance(end);
    optimizer.next_end = next_end;
    optimizer.problem = .{
        .text = matches.text,
        .start = matches.start,
        .end = end,
        .window = matches.window,
        .offsets = blocks.offsets,
        .table = matches.table,
        .long_repeats = matches.long_repeats,
        .gaps = matches.gaps.items,
        .slack = optimizer.effort.slack_bits * rules.Prices.bit,
    };
    const bytes = matches.text[matches.start..end];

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
    if (isMostlyGaps(&optimizer.problem) or passes.isRegular()) passes.tryFast();
    for (0..effort.wide_passes) |_| {
        try watch.check();
        passes.parse(effort.width);
    }
    passes.returnToBest();
    optimizer.chunks_done += 1;
    optimizer.last_counts = .{};
    for (passes.layout.blocks) |*counts| optimizer.last_counts.?.add(counts);
    return passes.layout;
}

fn isMostlyGaps(problem: *const Parser.Problem) bool {
    var skipped: usize = 0;
    for (problem.gaps) |gap| skipped += gap.end - gap.start;
    return 2 * skipped > problem.end - problem.start;
}

/// The parses of one chunk: the latest, which prices the next, and the best.
const Passes = struct {
    optimizer: *Optimizer,
    blocks: *const Blocks,
    bytes: []const u8,
    priced: []Parser.PricedBlock = &.{},
    layout: Blocks.Layout = undefined,
    latest: []const format.Sequence = &.{},
    best: []const format.Sequence = &.{},
    least_bits: u64 = std.math.maxInt(u64),

    fn priceAll(passes: *Passes, prices: rules.Prices) void {
        passes.priced = passes.optimizer.priced_space[0..1];
        passes.priced[0] = .{ .end = passes.bytes.len, .prices = prices };
    }

    fn parse(passes: *Passes, width: Width) void {
        const optimizer = passes.optimizer;
        var pass: Pass = .{
            .optimizer = optimizer,
            .parts = .init(&optimizer.problem, passes.latest, optimizer.sequence_spaces[0]),
            .priced = passes.priced,
            .width = width,
            .finds_ahead = optimizer.threads > 1 and optimizer.matches.end < optimizer.next_end,
        };
        const tasks = pass.parts.list.count + @intFromBool(pass.finds_ahead);
        parallel.forEach(optimizer.threads, tasks, &pass, Pass.run);
        passes.consider(pass.parts.join());
    }

    fn draft(passes: *Passes) void {
        const optimizer = passes.optimizer;
        const out = optimizer.sequence_spaces[0];
        passes.consider(drafts.parse(optimizer.workspaces[0], &optimizer.problem, &passes.priced[0].prices, out));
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
        passes.latest = sequences;
        passes.layout = passes.blocks.layOut(passes.bytes, sequences);
        passes.priced = passes.optimizer.priced_space[0..passes.layout.blocks.len];
        var end: usize = 0;
        var rest = sequences;
        for (passes.layout.blocks, passes.priced) |*counts, *priced| {
            end += counts.literal_total;
            for (rest[0..counts.sequence_total]) |sequence| end += sequence.length;
            rest = rest[counts.sequence_total..];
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

    /// Whether most copies are from the latest distances.
    fn isRegular(passes: *const Passes) bool {
        var balance: i64 = 0;
        for (passes.layout.blocks) |*counts| {
            const codes = &counts.fields[@intFromEnum(format.Field.offset)];
            balance += 2 * @as(i64, codes[0] + codes[1]) - counts.sequence_total;
        }
        return balance > 0;
    }

    /// In sparse or regular data, a parse that does the same thing every time needs next to no codes, which no price
    /// shows. The fast parser gives such a parse, and is quick where matches are long.
    fn tryFast(passes: *Passes) void {
        const problem = &passes.optimizer.problem;
        var room: std.heap.FixedBufferAllocator = .init(passes.optimizer.workspaces[0].free);
        const text = problem.text[0..problem.end];
        // It takes at most 20 bytes a position and 1 KiB, where the workspace has 28 and 2 KiB.
        var fast = FastParser.init(room.allocator(), room.allocator(), .{
            .text = text,
            .start = problem.start,
            .offset = 0,
            .is_last = true,
        }, .{
            .text = text,
            .first = problem.start -| passes.bytes.len,
            .start = problem.start,
            .window = passes.optimizer.matches.window,
            .chunk_bytes = passes.bytes.len,
            .long_repeats = &.{},
        }, .{ .tables = .{ .prefixes = &.{5}, .bits = 16 }, .choice = .{ .min_repeat_share = 0 } }) catch unreachable;
        const latest = problem.offsets.latest[0];
        const copies = fast.parse(.{ .start = problem.start, .end = problem.end, .latest = latest }, {});
        const out = passes.optimizer.sequence_spaces[0][0..copies.count];
        for (out, 0..) |*sequence, i| sequence.* = copies.sequence(i);
        passes.consider(out);
        passes.returnToBest();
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

/// The tasks of one pass: its parts, and with threads to spare, finding the next chunk's matches.
const Pass = struct {
    optimizer: *Optimizer,
    parts: Parts,
    priced: []const Parser.PricedBlock,
    width: Width,
    finds_ahead: bool,

    fn run(pass: *Pass, task: usize, worker: usize) void {
        const optimizer = pass.optimizer;
        if (pass.finds_ahead and task == 0) {
            optimizer.matches.swap(&optimizer.spare);
            return optimizer.matches.advance(optimizer.next_end);
        }
        const part = task - @intFromBool(pass.finds_ahead);
        const workspace = optimizer.workspaces[worker];
        switch (pass.width) {
            inline else => |width| pass.parts.parse(@intFromEnum(width), part, workspace, pass.priced),
        }
    }
};
