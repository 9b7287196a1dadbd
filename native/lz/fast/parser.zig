//! The parser of every format's fast levels. It takes a chunk through flat passes, none of which waits for a choice:
//!
//!     batch.zig      picks the positions to look up
//!     tables.zig     gives each a candidate, from hash tables alone
//!     runs.zig       measures the candidates
//!     matches.zig    keeps those that no earlier one beats
//!     chooser.zig    prices them, and calls the next
//!     path.zig       finds the best way through these
//!     words.zig      adds words of a static dictionary to it
//!     walk.zig       follows it; or
//!     detours.zig    does so, and leaves it for copies from the latest distance
//!
//! To look up positions in one loop, without reading the text at their candidates, is an idea from a profile of Bun's
//! codecs.

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("base").simd;
const watch = @import("base").watch;
const Repeat = @import("../match/long_repeats.zig").Repeat;
const Segment = @import("../segment.zig").Segment;
const Task = @import("../segment.zig").Task;
const Batch = @import("batch.zig");
const Chooser = @import("chooser.zig");
const Chunk = @import("chunk.zig");
const Copies = @import("copies.zig");
const index = @import("index.zig");
const Matches = @import("matches.zig");
const Tables = @import("tables.zig");

const Parser = @This();

text: []const u8,
window: u32,
tables: Tables,
/// Of a dictionary that starts the text, and is not in those tables.
dictionary: ?Tables,
/// The first position that has been neither entered nor passed over.
entered: usize,
long_repeats: []const Repeat,
copies: Copies,
chooser: Chooser,

pub const Shape = Tables.Shape;
pub const Word = @import("words.zig").Word;
/// Ranges of whole chunks are the quickest.
pub const chunk_bytes = Chunk.max_positions;
/// No copy of an open range starts further beyond its end.
pub const max_overshoot = Chunk.trail_bytes;

pub const Effort = struct {
    tables: Shape,
    /// For a text of up to `short_bytes`, where more search adds little to the time that its codes take.
    short_tables: ?Shape = null,
    index: index.Kind = .quick,
    choice: Chooser.Rules = .{},
};

const short_bytes = 64 << 10;
/// Of a copy that reaches beyond its chunk, only so many last positions are entered.
const entered_tail = 256;

pub fn workingBytes(effort: Effort, range_bytes: usize) usize {
    const table_bytes = @max(effort.tables.bytes(), effort.index.shape().bytes());
    return table_bytes + Copies.bytesFor((range_bytes + Chunk.max_end) / effort.choice.min_repeat_length);
}

/// Whether the segment's dictionary is searched by an index, and not entered.
pub fn isIndexed(segment: Segment) bool {
    return if (segment.preset) |preset| preset.bytes.len <= index.max_bytes else false;
}

/// `task` is a view of `segment`. What outlives the parser comes from `allocator`, and the rest from `arena`.
pub fn init(allocator: Allocator, arena: Allocator, segment: Segment, task: Task, effort: Effort) watch.Error!Parser {
    const is_indexed = isIndexed(segment);
    const length = task.text.len - task.start;
    const positions = task.text.len - task.first;
    const is_short = (if (segment.carry == null) positions else length) <= short_bytes;
    const usual = if (is_short) effort.short_tables orelse effort.tables else effort.tables;
    const shape = (if (is_indexed) effort.index.shape() else usual).fitted(positions);
    var first = task.first;
    var tables: Tables = undefined;
    if (segment.carry) |carry| {
        const is_kept = try carry.renew(allocator, segment.offset, length, shape, is_indexed);
        // The last positions were hashed without the bytes that follow them.
        if (is_kept) first = @max(first, task.start -| Tables.max_prefix);
        tables = carry.tables.?;
    } else tables = try .init(arena, shape);
    tables.origin = @as(u32, @truncate(segment.offset)) -% @as(u32, @intCast(task.start));
    tables.enter(task.text, first, task.start);
    const most_bytes = @min(length, task.chunk_bytes + Chunk.max_end);
    return .{
        .text = task.text,
        .window = task.window,
        .tables = tables,
        .dictionary = if (is_indexed) (try index.tablesOf(segment.preset.?, effort.index, allocator)).* else null,
        .entered = task.start,
        .long_repeats = task.long_repeats,
        .copies = try .init(arena, most_bytes / effort.choice.min_repeat_length),
        .chooser = .{
            .rules = effort.choice,
            .window = task.window,
            // With all positions, more matches overlap.
            .rivals = if (tables.shape.sampling == .all) .six else .three,
        },
    };
}

