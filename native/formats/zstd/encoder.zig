//! Compresses a stream into one zstd frame. Each segment starts afresh, but for the window before it.

const std = @import("std");
const Allocator = std.mem.Allocator;
const codec = @import("../encoding.zig");
const long_repeats = @import("lz").match.long_repeats;
const budget = @import("lz").budget;
const history = @import("lz").history;
const Parser = @import("lz").fast.Parser;
const watch = @import("base").watch;
const Scratch = @import("base").Scratch;
const Blocks = @import("blocks.zig");
const Dictionary = @import("dictionary.zig");
const format = @import("format.zig");
const Frame = @import("frame.zig");
const Optimizer = @import("optimizer.zig");

const Encoder = @This();

level: Level,
window: u32,
/// How much of the window the level's own search covers. Beyond that, only long repeats are found.
reach: usize,
/// A chunk is parsed as a whole, and then cut into blocks.
chunk_bytes: usize,
shape: codec.Shape,
/// Only its content's length may be read, since the bytes are the caller's.
dictionary: Dictionary,
hash: std.hash.XxHash64 = .init(0),

const Level = struct {
    parser: union(enum) { fast: Parser.Effort, optimal: Optimizer.Effort },
    /// A chunk is cut into at most so many blocks.
    pieces: usize,
    /// The default.
    window: u32 = browser_window_bytes,
    /// Long repeats are looked for in a longer text than this, and with a window above the default.
    long_repeats_from: usize = 0,

    fn quick(pieces: usize, effort: Parser.Effort) Level {
        return .{
            .parser = .{ .fast = effort },
            .pieces = pieces,
            .window = fast_window_bytes,
            .long_repeats_from = history.never,
        };
    }

    fn optimal(pieces: usize, effort: Optimizer.Effort) Level {
        return .{
            .parser = .{ .optimal = effort },
            .pieces = pieces,
            .long_repeats_from = effort.finding.repeatsFrom(),
        };
    }
};

const levels = [9]Level{
    .quick(1, .{
        .tables = .{ .sampling = .peaks, .prefixes = &.{7}, .bits = 14 },
        .short_tables = .{ .sampling = .peaks, .prefixes = &.{6}, .bits = 13 },
    }),
    .quick(1, .{
        .tables = .{ .sampling = .peaks, .prefixes = &.{6}, .bits = 16 },
        .short_tables = .{ .sampling = .peaks, .prefixes = &.{5}, .bits = 14 },
    }),
    .quick(4, .{
        .tables = .{ .prefixes = &.{5}, .bits = 17 },
        .short_tables = .{ .prefixes = &.{4}, .bits = 14 },
        .choice = .{ .min_repeat_share = 6 },
    }),
    .{
        .parser = .{ .fast = .{
            .tables = .{ .prefixes = &.{ 5, 10 }, .bits = 17 },
            .short_tables = .{ .prefixes = &.{ 4, 16 }, .bits = 15 },
            .index = .thorough,
            .choice = .{ .min_repeat_share = 6 },
        } },
        .pieces = 8,
        .long_repeats_from = 1 << 20,
    },
    .optimal(32, .{ .finding = .quick }),
    .optimal(32, .{ .finding = .exact }),
    .optimal(32, .{ .finding = .with_table, .wide_passes = 1 }),
    .optimal(48, .{ .finding = .with_table, .wide_passes = 2, .width = Optimizer.widest }),
    .optimal(64, .{ .finding = .with_table, .wide_passes = 6, .width = Optimizer.widest }),
};

pub const fast_levels = for (levels, 0..) |level, index| {
    if (level.parser == .optimal) break index;
};

/// The most that decoders accept without being asked to.
pub const max_window_bytes = 128 << 20;
/// The most that browsers decode (RFC 9659), and the default from level 4 on.
const browser_window_bytes = 8 << 20;
/// The default of levels 1 to 3. Their tables forget what is further back, so more would only cost memory.
const fast_window_bytes = 2 << 20;
const min_window_bytes = 1 << 10;
/// A default window takes at most this share of the memory, and one that holds a dictionary twice that.
const memory_per_window = 8;

