//! Levels 5 to 9. The matches of a chunk are found once. Then passes alternate: parse under the prices of
//! the last parse, cut the result into blocks, and take each block's prices from its counts.

const std = @import("std");
const Allocator = std.mem.Allocator;
const assert = std.debug.assert;
const beam = @import("lz").beam;
const Tree = @import("lz").match.tree.Tree;
const Task = @import("lz").segment.Task;
const chunk_matches = @import("lz").parse.chunk_matches;
const regular = @import("lz").parse.regular;
const with_repeats = @import("lz").parse.with_repeats;
const Workspace = @import("lz").parse.Workspace;
const watch = @import("base").watch;
const parallel = @import("base").parallel;
const Blocks = @import("blocks.zig");
const format = @import("format.zig");
const Parts = @import("parts.zig");
const rules = @import("rules.zig");
const splitter = @import("splitter.zig");
const Counts = @import("symbols.zig").Counts;

const Optimizer = @This();

allocator: Allocator,
effort: Effort,
threads: usize,
matches: Matches = undefined,
/// With several threads, the next chunk's matches are found while this one's are in use.
spare: Matches.Room = undefined,
/// One for each thread.
workspaces: [max_threads]Workspace = undefined,
priced_space: []Parser.PricedBlock = undefined,
follower_space: []beam.Copy = undefined,
/// For the next parse, and for the best so far.
sequence_spaces: [2][]format.Sequence = undefined,
/// The counts of the last chunk, which price the first parse of the next.
last_counts: ?Counts = null,
chunks_done: usize = 0,
/// Whether the first parse of a chunk adds `match_penalty` to every match.
penalizes_matches: bool = false,

pub const Effort = struct {
    finding: chunk_matches.Finding,
    /// After the beam search: passes that visit every position, and keep `width` runs of literals at a time.
    wide_passes: usize = 0,
    width: usize = narrow,
};

const narrow = 2;
pub const widest = with_repeats.max_width;

const Parser = with_repeats.Parser(rules);
const Beam = beam.parser.Parser(@import("beam.zig"));
const Matches = chunk_matches.ChunkMatches(rules);
const max_threads = Parts.max_parts + 1;

/// If a pass has changed the number of literals by one for so many bytes, another is likely to gain.
const unsettled_share = 128;
/// One chunk in so many tries the other choice of `penalizes_matches`, in case the data has changed.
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
    const follower_bytes = beam.parser.followerRoom(chunk_bytes) * @sizeOf(beam.Copy);
    return Matches.workingBytes(chunk_bytes) + workspaceBytes(effort, chunk_bytes) + sequence_bytes + follower_bytes;
}

fn workspaceBytes(effort: Effort, chunk_bytes: usize) usize {
    return @max(beam.parser.workspaceBytes(chunk_bytes), Parser.workspaceBytes(chunk_bytes, effort.width));
}

pub fn init(allocator: Allocator, arena: Allocator, task: Task, effort: Effort) !Optimizer {
    const threads = if (Parts.countFor(task.chunk_bytes) > 1) @min(task.threads, max_threads) else 1;
    var optimizer: Optimizer = .{ .allocator = allocator, .effort = effort, .threads = threads };
    for (optimizer.workspaces[0..threads]) |*workspace| {
        workspace.* = try .init(arena, workspaceBytes(effort, task.chunk_bytes));
    }
    optimizer.priced_space = try arena.alloc(Parser.PricedBlock, splitter.max_pieces);
    optimizer.follower_space = try arena.alloc(beam.Copy, beam.parser.followerRoom(task.chunk_bytes));
    const sequences = task.chunk_bytes / format.min_length;
    for (&optimizer.sequence_spaces) |*space| space.* = try arena.alloc(format.Sequence, sequences);
    optimizer.matches = try .init(allocator, arena, task, effort.finding);
    errdefer optimizer.deinit();
    if (optimizer.findsAhead()) optimizer.spare = try optimizer.matches.spareRoom(arena);
    return optimizer;
}

