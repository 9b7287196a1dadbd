//! Level 3's parser: a single pass that weighs a few candidates at each position, and puts a match off if the next
//! position has a better one.
//!
//! The best candidates would be the nearest match of each length. Hash chains find those by walking past many
//! others, with a mispredicted branch or a cache miss at each step. In their place, this has one table for each of a
//! few prefix lengths, which holds the latest position with that prefix. So a position has a fixed set of candidates:
//! those, the last distances, and a word of the static dictionary.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Repeat = @import("../../match/long_repeats.zig").Repeat;
const simd = @import("../../support/simd.zig");
const Source = @import("../source.zig");
const Commands = @import("commands.zig");
const Sequence = @import("sequence.zig").Sequence;
const Word = @import("sequence.zig").Word;
const WordTable = @import("word_table.zig");

const Lazy = @This();

source: *const Source,
text: [*]const u8,
window: usize,
/// The tables, interleaved.
tables: [*]u32,
bits: u6,
words: ?*const WordTable,
long_repeats: []const Repeat,
sequences: []Sequence,
latest: Commands.Ring = @splat(0),

const prefix_lengths = [_]usize{ 4, 6, 12 };
const max_bits = 16;
/// Bytes at the end of a range that start no search, so that loads need no bounds.
const margin = 16;

/// Estimates in quarters of a bit: of a literal, and of a command with each kind of distance.
const literal_cost = 21;
const latest_cost = 36;
const recent_cost = 48;
const match_cost = 36;
const word_cost = 32;
const extra_bit_cost = 4;
/// A longer match is seldom beaten by a word.
const words_below = 9;
/// After so many literals in a row, the search skips one more position at each step.
const skip_after = 128;

pub fn workingBytes(chunk_bytes: usize) usize {
    return (prefix_lengths.len * @sizeOf(u32) << max_bits) + chunk_bytes / 2 * @sizeOf(Sequence);
}

/// Matches may start from `first` on. `source` must outlive the parser.
pub fn init(
    arena: Allocator,
    source: *const Source,
    first: usize,
    chunk_bytes: usize,
    long_repeats: []const Repeat,
) Allocator.Error!Lazy {
    // A short text uses small tables, which are quicker to clear.
    const bits: u6 = @intCast(std.math.clamp(std.math.log2_int_ceil(usize, source.text.len - first), 8, max_bits));
    const tables = try arena.alloc(u32, prefix_lengths.len << @intCast(bits));
    @memset(tables, 0);
    const lazy: Lazy = .{
        .source = source,
        .text = source.text.ptr,
        .window = source.window,
        .tables = tables.ptr,
        .bits = bits,
        .words = if (source.reachesWords()) .get() else null,
        .long_repeats = long_repeats,
        .sequences = try arena.alloc(Sequence, chunk_bytes / 2),
    };
    for (first..@max(first, @min(source.start, source.text.len -| margin))) |position| lazy.insert(position);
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

inline fn insert(lazy: *const Lazy, position: usize) void {
    inline for (0..prefix_lengths.len) |table| lazy.cell(table, position).* = @intCast(position);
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

inline fn consider(lazy: *const Lazy, best: *Match, position: usize, end: usize, distance: u32, cost: i32) void {
    if (distance -% 1 >= @min(position, lazy.window)) {
        @branchHint(.unlikely);
        return;
    }
    const here = lazy.text + position;
    best.keepBetter(distance, @intCast(simd.commonPrefix(here, here - distance, end - position)), cost);
}

/// Inserts `position`, and finds its best match that gains more than `floor`. It tries so many `recent` distances.
inline fn find(lazy: *const Lazy, position: usize, end: usize, floor: i32, comptime recent: usize) Match {
    var best: Match = .{ .gain = floor };
    inline for (0..recent) |slot| {
        lazy.consider(&best, position, end, lazy.latest[slot], if (slot == 0) latest_cost else recent_cost);
    }
    inline for (0..prefix_lengths.len) |table| {
        const held = lazy.cell(table, position);
        const distance: u32 = @intCast(position - held.*);
        held.* = @intCast(position);
        lazy.consider(&best, position, end, distance, match_cost + distanceCost(distance));
    }
    return best;
}

inline fn considerLongRepeat(lazy: *Lazy, best: *Match, position: usize, end: usize) void {
    while (lazy.long_repeats.len > 0 and lazy.long_repeats[0].start <= position) {
        const repeat = lazy.long_repeats[0];
        if (position < repeat.end) {
            return lazy.consider(best, position, end, repeat.distance, match_cost + distanceCost(repeat.distance));
        }
        lazy.long_repeats = lazy.long_repeats[1..];
    }
}

inline fn considerWord(lazy: *const Lazy, best: *Match, position: usize, end: usize) void {
    if (best.length >= words_below or position + WordTable.lookahead_bytes > end) return;
    const found = (lazy.words orelse return).find(lazy.text + position);
    if (found.length == 0) return;
    const distance = lazy.source.firstWordDistance(position) + found.word.address;
    best.keepBetter(@bitCast(found.word), found.length, word_cost + distanceCost(distance));
}

/// The result is valid until the next call.
pub noinline fn parse(shared: *Lazy, start: usize, end: usize) []Sequence {
    var lazy = shared.*;
    defer shared.* = lazy;
    const text = lazy.text;
    const last = end -| margin;
    var count: usize = 0;
    var anchor = start;
    var position = start;
    while (position < last) {
        var match = lazy.find(position, end, 0, lazy.latest.len);
        lazy.considerLongRepeat(&match, position, end);
        lazy.considerWord(&match, position, end);
        if (match.length == 0) {
            position += 1 + (position - anchor) / skip_after;
            continue;
        }
        var inserted = position + 1;
        while (inserted < last) {
            const later = lazy.find(inserted, end, match.gain, 1);
            inserted += 1;
            if (later.length == 0) break;
            position += 1;
            match = later;
        }
        if (!@as(Word, @bitCast(match.distance)).is_word) {
            const earliest = @max(anchor, match.distance);
            while (position > earliest and text[position - 1] == text[position - 1 - match.distance]) {
                position -= 1;
                match.length += 1;
            }
            lazy.latest = Commands.pushed(lazy.latest, match.distance);
        }
        lazy.sequences[count] = .{
            .literals = @intCast(position - anchor),
            .length = match.length,
            .distance = match.distance,
        };
        count += 1;
        position += match.length;
        anchor = position;
        while (inserted < @min(position, last)) : (inserted += 1) lazy.insert(inserted);
    }
    return lazy.sequences[0..count];
}