/// A segment is two windows, within these bounds. Each goes over its history again, so a shorter one
/// would be slower; a longer one takes more memory, and leaves threads idle on all but huge inputs.
const usual_segment_bytes = 512 << 10;
const max_fast_segment_bytes = 4 << 20;
const max_segment_bytes = 16 << 20;
/// Where memory is short, segments are halved down to this.
const min_segment_bytes = format.max_block_bytes;
/// With less, the chunks of the optimal levels are half as long as a block may be.
const roomy_memory = 40 << 20;
/// Levels 1 to 4 enter so much history in their tables, which hold little more.
const fast_reach_bytes = 512 << 10;
/// At those levels, trying shorter pieces than this would take longer than their parse, and seldom gives a cut.
const min_fast_piece_bytes = 8 << 10;

pub fn init(settings: codec.Settings, dictionary_bytes: []const u8) codec.InitError!Encoder {
    const level = levels[settings.level - 1];
    const is_fast = level.parser == .fast;
    const dictionary = Dictionary.of(dictionary_bytes) orelse return error.DictionaryMismatch;
    const window = settings.window orelse defaultWindow(level.window, dictionary.content.len, settings.max_memory);

    const sizing: Sizing = .{ .window = window, .finder_bytes = if (is_fast) 0 else Optimizer.bytes_per_position };
    const is_tight = !is_fast and settings.max_memory < roomy_memory;
    const most_chunk_bytes: usize = if (is_tight) format.max_block_bytes / 2 else format.max_block_bytes;
    const fixed_bytes = fixedBytes(level, window, most_chunk_bytes);
    const available = settings.max_memory -| (budget.withSlack(window) + fixed_bytes);
    const longest: usize = if (is_fast) max_fast_segment_bytes else max_segment_bytes;
    const usual = std.math.ceilPowerOfTwoAssert(usize, std.math.clamp(2 * window, usual_segment_bytes, longest));
    const segment_bytes = try budget.fitSegment(sizing, usual, min_segment_bytes, available);
    const finder_bytes = sizing.finder_bytes;
    const per_byte = finder_bytes + budget.buffer_bytes_per_byte;
    const spare_budget = available - segment_bytes * per_byte;
    const affordable = if (is_fast) fast_reach_bytes else @min(2 * segment_bytes, spare_budget / finder_bytes);
    const reach: usize = @intCast(@min(window, affordable));
    return .{
        .level = level,
        .window = window,
        .reach = reach,
        .dictionary = dictionary,
        .chunk_bytes = std.math.clamp(window, min_window_bytes, most_chunk_bytes),
        .shape = .{
            .segment_bytes = segment_bytes,
            .history_bytes = window,
            .thread_bytes = fixed_bytes + segment_bytes * per_byte + reach * finder_bytes,
            .helper_bytes = fixed_bytes,
            .preset = dictionary.content,
        },
    };
}

const Sizing = struct {
    window: u32,
    /// For each position that the finder covers.
    finder_bytes: u64,

    /// The finder must have room for the segment, and for half as much history.
    pub fn threadBytes(sizing: Sizing, segment_bytes: u64) u64 {
        const covered = segment_bytes + @min(sizing.window, segment_bytes / 2);
        return segment_bytes * budget.buffer_bytes_per_byte + covered * sizing.finder_bytes;
    }
};

fn defaultWindow(usual: u64, dictionary_bytes: u64, max_memory: u64) u32 {
    const affordable = std.math.floorPowerOfTwo(u64, @max(max_memory / memory_per_window, min_window_bytes));
    // A dictionary is often an old version. It stays in reach of a new one that has grown.
    const for_dictionary = @min(dictionary_bytes / 2 * 5, @max(dictionary_bytes, max_memory / (memory_per_window / 2)));
    return @intCast(@min(max_window_bytes, @max(@min(usual, affordable), for_dictionary)));
}

/// The memory of a thread that does not depend on the length of its segment.
fn fixedBytes(level: Level, window: u32, chunk_bytes: usize) u64 {
    const parser_bytes = switch (level.parser) {
        .fast => |effort| Parser.workingBytes(effort, chunk_bytes),
        .optimal => |effort| Optimizer.workingBytes(effort, chunk_bytes),
    };
    const block_bytes = Blocks.workingBytes(chunk_bytes);
    return budget.spare_bytes + long_repeats.workingBytes(window) + block_bytes + parser_bytes;
}

