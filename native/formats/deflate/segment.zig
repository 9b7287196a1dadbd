//! Compresses one segment: a part of the input that needs nothing of the others but the window of
//! text before it, and that ends on a byte boundary. Segments are what threads work on.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Segment = @import("../encoding.zig").Segment;
const BitWriter = @import("base").BitWriter;
const Scratch = @import("base").Scratch;
const watch = @import("base").watch;
const parallel = @import("base").parallel;
const history = @import("lz").history;
const block = @import("block.zig");
const fast = @import("fast.zig");
const format = @import("format.zig");
const items = @import("items.zig");
const optimizer = @import("optimizer.zig");
const splitter = @import("splitter.zig");
const Token = format.Token;

pub const Error = watch.Error;

pub const Level = struct {
    parser: union(enum) { fast: fast.Effort, optimal: optimizer.Effort },
    /// Blocks are made of at most this many pieces, of at least `min_piece` tokens.
    pieces: usize,
    min_piece: usize,
    codes: block.Search = .thorough,

    pub fn of(number: usize) Level {
        return levels[number - 1];
    }
};

const levels = [9]Level{
    .{ .parser = .{ .fast = fast.efforts[0] }, .pieces = 16, .min_piece = 8192, .codes = .quick },
    .{ .parser = .{ .fast = fast.efforts[1] }, .pieces = 24, .min_piece = 4096, .codes = .quick },
    .{ .parser = .{ .fast = fast.efforts[2] }, .pieces = 48, .min_piece = 2048, .codes = .quick },
    .{ .parser = .{ .optimal = .{ .passes = 0 } }, .pieces = 48, .min_piece = 1024, .codes = .quick },
    .{ .parser = .{ .optimal = .{ .passes = 1 } }, .pieces = 64, .min_piece = 512, .codes = .brief },
    .{ .parser = .{ .optimal = .{ .passes = 1, .polishes = 1 } }, .pieces = 128, .min_piece = 512, .codes = .brief },
    .{ .parser = .{ .optimal = .{ .passes = 3, .polishes = 2 } }, .pieces = 192, .min_piece = 256 },
    .{
        .parser = .{ .optimal = .{ .explores = true, .passes = 3, .polishes = 2 } },
        .pieces = 256,
        .min_piece = 128,
    },
    .{
        .parser = .{ .optimal = .{ .explores = true, .passes = 2, .polishes = 2, .restarts = true } },
        .pieces = 256,
        .min_piece = 128,
    },
};

pub const fast_levels = for (levels, 0..) |level, index| {
    if (level.parser == .optimal) break index;
};

/// The memory that `encode` takes for a segment of `bytes`.
pub fn workingBytes(level: Level, bytes: usize) usize {
    const shared = level.pieces * (@sizeOf(splitter.Block) + @sizeOf(block.Plan));
    if (level.parser == .fast) return shared + bytes * @sizeOf(items.Item) + fast.workingBytes(level.parser.fast);
    // The items take the place of the optimizer's arrays.
    return shared + bytes * @sizeOf(Token) + optimizer.workingBytes(bytes, format.max_distance);
}

/// The room that `encode` needs for a segment of `bytes`.
pub fn bound(bytes: usize) usize {
    return (block.storedBits(bytes) + block.storedBits(0)) / 8 + 1 + BitWriter.slack;
}

/// Returns how much of `out` it filled.
pub fn encode(
    allocator: Allocator,
    segment: Segment,
    window: u32,
    level: Level,
    out: []u8,
) Error!usize {
    try watch.check();
    const bytes = segment.text[segment.start..];
    var scratch: Scratch = .{ .child = allocator };
    defer scratch.deinit();
    const arena = scratch.allocator();
    const block_space = try arena.alloc(splitter.Block, std.math.clamp(bytes.len / level.min_piece, 1, level.pieces));

    var list: items.List = undefined;
    const blocks = switch (try parserFor(allocator, segment, window, level)) {
        .fast => |effort| quickly: {
            list = try .init(arena, bytes.len);
            try fast.parse(allocator, segment, window, effort, &list);
            break :quickly splitter.split(list.items, level.min_piece, block_space, .fair);
        },
        .optimal => |effort| optimally: {
            const tokens, const blocks = try optimizer.parse(allocator, .{
                .text = segment.text,
                .start = segment.start,
                .window = window,
                .threads = segment.threads,
                .preset = segment.preset,
                .tokens = try arena.alloc(Token, bytes.len),
                .blocks = block_space,
                .min_piece = level.min_piece,
            }, effort);
            list = try .init(arena, bytes.len);
            var rest = tokens;
            for (blocks) |*each| {
                const first = list.items.len;
                for (rest[0..each.tokens]) |token| list.addToken(token);
                rest = rest[each.tokens..];
                each.tokens = list.items.len - first;
            }
            break :optimally blocks;
        },
    };
    const plans = try arena.alloc(block.Plan, blocks.len);
    const planner: Planner = .{ .blocks = blocks, .plans = plans, .search = level.codes };
    parallel.forEach(if (level.codes == .quick) 1 else segment.threads, blocks.len, planner, Planner.plan);

    var writer: BitWriter = .{ .next = out.ptr };
    var bits: usize = 0;
    for (plans) |*plan| bits += plan.bits;
    if (bits > block.storedBits(bytes.len)) {
        block.writeStored(&writer, bytes, segment.is_last);
    } else {
        var unwritten = list.items;
        var rest = bytes;
        for (blocks, plans, 1..) |*each, *plan, number| {
            const is_last = segment.is_last and number == blocks.len;
            plan.write(&writer, unwritten[0..each.tokens], rest[0..each.counts.bytes], is_last);
            unwritten = unwritten[each.tokens..];
            rest = rest[each.counts.bytes..];
        }
    }
    if (segment.is_last) writer.padToByte() else block.writeStored(&writer, &.{}, false);
    return writer.next - out.ptr;
}

/// The level's own, unless it would have next to nothing to gain.
fn parserFor(allocator: Allocator, segment: Segment, window: u32, level: Level) Error!@FieldType(Level, "parser") {
    const quick = levels[fast_levels - 1].parser;
    if (segment.start == segment.text.len) return levels[0].parser;
    if (level.parser == .fast or level.parser.optimal.explores) return level.parser;
    var view: history.View = try .init(allocator, segment, 0, .{
        .window = window,
        .reach = window,
        .is_exact = false,
        .is_indexed = false,
        .repeats_from_text = history.min_repeats_bytes,
    });
    defer view.deinit(allocator);
    return if (view.isAllRepeats()) quick else level.parser;
}

const Planner = struct {
    blocks: []const splitter.Block,
    plans: []block.Plan,
    search: block.Search,

    fn plan(planner: Planner, index: usize, _: usize) void {
        planner.plans[index] = .init(&planner.blocks[index].counts, planner.search);
    }
};