/// Finding takes about as long as the beam search, but a small share of the time where there is a table.
fn findsAhead(optimizer: *const Optimizer) bool {
    return optimizer.threads > 1 and !optimizer.matches.has_table;
}

pub fn deinit(optimizer: *Optimizer) void {
    optimizer.matches.deinit(optimizer.allocator);
}

/// Parses the next chunk, which ends at `end`. The one after it, if any, will end at `next_end`.
pub fn parse(optimizer: *Optimizer, end: usize, next_end: usize, blocks: *const Blocks) watch.Error!Blocks.Layout {
    const matches = &optimizer.matches;
    if (matches.end < end) matches.advance(end);
    var passes: Passes = .{
        .optimizer = optimizer,
        .blocks = blocks,
        .candidates = matches.candidates,
        .problem = .{
            .text = matches.task.text,
            .start = matches.start,
            .end = end,
            .window = matches.task.window,
            .offsets = blocks.offsets,
            .table = matches.table,
            .long_repeats = matches.long_repeats,
            .gaps = matches.gaps.items,
        },
        .next_end = next_end,
        .threads = optimizer.threads,
    };
    if (optimizer.findsAhead() and next_end > end) {
        passes.threads -= 1;
        parallel.forEach(2, 2, &passes, Passes.runOrFindAhead);
    } else passes.runOrFindAhead(0, 0);
    try passes.outcome;
    optimizer.chunks_done += 1;
    optimizer.last_counts = .{};
    for (passes.layout.blocks) |*counts| optimizer.last_counts.?.add(counts);
    return passes.layout;
}

