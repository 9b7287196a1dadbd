//! Levels 5 to 9: finds all matches of a segment, and has the optimizer code one meta-block after another.

const std = @import("std");
const Allocator = std.mem.Allocator;
const codec = @import("../../encoding.zig");
const BitWriter = @import("base").BitWriter;
const history = @import("lz").history;
const long_repeats = @import("lz").match.long_repeats;
const Tree = @import("lz").match.tree.Tree;
const Scratch = @import("base").Scratch;
const fast = @import("../fast/segment.zig");
const frame = @import("../frame.zig");
const Source = @import("../source.zig");
const Candidates = @import("candidates.zig");
const Ring = @import("../ring.zig");
const levels = @import("levels.zig");
const meta_block = @import("meta_block.zig");
const Optimizer = @import("optimizer.zig");
const Parsing = @import("parsing.zig");

/// What a level may do in the memory that it has.
pub const Plan = struct {
    level: usize,
    segment_bytes: usize,
    /// How much of the history the exact finder covers. Beyond that, only long repeats are found.
    reach: usize,

    /// Each segment sorts its history again, so short ones cost time. Long ones leave threads idle.
    pub const max_segment_bytes = 8 << 20;
    /// The finder's time for each byte grows with its block, and what lies further is seldom worth its distance.
    const max_reach = 32 << 20;
    /// In segments. A shorter reach is a reason for shorter segments instead, and a longer one is sorted too often.
    const min_reach_per_segment = 2;
    const max_reach_per_segment = 8;
    /// What the suffix sorter or the fast parser, the writer and the rounding of allocations may add.
    const spare_bytes = 3 << 20;

    /// The least that a plan for such segments needs.
    pub fn leastBytes(level: usize, segment_bytes: usize, history_bytes: usize) u64 {
        const reach = @min(history_bytes, min_reach_per_segment * segment_bytes);
        return workingBytes(.{ .level = level, .segment_bytes = segment_bytes, .reach = reach }, history_bytes);
    }

    /// The plan for such segments that reaches furthest within `budget`.
    pub fn within(budget: u64, level: usize, segment_bytes: usize, history_bytes: usize) Plan {
        var plan: Plan = .{ .level = level, .segment_bytes = segment_bytes, .reach = 0 };
        const affordable = (budget - plan.workingBytes(history_bytes)) / Tree.bytes_per_position;
        plan.reach = @intCast(@min(affordable, history_bytes, max_reach, max_reach_per_segment * segment_bytes));
        return plan;
    }

    pub fn workingBytes(plan: Plan, history_bytes: usize) u64 {
        const meta_block_bytes = plan.metaBlockBytes();
        const finder = @as(u64, plan.reach + plan.segment_bytes) * Tree.bytes_per_position;
        const repeats = long_repeats.workingBytes(history_bytes + plan.segment_bytes);
        const optimizer = Optimizer.workingBytes(levels.passesOf(plan.level), meta_block_bytes);
        return spare_bytes + finder + repeats + Candidates.workingBytes(meta_block_bytes) + optimizer;
    }

    pub fn helperBytes(plan: Plan) u64 {
        return Optimizer.threadBytes(levels.passesOf(plan.level), plan.metaBlockBytes());
    }

    /// A meta-block takes about 100 bytes of memory for each of its own, and pays a few thousand for its codes.
    fn metaBlockBytes(plan: Plan) usize {
        return std.math.clamp(plan.segment_bytes / 4, min_meta_block_bytes * 2, Parsing.max_meta_block_bytes);
    }
};

pub const first_level = levels.first;
/// Of a segment that has several.
pub const min_meta_block_bytes = 64 << 10;

pub fn encode(
    allocator: Allocator,
    writer: *BitWriter,
    whole: Source,
    plan: Plan,
    segment: codec.Segment,
) codec.Error!void {
    const length = whole.text.len - whole.start;
    const count = std.math.divCeil(usize, length, plan.metaBlockBytes()) catch unreachable;
    const meta_block_bytes = std.math.divCeil(usize, length, count) catch unreachable;

    var scratch: Scratch = .{ .child = allocator };
    defer scratch.deinit();
    const arena = scratch.allocator();
    var view: history.View = try .init(allocator, segment, meta_block_bytes, .{
        .window = whole.window,
        .reach = plan.reach,
        .is_exact = true,
        .is_indexed = segment.preset != null,
        .min_history_bytes = 1 << 20,
        .repeats_from_text = levels.findingOf(plan.level).repeatsFrom(),
        .version_bytes = whole.dictionaryEnd(),
    });
    defer view.deinit(allocator);
    if (view.isAllRepeats()) return fast.encode(allocator, writer, whole, segment, fast.efforts[2]);
    const source = whole.trimmedTo(view.task.text);
    var candidates: Candidates = try .init(allocator, arena, view.task, source, levels.findingOf(plan.level));
    defer candidates.deinit(allocator);
    const optimizer: *Optimizer = try .create(arena, levels.passesOf(plan.level), meta_block_bytes, segment.threads);
    const channels = try arena.create(meta_block.Channels);

    var ring: Ring = if (source.offset == 0) .initial else .unknown;
    for (1..count + 1) |done| {
        const is_last = source.is_last and done == count;
        candidates.moveTo(source.start + @min(length, done * meta_block_bytes));
        const result = try optimizer.optimize(allocator, &candidates, ring);
        if (result.bits >= 8 * candidates.text.bytes.len) {
            frame.writeStored(writer, candidates.text.bytes, is_last);
            continue;
        }
        const commands = result.parse.commands();
        meta_block.write(writer, candidates.text, commands, &result.models, result.bits, is_last, channels);
        ring = result.parse.ring;
    }
}
