//! Level 3's parser: a single pass that weighs a few candidates at each position, and puts a match off if the next
//! position has a better one.
//!
//! The best candidates would be the nearest match of each length. Hash chains find those by walking past many
//! others, with a mispredicted branch or a cache miss at each step. In their place, this has one table for each of a
//! few prefix lengths, which holds the latest position with that prefix. So a position has a fixed set of candidates:
//! those, the last distances, and a word of the static dictionary.

const std = @import("std");
const Allocator = std.mem.Allocator;
const PrefixTables = @import("lz").dictionary.PrefixTables;
const Repeat = @import("lz").match.long_repeats.Repeat;
const literalPrice = @import("lz").parse.Lazy.literalPrice;
const simd = @import("base").simd;
const format = @import("../format.zig");
const Source = @import("../source.zig");
const Commands = @import("commands.zig");
const Sequence = @import("sequence.zig").Sequence;
const Word = @import("sequence.zig").Word;
const WordTable = @import("word_table.zig");

const Lazy = @This();

source: *const Source,
/// The source's text, or a padded copy of it.
text: [*]const u8,
length: usize,
/// Searches start before this.
search_end: usize,
window: usize,
/// The tables, interleaved.
tables: [*]u32,
bits: u6,
/// Of a dictionary that starts the text, and is not in those tables.
dictionary: ?*const PrefixTables = null,
words: *const WordTable,
/// Words are looked for before this.
words_end: usize,
long_repeats: []const Repeat,
sequences: []Sequence,
/// What a literal costs by a sample of the chunk, which is little in a table of numbers.
literal_price: i32 = literal_cost,
/// The last two distances. The other two of the ring are seldom worth a try.
latest: [2]u32 = format.initial_distances[0..2].*,

const prefix_lengths = [_]usize{ 4, 7, 16 };
const max_bits = 16;
/// Candidates are compared in one vector of so many bytes, and further only if those all agree.
const compared_bytes = 32;
/// What a search may read from its position on.
const lookahead_bytes = @max(compared_bytes, WordTable.lookahead_bytes);
/// A shorter text is copied and padded, since the matches in its last bytes matter.
const max_padded_bytes = 16 << 10;

/// Estimates in quarters of a bit: of a literal, and of a command with each kind of distance.
const literal_cost = 21;
const latest_costs = [2]i32{ 36, 48 };
const match_cost = 36;
const word_cost = 32;
const extra_bit_cost = 4;
/// What contexts take off the price of a literal.
const context_saving = 2;
/// A longer match is seldom beaten by a word.
const words_below = 9;
/// Later in a stream, a word that has not occurred yet is rare.
const words_until_offset = 256 << 10;
/// After so many literals in a row, the search skips one more position at each step.
const skip_after = 128;
/// A shorter run is often an indentation, for which the match that has its line break is better.
const min_run_bytes = 32;
/// So many positions are inserted at each end of a match. Those between are in the tables already, further back.
const inserted_at_ends = 24;

pub fn workingBytes(chunk_bytes: usize) usize {
    return (prefix_lengths.len * @sizeOf(u32) << max_bits) + maxSequences(chunk_bytes) * @sizeOf(Sequence) +
        max_padded_bytes;
}

fn maxSequences(chunk_bytes: usize) usize {
    return chunk_bytes / format.min_copy_length + 1;
}

/// Matches may start from `first` on. `source` must outlive the parser.
pub fn init(
    arena: Allocator,
    source: *const Source,
    first: usize,
    chunk_bytes: usize,
    long_repeats: []const Repeat,
) Allocator.Error!Lazy {
    const length = source.text.len;
    var readable = source.text;
    if (length + lookahead_bytes <= max_padded_bytes) {
        const padded = try arena.alloc(u8, length + lookahead_bytes);
        @memcpy(padded[0..length], source.text);
        @memset(padded[length..], 0);
        readable = padded;
    }
    // A short text uses small tables, which are quicker to clear.
    const bits: u6 = @intCast(std.math.clamp(std.math.log2_int_ceil(usize, length - first), 8, max_bits));
    const tables = try arena.alloc(u32, prefix_lengths.len << @intCast(bits));
    @memset(tables, 0);
    const lazy: Lazy = .{
        .source = source,
        .text = readable.ptr,
        .length = length,
        .search_end = @min(length -| format.min_copy_length, readable.len - lookahead_bytes),
        .window = source.window,
        .tables = tables.ptr,
        .bits = bits,
        .words = .get(),
        .words_end = if (source.reachesWords()) @intCast(source.start + words_until_offset -| source.offset) else 0,
        .long_repeats = long_repeats,
        .sequences = try arena.alloc(Sequence, maxSequences(chunk_bytes)),
    };
    lazy.insertAll(first, source.start);
    return lazy;
}

