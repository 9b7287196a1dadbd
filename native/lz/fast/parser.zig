//! The parser of every format's fast levels. It takes a chunk through flat passes, none of which waits for a choice:
//!
//!     batch.zig      picks the positions to look up
//!     tables.zig     gives each a candidate, from hash tables alone
//!     matches.zig    measures the candidates, and keeps those that no earlier one beats
//!     path.zig       finds the best way through these
//!     walk.zig       follows it, with detours for what a format makes cheap
//!
//! To look up positions in one loop, without reading the text at their candidates, is an idea from a profile of Bun's
//! codecs.

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("base").simd;
const watch = @import("base").watch;
const Repeat = @import("../match/long_repeats.zig").Repeat;
const Sequence = @import("../parse/sequence.zig").Sequence;
const Segment = @import("../segment.zig").Segment;
const Task = @import("../segment.zig").Task;
const Batch = @import("batch.zig");
const index = @import("index.zig");
const Matches = @import("matches.zig");
const Path = @import("path.zig");
const period = @import("period.zig");
const Prices = @import("prices.zig");
const Tables = @import("tables.zig");
const Walk = @import("walk.zig");

const Parser = @This();

effort: Effort,
text: []const u8,
window: u32,
tables: Tables,
/// Of a dictionary that starts the text, and is not in those tables.
dictionary: ?*const Tables,
/// The first position that has been neither entered nor passed over.
entered: usize,
long_repeats: []const Repeat,
sequences: []Sequence,
/// Its sequences, and how many of them had the distance of the one before, if it had detours.
last_chunk: []const Sequence = &.{},
repeats: usize = 0,
/// What the last search for a period gave.
last_period: u32 = 0,

pub const bit = Prices.bit;
pub const Shape = Tables.Shape;
pub const Word = Walk.Word;
/// No copy of an open range starts further beyond its end.
pub const max_overshoot = Matches.max_end - Matches.chunk_positions;

pub const Effort = struct {
    tables: Shape,
    /// For a text of up to `short_bytes`, where more search adds little to the time that its codes take.
    short_tables: ?Shape = null,
    index: index.Kind = .quick,
    /// Whether the walk always tries detours. Otherwise it does so only where the tables are of little use.
    has_detours: bool = false,
    /// Of a copy from the latest distance.
    min_repeat_length: u32 = Walk.min_length,
    /// For a format that has no code for the latest distance, where such a copy is cheap only if it is near.
    max_repeat_distance: u32 = std.math.maxInt(u32),
};

const short_bytes = 64 << 10;
/// Of a copy that reaches beyond its chunk, only so many last positions are entered.
const entered_tail = 256;
/// Data with fewer matches than one in so many bytes may be numbers, whose period only a search finds.
const barren_bytes = 32;

pub fn workingBytes(effort: Effort, chunk_bytes: usize) usize {
    const table_bytes = @max(effort.tables.bytes(), effort.index.shape().bytes());
    return table_bytes + (chunk_bytes + Matches.max_end) / effort.min_repeat_length * @sizeOf(Sequence);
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
    const most_bytes = @min(length, task.chunk_bytes + Matches.max_end);
    var parser: Parser = .{
        .effort = effort,
        .text = task.text,
        .window = task.window,
        .tables = tables,
        .dictionary = if (is_indexed) try index.tablesOf(segment.preset.?, effort.index, allocator) else null,
        .entered = task.start,
        .long_repeats = task.long_repeats,
        .sequences = try arena.alloc(Sequence, most_bytes / effort.min_repeat_length),
    };
    // After an edit, an old version or a template goes on at the same distance.
    if (task.long_repeats.len > 0 or is_indexed) parser.effort.has_detours = true;
    return parser;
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

/// Parses a range that follows what was parsed before. `words` is as for `Walk.explore`. The result is valid until the
/// next call. Its arrays take 110 KB of stack, which must not join the frame that calls an optimal parser.
pub noinline fn parse(parser: *Parser, range: Range, words: anytype) []Sequence {
    const text = if (range.is_open) parser.text else parser.text[0..range.end];
    var walk: Walk = .{
        .anchor = range.start,
        .out = parser.sequences.ptr,
        .latest = range.latest,
        .window = @min(parser.window, parser.effort.max_repeat_distance),
    };
    var matches: Matches = undefined;
    var path: Path = undefined;
    var prices: Prices = undefined;
    var priced_until: usize = 0;
    while (@max(walk.anchor, parser.entered) < range.end) {
        const start = parser.chunkStart(walk.anchor);
        const end = @min(start + Matches.chunk_positions, range.end);
        const starts_span = start >= priced_until;
        if (starts_span) {
            priced_until = @min(start + Prices.span_bytes, range.end);
            prices = .of(text[start..priced_until], parser.last_chunk);
        }
        parser.findMatches(&matches, text, start, end);
        path.solve(&matches, prices);
        const is_barren = matches.count < (end - start) / barren_bytes;
        if (is_barren or 2 * parser.repeats > parser.last_chunk.len or (starts_span and parser.effort.has_detours)) {
            parser.last_period = period.best(&matches, start, walk.latest, parser.last_period, walk.window);
            walk.latest = parser.last_period;
        }
        const first = walk.out;
        if (is_barren or parser.effort.has_detours) {
            const price = Prices.ofRepeat(parser.repeats, parser.last_chunk.len);
            const repeats: Walk.Repeats = .{ .min_length = parser.effort.min_repeat_length, .price = price };
            parser.repeats = walk.explore(&matches, &path, end, repeats, words);
        } else {
            walk.follow(&matches, &path);
            parser.repeats = 0;
        }
        parser.last_chunk = first[0 .. walk.out - first];
        if (walk.anchor == matches.base + Matches.max_end) extendLast(&walk, text);
    }
    return parser.sequences[0 .. walk.out - parser.sequences.ptr];
}

fn findMatches(parser: *Parser, matches: *Matches, text: []const u8, start: usize, end: usize) void {
    var batch: Batch = undefined;
    batch.breakRun();
    matches.clear(text, start);
    var from = start;
    while (from < end) : (from += Batch.max_positions) {
        batch.load(parser.text, from, @min(end - from, Batch.max_positions), parser.tables.shape.sampling);
        parser.tables.exchange(&batch, parser.window, parser.dictionary);
        if (parser.long_repeats.len > 0) parser.markRepeats(&batch);
        matches.add(&batch);
    }
    if (end - start < Prices.tiny_bytes) matches.extendAllBack();
    parser.entered = end;
}

/// Inside a long repeat, that is every sample's candidate.
fn markRepeats(parser: *Parser, batch: *Batch) void {
    if (parser.long_repeats[0].start >= batch.start + Batch.max_positions) return;
    for (batch.samples, batch.distances()) |sample, *distance| {
        const position = batch.start + sample;
        while (parser.long_repeats[0].end <= position) {
            parser.long_repeats = parser.long_repeats[1..];
            if (parser.long_repeats.len == 0) return;
        }
        if (parser.long_repeats[0].start <= position) distance.* = parser.long_repeats[0].distance;
    }
}

/// For a copy that was measured only up to the chunk's limit.
fn extendLast(walk: *Walk, text: []const u8) void {
    const last = &(walk.out - 1)[0];
    const here = text.ptr + walk.anchor;
    const more = simd.commonPrefix(here, here - last.distance, text.len - walk.anchor);
    last.length += @intCast(more);
    walk.anchor += more;
}
