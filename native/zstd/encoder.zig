//! Compresses a stream into one zstd frame. Each segment starts afresh, but for the window before it.

const std = @import("std");
const Allocator = std.mem.Allocator;
const codec = @import("../codec/settings.zig");
const PrefixTables = @import("../dictionary/prefix_tables.zig");
const long_repeats = @import("../match/long_repeats.zig");
const chunk_matches = @import("../parse/chunk_matches.zig");
const Lazy = @import("../parse/lazy.zig");
const watch = @import("../support/watch.zig");
const Scratch = @import("../support/scratch.zig");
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
shape: codec.Shape,
/// Only its content's length may be read, since the bytes are the caller's.
dictionary: Dictionary,
hash: std.hash.XxHash64 = .init(0),

const Level = struct {
    parser: union(enum) { lazy: Lazy.Effort, optimal: Optimizer.Effort },
    /// A chunk is cut into at most so many blocks.
    pieces: usize,
    /// The default.
    window: u32 = browser_window_bytes,
    /// Looking for long repeats takes 5 ns a byte. It is done for a longer text than this, and with
    /// a dictionary or a window above the default.
    long_repeats_from: usize = 0,

    fn fast(effort: Lazy.Effort, pieces: usize) Level {
        const never = std.math.maxInt(usize);
        return .{
            .parser = .{ .lazy = effort },
            .pieces = pieces,
            .window = fast_window_bytes,
            .long_repeats_from = never,
        };
    }
};

const levels = [9]Level{
    .fast(.fastest, 1),
    .fast(.fast, 1),
    .fast(.usual, 4),
    .{ .parser = .{ .lazy = .deep }, .pieces = 8, .long_repeats_from = 1 << 20 },
    .{ .parser = .{ .optimal = .{ .min_gain = 100, .slack_bits = 2 } }, .pieces = 16 },
    .{ .parser = .{ .optimal = .{ .min_gain = 25 } }, .pieces = 24 },
    .{ .parser = .{ .optimal = .{ .wide_passes = 1, .width = .two } }, .pieces = 32 },
    .{ .parser = .{ .optimal = .{ .wide_passes = 2, .width = .most } }, .pieces = 48 },
    .{ .parser = .{ .optimal = .{ .wide_passes = 6, .width = .most } }, .pieces = 64 },
};

/// The most that decoders accept without being asked to.
const max_window_bytes = 128 << 20;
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
/// Levels 1 to 4 enter so much history in their tables, which hold little more.
const fast_reach_bytes = 512 << 10;
/// At those levels, trying shorter pieces than this would take longer than their parse, and seldom gives a cut.
const min_fast_piece_bytes = 8 << 10;
/// Of a longer dictionary those tables forget too much, and long repeats are looked for.
const long_dictionary_bytes = 128 << 10;
/// The memory for each byte of a segment: its input and output, twice over where segments wait their turn.
const buffer_bytes_per_byte = 5;
/// The arrays for an input of 1 KiB fit in this. Getting them from the heap would take a tenth of its time.
const stack_bytes = 24 << 10;
/// What the suffix sorter and the rounding of allocations may add.
const spare_bytes = 2 << 20;

/// After a flush there may be little to compress, which is not worth going over the whole window. So a later
/// segment looks back in proportion to its length: for long repeats, and for the level's own search.
const history_per_byte = 1024;
const reach_per_byte = 32;
const min_history_bytes = 32 << 10;

pub fn init(settings: codec.Settings, dictionary_bytes: []const u8) codec.InitError!Encoder {
    const level = levels[settings.level - 1];
    const is_fast = level.parser == .lazy;
    const dictionary = Dictionary.of(dictionary_bytes) orelse return error.DictionaryMismatch;
    const window = settings.window orelse defaultWindow(level.window, dictionary.content.len, settings.max_memory);

    // A stream lets its history grow a quarter beyond the window.
    const history_bytes = @as(u64, window) / 4 * 5;
    const fixed_bytes = fixedBytes(level, window);
    const budget = settings.max_memory -| (history_bytes + fixed_bytes);
    const finder_bytes: u64 = if (is_fast) 0 else Optimizer.bytes_per_position;
    const per_byte = finder_bytes + buffer_bytes_per_byte;

    const longest: usize = if (is_fast) max_fast_segment_bytes else max_segment_bytes;
    var segment_bytes = std.math.ceilPowerOfTwoAssert(usize, std.math.clamp(2 * window, usual_segment_bytes, longest));
    // The finder must have room for the segment, and for half as much history.
    while (segment_bytes * per_byte + @min(window, segment_bytes / 2) * finder_bytes > budget) : (segment_bytes /= 2) {
        if (segment_bytes == min_segment_bytes) return error.LimitExceeded;
    }
    const spare_budget = budget - segment_bytes * per_byte;
    const affordable = if (is_fast) fast_reach_bytes else @min(2 * segment_bytes, spare_budget / finder_bytes);
    const reach: usize = @intCast(@min(window, affordable));
    return .{ .level = level, .window = window, .reach = reach, .dictionary = dictionary, .shape = .{
        .segment_bytes = segment_bytes,
        .history_bytes = window,
        .thread_bytes = fixed_bytes + segment_bytes * per_byte + reach * finder_bytes,
        .helper_bytes = fixed_bytes,
        .preset = dictionary.content,
    } };
}

fn defaultWindow(usual: u64, dictionary_bytes: u64, max_memory: u64) u32 {
    const affordable = std.math.floorPowerOfTwo(u64, @max(max_memory / memory_per_window, min_window_bytes));
    // A dictionary is often an old version. It stays in reach of a new one that has grown.
    const for_dictionary = @min(dictionary_bytes / 2 * 5, @max(dictionary_bytes, max_memory / (memory_per_window / 2)));
    return @intCast(@min(max_window_bytes, @max(@min(usual, affordable), for_dictionary)));
}