pub fn bound(encoder: *const Encoder, bytes: usize) usize {
    return bytes + 3 * (bytes / encoder.chunk_bytes + 1);
}

pub fn writeHeader(encoder: *const Encoder, content_size: ?u64, out: []u8) usize {
    const frame: Frame = .{
        .window = encoder.window,
        .content_size = content_size,
        .dictionary_id = encoder.dictionary.id,
    };
    return frame.write(out[0..Frame.max_bytes]);
}

pub fn digest(encoder: *Encoder, bytes: []const u8) void {
    encoder.hash.update(bytes);
}

pub fn writeTrailer(encoder: *Encoder, out: []u8) usize {
    std.mem.writeInt(u32, out[0..4], @truncate(encoder.hash.final()), .little);
    return 4;
}

pub fn encode(
    encoder: *const Encoder,
    allocator: Allocator,
    segment: codec.Segment,
    out: []u8,
) codec.Error!usize {
    const length = segment.text.len - segment.start;
    const is_first = segment.offset == 0;
    const is_exact = encoder.level.parser == .optimal;
    const chunk_bytes = @min(length, encoder.chunk_bytes);

    var spare: Scratch.Spare = undefined;
    var scratch: Scratch = .{ .child = allocator, .spare = .init(&spare) };
    defer scratch.deinit();
    const arena = scratch.allocator();
    var blocks: Blocks = undefined;
    blocks.next = out.ptr;
    blocks.starts_frame = is_first;
    blocks.offsets = if (is_first) encoder.dictionary.offsets else .unknown;
    if (segment.carriedDistances()) |latest| blocks.offsets.latest = latest[0..3].*;
    blocks.codes = if (is_first) encoder.dictionary.codes else .{};
    blocks.thorough = encoder.level.parser == .optimal;
    const most_pieces = if (blocks.thorough) encoder.level.pieces else chunk_bytes / min_fast_piece_bytes + 1;
    try blocks.allocate(arena, chunk_bytes, @min(encoder.level.pieces, most_pieces));
    if (length == 0) {
        blocks.write(&.{}, blocks.layOut(&.{}, &.{}, .rough), true);
        return blocks.next - out.ptr;
    }

    var view: history.View = try .init(allocator, segment, chunk_bytes, .{
        .window = encoder.window,
        .reach = encoder.reach,
        .is_exact = is_exact,
        .is_indexed = if (is_exact) segment.preset != null else Parser.isIndexed(segment),
        .repeats_from_text = if (encoder.window > encoder.level.window) 0 else encoder.level.long_repeats_from,
        .version_bytes = encoder.dictionary.content.len,
    });
    defer view.deinit(allocator);
    const task = view.task;
    const text = task.text;
    const level = if (view.isAllRepeats()) levels[2] else encoder.level;
    var parser: union(enum) { fast: Parser, optimal: Optimizer } = switch (level.parser) {
        .fast => |effort| .{ .fast = try .init(allocator, arena, segment, task, effort) },
        .optimal => |effort| .{ .optimal = try .init(allocator, arena, task, effort) },
    };
    defer if (parser == .optimal) parser.optimal.deinit();

    var start = task.start;
    while (start < text.len) {
        try watch.check();
        const end = start + nextChunkBytes(text.len - start, chunk_bytes);
        const next_end = end + nextChunkBytes(text.len - end, chunk_bytes);
        const layout = switch (parser) {
            .fast => |*fast| blocks.layOutCopies(text[0..end], fast.parse(.{
                .start = start,
                .end = end,
                .latest = blocks.offsets.latest[0],
            }, {})),
            .optimal => |*optimizer| try optimizer.parse(end, next_end, &blocks),
        };
        blocks.write(text[start..end], layout, segment.is_last and end == text.len);
        start = end;
    }
    if (segment.carry) |carry| carry.latest[0..3].* = blocks.offsets.latest;
    return blocks.next - out.ptr;
}

/// The last two chunks are made alike, since a short one pays dearly for its tables.
fn nextChunkBytes(left: usize, chunk_bytes: usize) usize {
    return if (chunk_bytes < left and left < 2 * chunk_bytes) left / 2 + 1 else @min(left, chunk_bytes);
}
