//! Compresses a stream into one zstd frame. Each segment starts afresh, but for the window before it.

const std = @import("std");
const Allocator = std.mem.Allocator;
const codec = @import("../codec/settings.zig");
const long_repeats = @import("../match/long_repeats.zig");
const Cancel = @import("../support/cancel.zig");
const Scratch = @import("../support/scratch.zig");
const Blocks = @import("blocks.zig");
const Dictionary = @import("dictionary.zig");
const format = @import("format.zig");
const Frame = @import("frame.zig");
const Greedy = @import("greedy.zig");
const Iterator = @import("iterate.zig");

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
    parser: union(enum) { greedy: Greedy.Effort, optimal: Iterator.Effort },
    /// A chunk is cut into at most so many blocks.
    pieces: usize,
};

const levels = [9]Level{
    .{ .parser = .{ .greedy = .one_table }, .pieces = 1 },
    .{ .parser = .{ .greedy = .two_tables }, .pieces = 1 },
    .{ .parser = .{ .greedy = .lazy }, .pieces = 4 },
    .{ .parser = .{ .optimal = .{ .only_drafts = true, .min_gain = 1000 } }, .pieces = 8 },
    .{ .parser = .{ .optimal = .{ .min_gain = 100 } }, .pieces = 16 },
    .{ .parser = .{ .optimal = .{ .min_gain = 25 } }, .pieces = 24 },
    .{ .parser = .{ .optimal = .{ .wide_passes = 1, .width = .two } }, .pieces = 32 },
    .{ .parser = .{ .optimal = .{ .wide_passes = 2, .width = .most } }, .pieces = 48 },
    .{ .parser = .{ .optimal = .{ .wide_passes = 6, .width = .most } }, .pieces = 64 },
};

const max_window = 128 << 20;
const min_segment_bytes = format.max_block_bytes;
/// What the suffix sorter and the rounding of allocations may add.
const spare_bytes = 2 << 20;

pub fn init(settings: codec.Settings, dictionary_bytes: []const u8) error{LimitExceeded}!Encoder {
    const level = levels[settings.level - 1];
    const is_greedy = level.parser == .greedy;
    const dictionary: Dictionary = .of(dictionary_bytes);
    // Browsers decode up to 8 MiB (RFC 9659). A new version may be longer than the old.
    const usual: u64 = @min(@as(u64, if (is_greedy) 2 << 20 else 8 << 20), std.math.floorPowerOfTwo(u64, settings.max_memory / 8 | 1024));
    const for_dictionary = @min(@as(u64, dictionary.content.len) / 2 * 5, @max(dictionary.content.len, settings.max_memory / 4));
    const window: u32 = settings.window orelse @intCast(@min(max_window, @max(usual, for_dictionary)));

    const history_bytes = @as(u64, window) / 4 * 5;
    const fixed = spare_bytes + long_repeats.workingBytes(window) + Blocks.workingBytes(format.max_block_bytes) + switch (level.parser) {
        .greedy => |effort| Greedy.workingBytes(effort, format.max_block_bytes),
        .optimal => |effort| Iterator.workingBytes(effort, format.max_block_bytes),
    };
    const budget = settings.max_memory -| (history_bytes + fixed);
    const per_position: u64 = if (is_greedy) 0 else Iterator.bytes_per_position;
    // With input and output, twice over where segments wait their turn.
    const per_byte = per_position + 5;
    var segment_bytes: usize = std.math.ceilPowerOfTwoAssert(usize, std.math.clamp(2 * window, 1 << 19, @as(usize, if (is_greedy) 4 << 20 else 16 << 20)));
    while (segment_bytes * per_byte + @min(window, segment_bytes / 2) * per_position > budget) : (segment_bytes /= 2) {
        if (segment_bytes == min_segment_bytes) return error.LimitExceeded;
    }
    const reach: usize = @intCast(@min(window, if (is_greedy) 1 << 19 else @min(2 * segment_bytes, (budget - segment_bytes * per_byte) / per_position)));
    return .{
        .level = level,
        .window = window,
        .reach = reach,
        .dictionary = dictionary,
        .shape = .{ .segment_bytes = segment_bytes, .history_bytes = window, .thread_bytes = fixed + segment_bytes * per_byte + reach * per_position, .preset = dictionary.content },
    };
}