/// For a text that has no dictionary's index and no flushes.
pub fn ofTask(arena: Allocator, task: Task, effort: Effort) watch.Error!Parser {
    return init(arena, arena, .{ .text = task.text, .start = task.start, .offset = 0, .is_last = true }, task, effort);
}

/// The end of an open range from `start` that is made of whole chunks, and of at most `bytes`.
pub fn openEnd(parser: *const Parser, start: usize, bytes: usize) usize {
    return @min(parser.chunkStart(start) + bytes, parser.text.len);
}

fn chunkStart(parser: *const Parser, anchor: usize) usize {
    return @max(parser.entered, anchor -| entered_tail);
}

pub const Range = struct {
    start: usize,
    /// It is at most the task's `chunk_bytes` after the start.
    end: usize,
    /// Whether the last copies may go on beyond the end.
    is_open: bool = false,
    /// The latest distance at the start.
    latest: u32 = 0,
};

/// Parses a range that follows what was parsed before. `words` is as for `Chooser.choose`. The result is padded, and
/// valid until the next call. Its arrays take 100 KB of stack, which must not join the frame that calls an optimal
/// parser.
pub noinline fn parse(parser: *Parser, range: Range, words: anytype) Copies {
    const text = if (range.is_open) parser.text else parser.text[0..range.end];
    const copies = &parser.copies;
    copies.clear(range.start);
    parser.chooser.latest = range.latest;
    var matches: Matches = undefined;
    while (@max(copies.end(), parser.entered) < range.end) {
        const start = parser.chunkStart(copies.end());
        const most = @min(start + Chunk.max_positions, range.end);
        const chunk: Chunk = .at(text, start, most);
        matches.clear(chunk, copies.end() -| chunk.base);
        const end = parser.findMatches(&matches, start, most);
        const is_near_repeat = parser.long_repeats.len > 0 and parser.long_repeats[0].start < end + Chunk.max_positions;
        const expects_repeats = is_near_repeat or parser.dictionary != null;
        const span: Chooser.Span = .{ .start = start, .end = end, .expects_repeats = expects_repeats };
        parser.chooser.choose(&matches, span, words, copies);
        if (copies.end() == chunk.base + chunk.limit) extendLast(copies.*, text);
    }
    copies.pad();
    return copies.*;
}

/// Returns how far it has got, which is at most to `end`.
fn findMatches(parser: *Parser, matches: *Matches, start: usize, end: usize) usize {
    var batch: Batch = undefined;
    var from = start;
    while (from < end and matches.count <= Matches.enough) {
        const count = @min(end - from, Batch.max_positions);
        batch.load(parser.text, from, count, parser.tables.shape.sampling);
        parser.tables.exchange(&batch, parser.window, parser.dictionary);
        if (parser.long_repeats.len > 0) parser.markRepeats(&batch);
        matches.add(&batch);
        from += count;
    }
    matches.extendBack();
    parser.entered = from;
    return from;
}

/// Inside a long repeat, that is every sample's candidate.
fn markRepeats(parser: *Parser, batch: *Batch) void {
    if (parser.long_repeats[0].start >= batch.start + Batch.max_positions) return;
    for (batch.distances()[0..batch.count], 0..) |*distance, sample| {
        const position = batch.start + batch.position(sample);
        while (parser.long_repeats[0].end <= position) {
            parser.long_repeats = parser.long_repeats[1..];
            if (parser.long_repeats.len == 0) return;
        }
        if (parser.long_repeats[0].start <= position) distance.* = parser.long_repeats[0].distance;
    }
}

/// For a copy that was measured only up to the chunk's limit.
fn extendLast(copies: Copies, text: []const u8) void {
    if (copies.end() == text.len) return;
    const last = copies.count - 1;
    const here = text.ptr + copies.end();
    copies.ends[last] += @intCast(simd.commonPrefix(here, here - copies.distances[last], text.len - copies.end()));
}