/// The memory of a thread that does not depend on the length of its segment.
fn fixedBytes(level: Level, window: u32) u64 {
    const parser_bytes = switch (level.parser) {
        .lazy => |effort| Lazy.workingBytes(effort, format.max_block_bytes),
        .optimal => |effort| Optimizer.workingBytes(effort, format.max_block_bytes),
    };
    return spare_bytes + long_repeats.workingBytes(window) + Blocks.workingBytes(format.max_block_bytes) + parser_bytes;
}

/// A chunk is parsed as a whole, and then cut into blocks. It is as long as a block may be.
fn chunkBytes(encoder: *const Encoder) usize {
    return std.math.clamp(encoder.window, min_window_bytes, format.max_block_bytes);
}

pub fn bound(encoder: *const Encoder, bytes: usize) usize {
    return bytes + 3 * (bytes / encoder.chunkBytes() + 1);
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
    var history = segment.start;
    var reach = encoder.reach;
    const lazy_preset = if (encoder.level.parser == .lazy) segment.preset else null;
    const tables = try PrefixTables.of(allocator, lazy_preset, segment.text.len, encoder.window);
    if (tables != null) {
        reach = @intCast(segment.offset);
    } else if (!is_first) {
        if (segment.preset == null) history = @min(history, @max(min_history_bytes, length *| history_per_byte));
        reach = @min(reach, @max(min_history_bytes, length * reach_per_byte));
    }
    const text = segment.text[segment.start - history ..];
    const first = history -| reach;
    const chunk_bytes = @min(length, encoder.chunkBytes());

    var stack = std.heap.stackFallback(stack_bytes, allocator);
    var scratch: Scratch = .{ .child = stack.get() };
    defer scratch.deinit();
    const arena = scratch.allocator();
    var blocks: Blocks = undefined;
    blocks.next = out.ptr;
    blocks.starts_frame = is_first;
    blocks.offsets = if (is_first) encoder.dictionary.offsets else .unknown;
    blocks.codes = if (is_first) encoder.dictionary.codes else .{};
    blocks.thorough = encoder.level.parser == .optimal;
    const most_pieces = if (blocks.thorough) encoder.level.pieces else chunk_bytes / min_fast_piece_bytes + 1;
    try blocks.allocate(arena, chunk_bytes, @min(encoder.level.pieces, most_pieces));
    if (length == 0) {
        blocks.write(&.{}, blocks.layOut(&.{}, &.{}), true);
        return blocks.next - out.ptr;
    }

    const window = encoder.window;
    var repeats: std.ArrayList(long_repeats.Repeat) = .empty;
    defer repeats.deinit(allocator);
    const is_unusual = needsLongRepeats(encoder.dictionary.content.len, length) or window > encoder.level.window;
    const is_indexed = tables != null or (segment.preset != null and encoder.level.parser == .optimal);
    if (!is_indexed and (is_unusual or text.len > encoder.level.long_repeats_from)) {
        const is_covered = encoder.level.parser == .optimal and first == 0;
        const find = if (is_covered) &long_repeats.findLongest else &long_repeats.find;
        repeats = try find(allocator, text, history, window);
    }
    const task: chunk_matches.Task = .{
        .text = text,
        .first = first,
        .start = history,
        .window = window,
        .chunk_bytes = chunk_bytes,
        .long_repeats = repeats.items,
        .threads = segment.threads,
        .preset = segment.preset,
    };
    const level = if (isAllRepeats(repeats.items, length)) levels[2] else encoder.level;
    var parser: union(enum) { lazy: Lazy, optimal: Optimizer } = switch (level.parser) {
        .lazy => |effort| .{ .lazy = try .init(arena, task, effort) },
        .optimal => |effort| .{ .optimal = try .init(allocator, arena, task, effort) },
    };
    if (tables != null) parser.lazy.dictionary = tables;
    defer if (parser == .optimal) parser.optimal.deinit(allocator);

    var start = history;
    while (start < text.len) {
        try watch.check();
        const end = start + nextChunkBytes(text.len - start, chunk_bytes);
        const next_end = end + nextChunkBytes(text.len - end, chunk_bytes);
        const layout = switch (parser) {
            .lazy => |*lazy| blocks.layOut(text[start..end], lazy.parse(start, end, blocks.offsets.latest[0..2].*)),
            .optimal => |*optimizer| try optimizer.parse(end, next_end, &blocks),
        };
        blocks.write(text[start..end], layout, segment.is_last and end == text.len);
        start = end;
    }
    return blocks.next - out.ptr;
}

/// A dictionary of about the input's length is likely an old version, whose delta long repeats make 5% smaller.
fn needsLongRepeats(dictionary_bytes: usize, length: usize) bool {
    const difference = @max(dictionary_bytes, length) - @min(dictionary_bytes, length);
    return dictionary_bytes > long_dictionary_bytes or difference < dictionary_bytes / 4;
}

/// The last two chunks are made alike, since a short one pays dearly for its tables.
fn nextChunkBytes(left: usize, chunk_bytes: usize) usize {
    return if (chunk_bytes < left and left < 2 * chunk_bytes) left / 2 + 1 else @min(left, chunk_bytes);
}

/// Whether long repeats cover a long segment but for a few bytes in 100,000. The exact finder would then take
/// nearly all the time, and have nearly nothing to find.
fn isAllRepeats(repeats: []const long_repeats.Repeat, length: usize) bool {
    var covered: usize = 0;
    for (repeats) |repeat| covered += repeat.end - repeat.start;
    return length > 1 << 20 and length - covered < length >> 15;
}