/// The parses of one chunk: the latest, which prices the next, and the best.
const Passes = struct {
    optimizer: *Optimizer,
    blocks: *const Blocks,
    candidates: beam.Candidates,
    problem: Parser.Problem,
    next_end: usize,
    threads: usize,
    outcome: watch.Error!void = {},
    priced: []Parser.PricedBlock = &.{},
    layout: Blocks.Layout = undefined,
    latest: []const format.Sequence = &.{},
    best: []const format.Sequence = &.{},
    least_bits: u64 = std.math.maxInt(u64),

    fn runOrFindAhead(passes: *Passes, task: usize, _: usize) void {
        const optimizer = passes.optimizer;
        if (task == 0) {
            passes.outcome = passes.run();
        } else {
            optimizer.matches.swap(&optimizer.spare);
            optimizer.matches.advance(passes.next_end);
        }
    }

    fn run(passes: *Passes) watch.Error!void {
        const optimizer = passes.optimizer;
        const bytes = passes.candidates.bytes();
        passes.priceAll(if (optimizer.last_counts) |*counts| .of(counts) else .guess(bytes));
        if (optimizer.penalizes_matches) passes.penalizeMatches();
        if (optimizer.last_counts == null) passes.draft();
        passes.draft();
        const drafted_literals: i64 = @intCast(passes.layout.symbols.literals.len);
        passes.consider(passes.search());
        const change = @abs(drafted_literals - @as(i64, @intCast(passes.layout.symbols.literals.len)));
        if (change > bytes.len / unsettled_share) passes.consider(passes.search());
        if (optimizer.chunks_done % chunks_per_review == 0 and passes.hasCheapLiterals()) passes.reviewPenalty();
        const seems_regular = optimizer.matches.survey.holdsFor(passes.problem.start, passes.problem.end);
        if (seems_regular or passes.isMostlyGaps() or passes.isRegular()) try passes.improveRegular();
        for (0..@max(optimizer.effort.wide_passes, @intFromBool(optimizer.matches.task.has_dictionary))) |_| {
            try watch.check();
            passes.parse(optimizer.effort.width);
        }
        passes.returnToBest();
    }

    fn priceAll(passes: *Passes, prices: rules.Prices) void {
        passes.priced = passes.optimizer.priced_space[0..1];
        passes.priced[0] = .{ .end = passes.candidates.bytes().len, .prices = prices };
    }

    fn search(passes: *Passes) []const format.Sequence {
        const optimizer = passes.optimizer;
        var parser: Beam = .init(.{
            .candidates = &passes.candidates,
            .prices = .{ .bytes = passes.candidates.bytes(), .blocks = passes.priced.ptr },
            .workspaces = optimizer.workspaces[0..passes.threads],
        }, passes.latest, .{ .distances = passes.problem.offsets.latest }, .{
            .followers = optimizer.follower_space,
            .items = optimizer.sequence_spaces[0],
        });
        parser.parse();
        return Parts.joined(&parser.parts);
    }

    fn parse(passes: *Passes, width: usize) void {
        const optimizer = passes.optimizer;
        var pass: Pass = .{
            .workspaces = &optimizer.workspaces,
            .parts = .init(&passes.problem, passes.latest, optimizer.sequence_spaces[0]),
            .priced = passes.priced,
            .width = width,
        };
        parallel.forEach(passes.threads, pass.parts.list.count, &pass, Pass.run);
        passes.consider(Parts.joined(&pass.parts.list));
    }

    /// A parse that only prices the next.
    fn draft(passes: *Passes) void {
        passes.adopt(passes.search(), .rough);
    }

    fn consider(passes: *Passes, sequences: []const format.Sequence) void {
        const spaces = &passes.optimizer.sequence_spaces;
        passes.adopt(sequences, .exact);
        if (passes.layout.bits > passes.least_bits) return;
        passes.best = sequences;
        passes.least_bits = passes.layout.bits;
        std.mem.swap([]format.Sequence, &spaces[0], &spaces[1]);
    }

    /// Cuts a parse into blocks, and takes the prices for the next from them.
    fn adopt(passes: *Passes, sequences: []const format.Sequence, care: Blocks.Care) void {
        passes.latest = sequences;
        passes.layout = passes.blocks.layOut(passes.candidates.bytes(), sequences, care);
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
        if (passes.layout.bits > passes.least_bits) passes.adopt(passes.best, .exact);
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

    fn isMostlyGaps(passes: *const Passes) bool {
        var skipped: usize = 0;
        for (passes.problem.gaps) |gap| skipped += gap.end - gap.start;
        return 2 * skipped > passes.candidates.bytes().len;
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

    fn improveRegular(passes: *Passes) watch.Error!void {
        try passes.tryFast(.variety);
        try passes.tryFast(.count);
        if (regular.isPeriodic(passes.layout.bits, passes.least_bits)) {
            passes.consider(passes.search());
            if (passes.optimizer.matches.has_table) for (0..2) |_| {
                passes.parse(narrow);
                passes.returnToBest();
            };
        }
        passes.returnToBest();
    }

    fn tryFast(passes: *Passes, measure: regular.Measure) watch.Error!void {
        const optimizer, const problem = .{ passes.optimizer, &passes.problem };
        var sink: Parts.Joined = .{ .sequences = .initBuffer(optimizer.sequence_spaces[0]) };
        const range: regular.Range = .{
            .start = problem.start,
            .end = problem.end,
            .latest = problem.offsets.latest[0],
        };
        const own: regular.Rules = .{ .min_length = format.min_length, .measure = measure };
        _ = try regular.parse(optimizer.allocator, optimizer.matches.task, range, own, &sink);
        passes.consider(sink.sequences.items);
    }

    /// Starts over with the penalty if the chunk began without, or the reverse. The winner serves later chunks.
    fn reviewPenalty(passes: *Passes) void {
        const penalizes = &passes.optimizer.penalizes_matches;
        const bits = passes.least_bits;
        if (penalizes.*) passes.priceAll(.guess(passes.candidates.bytes())) else passes.penalizeMatches();
        passes.draft();
        passes.consider(passes.search());
        passes.returnToBest();
        if (passes.least_bits < bits) penalizes.* = !penalizes.*;
    }
};

/// The parts of a pass that visits every position.
const Pass = struct {
    workspaces: []const Workspace,
    parts: Parts,
    priced: []const Parser.PricedBlock,
    width: usize,

    fn run(pass: *Pass, part: usize, worker: usize) void {
        pass.parts.parse(pass.width, part, pass.workspaces[worker], pass.priced);
    }
};