fn chunkBytes(encoder: *const Encoder) usize {
    return std.math.clamp(encoder.window, 1024, format.max_block_bytes);
}

pub fn bound(encoder: *const Encoder, bytes: usize) usize {
    return bytes + 3 * (bytes / encoder.chunkBytes() + 1);
}

pub fn writeHeader(encoder: *const Encoder, content_size: ?u64, out: []u8) usize {
    const frame: Frame = .{ .window = encoder.window, .content_size = content_size, .dictionary_id = encoder.dictionary.id };
    return frame.write(out[0..Frame.max_bytes]);
}

pub fn digest(encoder: *Encoder, bytes: []const u8) void {
    encoder.hash.update(bytes);
}

pub fn writeTrailer(encoder: *Encoder, out: []u8) usize {
    std.mem.writeInt(u32, out[0..4], @truncate(encoder.hash.final()), .little);
    return 4;
}

pub fn encode(encoder: *const Encoder, allocator: Allocator, segment: codec.Segment, out: []u8, cancel: *const Cancel) codec.Error!usize {
    const length = segment.text.len - segment.start;
    // After a flush there may be little to compress, which is not worth going over the whole window.
    const is_first = segment.offset == 0;
    const history = if (is_first) segment.start else @min(segment.start, @max(1 << 15, length *| 1024));
    const text = segment.text[segment.start - history ..];
    const first = history -| if (is_first) encoder.reach else @min(encoder.reach, @max(1 << 15, 32 * length));
    const chunk_bytes = @min(length, encoder.chunkBytes());

    var scratch: Scratch = .{ .child = allocator };
    defer scratch.deinit();
    var blocks: Blocks = undefined;
    blocks.next = out.ptr;
    blocks.repeats = if (is_first) encoder.dictionary.repeats else .unknown;
    blocks.codes = if (is_first) encoder.dictionary.codes else .{};
    blocks.thorough = encoder.level.parser == .optimal;
    try blocks.allocate(scratch.allocator(), chunk_bytes, encoder.level.pieces);
    if (length == 0) blocks.write(&.{}, blocks.layOut(&.{}, &.{}), true);
    if (length == 0) return blocks.next - out.ptr;

    const looks_far = blocks.thorough or encoder.dictionary.content.len > 0 or encoder.window > 2 << 20;
    var repeats: std.ArrayList(long_repeats.Repeat) = if (looks_far) try long_repeats.find(allocator, text, history, encoder.window) else .empty;
    defer repeats.deinit(allocator);
    var parser: union(enum) { greedy: Greedy, optimal: Iterator } = switch (if (isAllRepeats(repeats.items, length)) levels[2].parser else encoder.level.parser) {
        .greedy => |effort| .{ .greedy = try .init(scratch.allocator(), text, first, history, encoder.window, repeats.items, effort) },
        .optimal => |effort| .{ .optimal = try .init(allocator, scratch.allocator(), .{
            .text = text,
            .first = first,
            .start = history,
            .window = encoder.window,
            .chunk_bytes = chunk_bytes,
            .long_repeats = repeats.items,
        }, effort) },
    };
    defer if (parser == .optimal) parser.optimal.deinit(allocator);

    var start = history;
    while (start < text.len) {
        try cancel.check();
        // The last chunks are made alike, since a short one pays dearly for its tables.
        const left = text.len - start;
        const end = start + if (left < 2 * chunk_bytes and left > chunk_bytes) left / 2 + 1 else @min(left, chunk_bytes);
        const layout = switch (parser) {
            .greedy => |*greedy| blocks.layOut(text[start..end], greedy.parse(start, end, blocks.repeats)),
            .optimal => |*iterator| try iterator.parse(end, &blocks, cancel),
        };
        blocks.write(text[start..end], layout, segment.is_last and end == text.len);
        start = end;
    }
    return blocks.next - out.ptr;
}

/// Then the exact finder would take nearly all the time, and have nearly nothing to find.
fn isAllRepeats(repeats: []const long_repeats.Repeat, length: usize) bool {
    var covered: usize = 0;
    for (repeats) |repeat| covered += repeat.end - repeat.start;
    return length > 1 << 20 and length - covered < length >> 15;
}
