//! Levels 1 to 4: parses a segment with the shared fast parser, and writes a meta-block whenever enough symbols have
//! come together.

const std = @import("std");
const Allocator = std.mem.Allocator;
const codec = @import("../../encoding.zig");
const history = @import("lz").history;
const BitWriter = @import("base").BitWriter;
const long_repeats = @import("lz").match.long_repeats;
const watch = @import("base").watch;
const Scratch = @import("base").Scratch;
const Parser = @import("lz").fast.Parser;
const format = @import("../format.zig");
const frame = @import("../frame.zig");
const Source = @import("../source.zig");
const Commands = @import("commands.zig");
const Groups = @import("groups.zig");
const MetaBlock = @import("meta_block.zig");
const Words = @import("word_finder.zig").Finder;

pub const Effort = struct {
    parser: Parser.Effort,
    /// Words of the static dictionary are looked for up to here in the stream. Later on, a new one is rare.
    words_until: usize = 0,
    /// In a longer segment than this, they would save a thousandth of the bytes and take a twentieth of the time.
    max_bytes_for_words: usize = 64 << 10,
    /// On fewer literals, contexts save a hundredth of the bytes and take a fifth of the time.
    min_literals_for_contexts: usize = 2048,
    /// Whether long repeats are looked for in all the window, though the caller has not asked for one.
    looks_far: bool = false,
};

fn thorough(tables: Parser.Shape) Parser.Effort {
    return .{
        .tables = tables,
        .short_tables = .{ .prefixes = &.{4}, .bits = 15 },
        .choice = .{ .min_repeat_share = 6, .min_repeat_length = format.min_copy_length, .has_contexts = true },
    };
}

pub const efforts = [_]Effort{
    .{ .parser = .{
        .tables = .{ .sampling = .peaks, .prefixes = &.{7}, .bits = 14 },
        .short_tables = .{ .sampling = .peaks, .prefixes = &.{5}, .bits = 13 },
    } },
    .{ .words_until = chunk_bytes, .parser = .{
        .tables = .{ .sampling = .peaks, .prefixes = &.{5}, .bits = 16 },
        .short_tables = .{ .prefixes = &.{4}, .bits = 13 },
        .choice = .{ .has_contexts = true },
    } },
    .{ .parser = thorough(.{ .prefixes = &.{5}, .bits = 17 }), .words_until = chunk_bytes, .looks_far = true },
    .{
        .parser = thorough(.{ .prefixes = &.{ 4, 8 }, .bits = 17 }),
        .words_until = 5 * chunk_bytes,
        .max_bytes_for_words = segment_bytes,
        // Fewer do not repay a context map and a second code.
        .min_literals_for_contexts = 600,
        .looks_far = true,
    },
};

/// Each segment goes over its history again, so a shorter one would be slower; a longer one leaves threads idle.
pub const segment_bytes = 4 << 20;
/// So much history is entered in the parsers' tables, which hold no more positions than that.
pub const reach_bytes = 512 << 10;

/// The text is parsed in chunks, between which a meta-block may end.
const chunk_bytes = 2 * Parser.chunk_bytes;
pub const min_meta_block_bytes = chunk_bytes / 2;
pub const max_header_bytes = MetaBlock.max_header_bytes;
/// A meta-block ends once it has so many commands and literals. Fewer pay for their codes too often, and more
/// adapt too slowly. It goes on to half as many again rather than leave a short one at the end.
const meta_block_symbols = 32_000;
const last_meta_block_symbols = meta_block_symbols * 3 / 2;
const max_symbols = last_meta_block_symbols + chunk_bytes + 2 * Parser.max_overshoot;

comptime {
    std.debug.assert(max_symbols <= Groups.max_literals);
}

pub fn workingBytes(effort: Effort, history_bytes: usize, most_segment_bytes: usize) usize {
    const per_symbol = Commands.bytes_per_literal + Commands.bytes_per_command;
    const parser_bytes = Parser.workingBytes(effort.parser, chunk_bytes);
    const is_far = history_bytes > history.long_dictionary_bytes;
    const repeat_bytes = if (is_far) long_repeats.workingBytes(history_bytes + most_segment_bytes) else 0;
    return @sizeOf(MetaBlock) + per_symbol * max_symbols + parser_bytes + repeat_bytes;
}

/// The segment must not be empty.
pub noinline fn encode(
    allocator: Allocator,
    writer: *BitWriter,
    whole: Source,
    segment: codec.Segment,
    effort: Effort,
) codec.Error!void {
    const length = whole.text.len - whole.start;
    var view: history.View = try .init(allocator, segment, @min(length, chunk_bytes), .{
        .window = whole.window,
        .reach = reach_bytes,
        .is_exact = false,
        .is_indexed = Parser.isIndexed(segment),
        .repeats_from_text = if (effort.looks_far) 2 * reach_bytes else history.never,
        .repeats_from_history = reach_bytes,
        .version_bytes = whole.dictionaryEnd(),
    });
    defer view.deinit(allocator);
    const task = view.task;
    const text = task.text;
    const source = whole.trimmedTo(text);

    var spare: Scratch.Spare = undefined;
    var scratch: Scratch = .{ .child = allocator, .spare = .init(&spare) };
    defer scratch.deinit();
    const arena = scratch.allocator();
    const meta_block = try arena.create(MetaBlock);
    meta_block.min_literals_for_contexts = effort.min_literals_for_contexts;
    var commands: Commands = try .init(arena, &source, effort.parser.choice.has_contexts, .{
        .literals = @min(length, max_symbols),
        .commands = @min(length / 2 + 1, max_symbols),
    });
    if (segment.carriedDistances()) |latest| commands.ring.distances = latest;
    var parser: Parser = try .init(allocator, arena, segment, task, effort.parser);
    const wants_words = source.reachesWords() and length <= effort.max_bytes_for_words;
    const word_bytes: usize = if (wants_words) @intCast(effort.words_until -| source.offset) else 0;

    var ring = commands.ring;
    var start = source.start;
    while (start < text.len) {
        try watch.check();
        var end = parser.openEnd(start, chunk_bytes);
        const latest = commands.ring.distances[0];
        const range: Parser.Range = .{ .start = start, .end = end, .is_open = true, .latest = latest };
        const has_words = start < source.start + word_bytes;
        const copies = if (has_words) parser.parse(range, Words.of(&source)) else parser.parse(range, {});
        end = @max(end, copies.end());
        commands.add(copies, has_words);
        start = end;
        if (!isTimeToWrite(&commands, end)) continue;

        commands.finish(end);
        const is_last = source.is_last and end == text.len;
        if (!meta_block.write(writer, &commands, is_last)) {
            frame.writeStored(writer, text[commands.start..end], is_last);
            commands.ring = ring;
        }
        ring = commands.ring;
        commands.restart();
    }
    if (segment.carry) |carry| carry.latest = ring.distances;
}

fn isTimeToWrite(commands: *const Commands, end: usize) bool {
    const rest = commands.source.text.len - end;
    const symbols = commands.count + commands.literal_count + (end - commands.end);
    const leaves_enough = 4 * rest > end - commands.start;
    return rest == 0 or symbols >= @as(usize, if (leaves_enough) meta_block_symbols else last_meta_block_symbols);
}
