//! Levels 1 to 3: parses a segment in one pass, and writes a meta-block whenever enough symbols have come together.

const std = @import("std");
const Allocator = std.mem.Allocator;
const codec = @import("../../encoding.zig");
const history = @import("lz").history;
const PrefixTables = @import("lz").dictionary.PrefixTables;
const BitWriter = @import("base").BitWriter;
const long_repeats = @import("lz").match.long_repeats;
const watch = @import("base").watch;
const Scratch = @import("base").Scratch;
const Quick = @import("lz").parse.Lazy;
const frame = @import("../frame.zig");
const Source = @import("../source.zig");
const Commands = @import("commands.zig");
const Lazy = @import("lazy.zig");
const MetaBlock = @import("meta_block.zig");

pub const Effort = enum {
    /// The parser of zstd's level 1, and one code for all literals.
    least,
    /// The parser of zstd's level 3, and literals by their contexts.
    with_contexts,
    /// A parser that knows brotli's costs and its static dictionary.
    with_words,
};

/// Each segment goes over its history again, so a shorter one would be slower; a longer one leaves threads idle.
pub const segment_bytes = 4 << 20;
/// So much history is entered in the parsers' tables, which hold no more positions than that.
pub const reach_bytes = 512 << 10;

/// The text is parsed in chunks, between which a meta-block may end.
const chunk_bytes = 16 << 10;
pub const min_meta_block_bytes = chunk_bytes;
pub const max_header_bytes = MetaBlock.max_header_bytes;
/// A meta-block ends once it has so many commands and literals. Fewer pay for their codes too often, and more
/// adapt too slowly. It goes on to twice as many rather than leave a short one at the end.
const meta_block_symbols = 32_000;
const max_symbols = 2 * meta_block_symbols + chunk_bytes + 1;

pub fn workingBytes(history_bytes: usize, most_segment_bytes: usize) usize {
    const per_symbol = @max(Commands.bytes_per_literal + MetaBlock.bytes_per_literal, @sizeOf(Commands.Command));
    const parser_bytes = @max(Lazy.workingBytes(chunk_bytes), Quick.workingBytes(.usual, chunk_bytes));
    const is_far = history_bytes > history.long_dictionary_bytes;
    const repeat_bytes = if (is_far) long_repeats.workingBytes(history_bytes + most_segment_bytes) else 0;
    return @sizeOf(MetaBlock) + 2 * per_symbol * max_symbols + parser_bytes + repeat_bytes;
}

/// The segment must not be empty.
pub fn encode(
    allocator: Allocator,
    writer: *BitWriter,
    whole: Source,
    segment: codec.Segment,
    effort: Effort,
) codec.Error!void {
    const length = whole.text.len - whole.start;
    const tables = try PrefixTables.of(allocator, segment.preset, whole.text.len, whole.window);
    var view: history.View = try .init(allocator, segment, @min(length, chunk_bytes), .{
        .window = whole.window,
        .reach = reach_bytes,
        .is_exact = false,
        .is_indexed = tables != null,
        .repeats_from_text = history.never,
        .repeats_from_history = if (whole.dictionaryEnd() > history.long_dictionary_bytes) 0 else reach_bytes,
    });
    defer view.deinit(allocator);
    const task = view.task;
    const text = task.text;
    const source = whole.trimmedTo(text);

    var scratch: Scratch = .{ .child = allocator };
    defer scratch.deinit();
    const arena = scratch.allocator();
    const max_literals = @min(length, max_symbols);
    const meta_block: *MetaBlock = try .create(arena, max_literals);
    var commands: Commands = undefined;
    try commands.init(arena, &source, max_literals, @min(length / 2 + 1, max_symbols));
    const quick_effort: Quick.Effort = if (effort == .least) .fastest else .usual;
    var parser: union(enum) { quick: Quick, lazy: Lazy } = switch (effort) {
        .with_words => .{ .lazy = try .init(arena, &source, task.first, task.chunk_bytes, task.long_repeats) },
        else => .{ .quick = try .init(arena, task, quick_effort) },
    };
    switch (parser) {
        inline else => |*each| each.dictionary = tables,
    }

    var ring = commands.ring;
    var start = source.start;
    while (start < text.len) {
        try watch.check();
        var end = @min(start + chunk_bytes, text.len);
        const sequences = switch (parser) {
            .quick => |*quick| quick.parse(start, end, commands.ring.distances[0..2].*),
            .lazy => |*lazy| lazy.parse(start, end),
        };
        if (effort == .least) commands.add(false, start, sequences) else commands.add(true, start, sequences);
        end = @max(end, commands.end);
        start = end;
        if (!isTimeToWrite(&commands, end)) continue;

        commands.finish(end);
        const is_last = source.is_last and end == text.len;
        if (!meta_block.write(writer, &commands, effort != .least, is_last)) {
            frame.writeStored(writer, text[commands.start..end], is_last);
            commands.ring = ring;
        }
        ring = commands.ring;
        commands.restart();
    }
}

fn isTimeToWrite(commands: *const Commands, end: usize) bool {
    const rest = commands.source.text.len - end;
    const symbols = commands.items.items.len + commands.literal_count + (end - commands.end);
    const leaves_enough = 4 * rest > end - commands.start;
    return rest == 0 or symbols >= @as(usize, if (leaves_enough) 1 else 2) * meta_block_symbols;
}