inline fn cell(lazy: *const Lazy, comptime table: usize, position: usize) *u32 {
    const length = prefix_lengths[table];
    const here = lazy.text + position;
    const odd: u64 = 0x9e37_79b9_7f4a_7c15;
    const hash = if (length <= 8)
        simd.load(u64, here) *% (odd << 64 - 8 * length)
    else
        simd.load(u64, here) *% odd +% simd.load(u64, here + length - 8) *% 0xc2b2_ae3d_27d4_eb4f;
    return &lazy.tables[prefix_lengths.len * @as(usize, @intCast(hash >> 0 -% lazy.bits)) + table];
}

inline fn insertAll(lazy: *const Lazy, start: usize, end: usize) void {
    var position = start;
    while (position < @min(end, lazy.search_end)) : (position += 1) {
        inline for (0..prefix_lengths.len) |table| lazy.cell(table, position).* = @intCast(position);
    }
}

const Match = struct {
    /// Or a `Word`.
    distance: u32 = 0,
    length: u32 = 0,
    /// What it saves over literals.
    gain: i32,

    inline fn keepBetter(best: *Match, distance: u32, length: u32, cost: i32) void {
        const gain = @as(i32, @intCast(length)) * literal_cost - cost;
        best.distance = simd.select(gain > best.gain, distance, best.distance);
        best.length = simd.select(gain > best.gain, length, best.length);
        best.gain = @max(gain, best.gain);
    }
};

inline fn distanceCost(distance: u32) i32 {
    return extra_bit_cost * @as(i32, 31 - @clz(distance | 1));
}

/// The length may run on into the padding.
inline fn consider(lazy: *const Lazy, best: *Match, position: usize, distance: u32, cost: i32) void {
    const here = lazy.text + position;
    var length: u32 = @ctz(simd.differences32(u8, here[0..compared_bytes].*, (here - distance)[0..compared_bytes].*));
    if (length == compared_bytes) {
        @branchHint(.unlikely);
        length = @intCast(simd.commonPrefix(here, here - distance, lazy.length - position));
    }
    best.keepBetter(distance, length, cost);
}

/// Inserts `position`, and finds its best match that gains more than `floor`. It tries so many `recent` distances.
inline fn find(lazy: *const Lazy, position: usize, floor: i32, comptime recent: usize) Match {
    var distances: [prefix_lengths.len]u32 = undefined;
    inline for (&distances, 0..) |*distance, table| {
        const held = lazy.cell(table, position);
        distance.* = @intCast(position - held.*);
        held.* = @intCast(position);
    }
    var best: Match = .{ .gain = floor };
    inline for (lazy.latest[0..recent], latest_costs[0..recent]) |distance, cost| {
        if (distance <= position) lazy.consider(&best, position, distance, cost);
    }
    inline for (distances) |distance| {
        if (distance -% 1 < lazy.window) lazy.consider(&best, position, distance, match_cost + distanceCost(distance));
    }
    lazy.considerDictionary(&best, position);
    return best;
}

inline fn considerDictionary(lazy: *const Lazy, best: *Match, position: usize) void {
    const tables = lazy.dictionary orelse return;
    const match = tables.find(lazy.text, position, lazy.length) orelse return;
    best.keepBetter(match.distance, match.length, match_cost + distanceCost(match.distance));
}

/// A last distance always counts as cheap, since a regular pattern of them needs next to no codes.
inline fn beatsLiterals(lazy: *const Lazy, match: Match) bool {
    const worth = @as(i32, @intCast(match.length)) * (lazy.literal_price - context_saving);
    const is_latest = match.distance == lazy.latest[0] or match.distance == lazy.latest[1];
    return is_latest or worth > match_cost + distanceCost(match.distance);
}

inline fn considerLongRepeat(lazy: *Lazy, best: *Match, position: usize) void {
    while (lazy.long_repeats.len > 0 and lazy.long_repeats[0].start <= position) {
        const repeat = lazy.long_repeats[0];
        if (position < repeat.end) {
            const cost = match_cost + distanceCost(repeat.distance);
            return best.keepBetter(repeat.distance, @intCast(repeat.end - position), cost);
        }
        lazy.long_repeats = lazy.long_repeats[1..];
    }
}

inline fn considerWord(lazy: *const Lazy, best: *Match, position: usize) void {
    if (position >= lazy.words_end or best.length >= words_below) return;
    const found = lazy.words.find(lazy.text + position);
    if (found.length == 0 or found.length > lazy.length - position) return;
    const distance = lazy.source.firstWordDistance(position) + found.word.address;
    best.keepBetter(@bitCast(found.word), found.length, word_cost + distanceCost(distance));
}

/// Finds the matches that start from `start` up to `end`; the last may reach beyond it. The result is valid until
/// the next call.
pub noinline fn parse(shared: *Lazy, start: usize, end: usize) []Sequence {
    var lazy = shared.*;
    defer shared.* = lazy;
    const text = lazy.text;
    lazy.literal_price = literalPrice(text[start..end]);
    const last = @min(end, lazy.search_end);
    var count: usize = 0;
    var anchor = start;
    var position = start;
    while (position < last) {
        var match = lazy.find(position, 0, lazy.latest.len);
        if (lazy.literal_price < literal_cost and !lazy.beatsLiterals(match)) match = .{ .gain = 0 };
        lazy.considerLongRepeat(&match, position);
        lazy.considerWord(&match, position);
        if (match.length == 0) {
            position += 1 + (position - anchor) / skip_after;
            continue;
        }
        var next = position + 1;
        while (next < last) {
            const later = lazy.find(next, match.gain, 1);
            next += 1;
            if (later.length == 0) break;
            position += 1;
            match = later;
        }
        if (match.length >= min_run_bytes) lazy.preferRun(&match, &position);
        const match_end = @min(position + match.length, lazy.length);
        if (!@as(Word, @bitCast(match.distance)).is_word) {
            const earliest = @max(anchor, match.distance);
            while (position > earliest and text[position - 1] == text[position - 1 - match.distance]) position -= 1;
            if (match.distance != lazy.latest[0]) {
                lazy.latest = .{match.distance} ++ lazy.latest[0 .. lazy.latest.len - 1].*;
            }
        }
        lazy.sequences[count] = .{
            .literals = @intCast(position - anchor),
            .length = @intCast(match_end - position),
            .distance = match.distance,
        };
        count += 1;
        position = match_end;
        anchor = match_end;
        if (match_end > next + 2 * inserted_at_ends) {
            lazy.insertAll(next, next + inserted_at_ends);
            next = match_end - inserted_at_ends;
        }
        lazy.insertAll(next, match_end);
    }
    if (end == lazy.length and lazy.dictionary != null) count += lazy.parseTail(anchor, lazy.sequences[count..]);
    return lazy.sequences[0..count];
}

/// A match that is one byte and then a run is cheaper as two literals and a distance of 1.
inline fn preferRun(lazy: *const Lazy, match: *Match, position: *usize) void {
    const start = position.* + 2;
    const length = simd.commonPrefix(lazy.text + start, lazy.text + start - 1, lazy.length - start);
    if (length + 2 < match.length) return;
    position.* = start;
    match.length = @intCast(length);
    match.distance = 1;
}

/// A text that starts with a dictionary is too long to pad, though its input may be short. So its last bytes get a
/// plain search of their own, in the dictionary and at the last distance. Returns how many sequences it wrote.
fn parseTail(lazy: *Lazy, start: usize, out: []Sequence) usize {
    var count: usize = 0;
    var anchor = start;
    var position = @max(start, lazy.search_end);
    while (position < lazy.length) {
        var match: Match = .{ .gain = 0 };
        const here = lazy.text + position;
        const latest = lazy.latest[0];
        if (latest <= position) {
            const length = simd.commonPrefix(here, here - latest, lazy.length - position);
            match.keepBetter(latest, @intCast(length), latest_costs[0]);
        }
        if (position + PrefixTables.read_bytes <= lazy.length) lazy.considerDictionary(&match, position);
        position += @max(1, match.length);
        if (match.length == 0) continue;
        const literals: u32 = @intCast(position - match.length - anchor);
        out[count] = .{ .literals = literals, .length = match.length, .distance = match.distance };
        count += 1;
        anchor = position;
        lazy.latest[0] = match.distance;
    }
    return count;
}
