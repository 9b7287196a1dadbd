//! A quick parse in a single pass, for formats with long windows and cheap repeats of the last distances.
//!
//! At each position, the last distance and the candidates of a hash row compete by the bits that they would save.
//! The winner is taken unless one of the next positions has a better one, which is zlib's lazy matching. A match
//! must also beat its own bytes as literals, whose price comes from a sample. Long repeats that were found
//! beforehand are taken as they come.
//!
//! Two ideas are zstd's: to weigh a match as 4 bits a byte less the bits of its distance, and to take longer steps
//! the longer no match is found.

const std = @import("std");
const Allocator = std.mem.Allocator;
const PrefixTables = @import("../dictionary/prefix_tables.zig");
const histogram = @import("base").histogram;
const information = @import("base").information;
const LongRepeat = @import("../match/long_repeats.zig").Repeat;
const simd = @import("base").simd;
const chunk_matches = @import("chunk_matches.zig");
const Task = @import("../segment.zig").Task;
const hash_rows = @import("hash_rows.zig");
const Sequence = @import("sequence.zig").Sequence;

const Lazy = @This();

effort: Effort,
text: []const u8,
window: usize,
rows: AnyRows,
/// Of a dictionary that starts the text, and is not in the rows.
dictionary: ?*const PrefixTables = null,
long_repeats: []const LongRepeat,
sequences: []Sequence,

pub const Effort = enum {
    fastest,
    fast,
    usual,
    /// Gives 5% fewer bytes than `usual`, in 2.5 times the time.
    deep,

    fn tuning(effort: Effort) Tuning {
        return switch (effort) {
            .fastest => .{ .ways = 1, .entry_bits = 15, .prefix_bytes = 6, .edge = 1, .skip_bits = 6 },
            .fast => .{ .ways = 2, .entry_bits = 16, .prefix_bytes = 6, .edge = 2, .skip_bits = 7 },
            .usual => .{ .ways = 2, .entry_bits = 18, .edge = 2, .lookahead = 1, .good_length = 12 },
            .deep => .{ .ways = 16, .entry_bits = 20, .edge = 64, .lookahead = 2, .good_length = 128 },
        };
    }
};

const Tuning = struct {
    /// The candidates at a position.
    ways: usize,
    /// The table's size, for a long text. An entry takes 4 bytes.
    entry_bits: u5,
    /// The bytes that are hashed. Fewer find shorter matches, but crowd the long ones out of the rows.
    prefix_bytes: usize = 5,
    /// A match is held back until so many positions in a row had no better one.
    lookahead: usize = 0,
    /// A match this long is not held back.
    good_length: usize = 0,
    /// So many positions at each end of a match are entered in the table.
    edge: usize,
    /// After `1 << skip_bits` literals only every second position is tried, and so on.
    skip_bits: u5 = 8,
};

const AnyRows = union {
    fastest: Rows(.fastest),
    fast: Rows(.fast),
    usual: Rows(.usual),
    deep: Rows(.deep),
};

fn Rows(comptime effort: Effort) type {
    return hash_rows.HashRows(effort.tuning().ways);
}

/// Bytes at the end of a range that start no search, so that loads need no bounds.
const margin = hash_rows.read_bytes + prefetch_positions + 2;
/// A large table's rows are fetched so far ahead.
const prefetch_positions = 6;
/// The least that is taken of a long repeat.
const min_long_repeat = 16;
const min_entry_bits = 8;
/// In a text this short the rows have room, and a byte less is hashed.
const short_text_bytes = 16 << 10;
/// Only a last distance is taken for fewer bytes than 4.
const min_length = 3;

/// What a match saves for each byte against a shorter one, in bits: about what the next match would pay for it.
const bits_per_byte = 4;
/// What it costs to start a match a position later, beyond the byte that it loses.
const delay_bits = 3;
/// What a sequence costs without the extra bits of its distance.
const sequence_bits = 8;
/// Against a match this long, only the last distance is tried beyond the next position.
const fair_length = 8;
/// From this length on, a match is checked for being a run of one byte after a first that differs.
const run_length = 32;

pub fn workingBytes(effort: Effort, chunk_bytes: usize) usize {
    const table_bytes = @as(usize, @sizeOf(u32)) << effort.tuning().entry_bits;
    return table_bytes + chunk_bytes / min_length * @sizeOf(Sequence);
}

pub fn init(arena: Allocator, task: Task, effort: Effort) Allocator.Error!Lazy {
    const text = task.text;
    // A small table is quicker to clear and stays in the cache. Where few positions of a match are entered, an
    // entry for every fourth byte is enough.
    const length = text.len - task.first + 1;
    const wanted = if (effort == .deep) length else @max(@min(length, 1 << 16), length / 4);
    const wanted_bits = std.math.log2_int_ceil(usize, wanted);
    const bits = std.math.clamp(wanted_bits, min_entry_bits, effort.tuning().entry_bits);
    const entries = try arena.alignedAlloc(u32, .@"64", @as(usize, 1) << @intCast(bits));
    var lazy: Lazy = .{
        .effort = effort,
        .text = text,
        .window = task.window,
        .rows = undefined,
        .long_repeats = task.long_repeats,
        .sequences = try arena.alloc(Sequence, task.chunk_bytes / min_length),
    };
    const is_short = text.len - task.first <= short_text_bytes;
    switch (effort) {
        inline else => |known| {
            const rows: Rows(known) = .init(entries, known.tuning().prefix_bytes - @intFromBool(is_short));
            const end = @max(task.first, @min(task.start, text.len -| margin));
            for (task.first..end) |position| Rows(known).insert(rows.keyOf(text.ptr, position));
            lazy.rows = @unionInit(AnyRows, @tagName(known), rows);
        },
    }
    return lazy;
}

/// Parses `text[start..end]`, which follows what was parsed before, and whose two last distances are `latest`.
/// The result is valid until the next call.
pub fn parse(lazy: *Lazy, start: usize, end: usize, latest: [2]u32) []Sequence {
    switch (lazy.effort) {
        inline else => |effort| {
            var pass: Pass(effort) = .{
                .text = lazy.text.ptr,
                .end = end,
                .window = lazy.window,
                .rows = @field(lazy.rows, @tagName(effort)),
                .dictionary = if (lazy.dictionary) |tables| tables.* else null,
                .literal_price = literalPrice(lazy.text[start..end]),
                .out = lazy.sequences.ptr,
                .anchor = start,
                .latest = latest,
            };
            while (true) {
                lazy.long_repeats = chunk_matches.endingAfter(lazy.long_repeats, pass.anchor + min_long_repeat - 1);
                if (lazy.long_repeats.len == 0) break;
                const repeat = lazy.long_repeats[0];
                const from = @max(repeat.start, pass.anchor);
                if (from + min_long_repeat > end) break;
                if (isFewRuns(lazy.text[repeat.start..@min(repeat.end, lazy.text.len)])) {
                    lazy.long_repeats = lazy.long_repeats[1..];
                    continue;
                }
                pass.run(from -| min_length);
                // The last match may have run on into the repeat.
                const rest_start, const rest_end = .{ @max(from, pass.anchor), @min(repeat.end, end) };
                if (rest_start + min_long_repeat > rest_end) continue;
                pass.insertInside(rest_start, @min(rest_end, end -| margin));
                pass.emit(.{ .start = rest_start, .length = rest_end - rest_start, .distance = repeat.distance });
            }
            pass.run(end);
            return lazy.sequences[0 .. pass.out - lazy.sequences.ptr];
        },
    }
}

/// Such a repeat is cheaper as literals and a distance of 1, which in sparse data is the last distance too.
fn isFewRuns(bytes: []const u8) bool {
    const few = 4;
    // Every chunk that a long repeat spans asks again, so no more than this is looked at.
    const most_bytes = 32 << 10;
    if (bytes.len > most_bytes) return false;
    var rest = bytes;
    for (0..few) |_| {
        rest = rest[1 + simd.commonPrefix(rest.ptr, rest.ptr + 1, rest.len - 1) ..];
        if (rest.len == 0) return true;
    }
    return false;
}

/// Prices are in quarters of a bit.
const bit = 4;

/// A little over the entropy of a sample of `bytes`, since matches take the common bytes out of the literals.
pub fn literalPrice(bytes: []const u8) i32 {
    const sample_bytes = 2048;
    if (bytes.len < 4 * sample_bytes) return 6 * bit;
    var total = information.weight(sample_bytes);
    for (histogram.ofBytes(bytes[bytes.len / 2 ..][0..sample_bytes])) |count| total -|= information.weight(count);
    const entropy = total * bit / sample_bytes >> information.fraction_bits;
    return @intCast(@max(3 * bit, entropy + bit / 2));
}

const Match = struct {
    start: usize,
    length: usize = 0,
    distance: u32 = 0,
    /// What it saves against other matches, in bits.
    gain: i32 = 0,
};

inline fn gainOf(length: usize, distance: u32) i32 {
    return @as(i32, @intCast(bits_per_byte * length)) - (32 - @as(i32, @clz(distance)));
}

fn Pass(comptime effort: Effort) type {
    return struct {
        const Self = @This();
        const tuning = effort.tuning();
        const Table = Rows(effort);

        text: [*]const u8,
        /// No match goes beyond this.
        end: usize,
        window: usize,
        rows: Table,
        dictionary: ?PrefixTables,
        literal_price: i32,
        out: [*]Sequence,
        /// Where the last match ended, and the two latest distances.
        anchor: usize,
        latest: [2]u32,

        /// Takes the matches that start from the anchor up to `stop`.
        noinline fn run(shared: *Self, stop: usize) void {
            var pass = shared.*;
            defer shared.* = pass;
            const end = pass.end;
            const last = @min(stop, end -| margin);
            var position = pass.anchor;
            while (position < last) {
                var best: Match = .{ .start = position };
                // Right after a match, its own distance has just failed.
                pass.tryRepeat(&best, position, pass.latest[@intFromBool(position == pass.anchor)], 0);
                pass.tryRow(&best, position, 0);
                pass.tryDictionary(&best, position, 0);
                if (best.length == 0) {
                    position += 1 + (position - pass.anchor >> tuning.skip_bits);
                    continue;
                }
                if (pass.dictionary) |tables| tables.prefetch(pass.text, position + best.length, end);
                if (best.length >= tuning.good_length) pass.tryRepeat(&best, position + 1, pass.latest[0], delay_bits);
                if (best.length >= run_length) pass.tryRepeat(&best, position + 2, 1, 2 * delay_bits);
                while (best.length < tuning.good_length and position < @min(best.start + tuning.lookahead, last)) {
                    position += 1;
                    const delay: i32 = @intCast(delay_bits * (position - best.start));
                    pass.tryRepeat(&best, position, pass.latest[0], delay);
                    if (tuning.lookahead > 1 and position > best.start + 1 and best.length >= fair_length) {
                        Table.insert(pass.rows.keyOf(pass.text, position));
                        continue;
                    }
                    pass.tryRow(&best, position, if (best.start == position) 0 else delay);
                    pass.tryDictionary(&best, position, if (best.start == position) 0 else delay);
                }
                pass.extendBackwards(&best);
                pass.emit(best);
                pass.insertInside(position + 1, @min(pass.anchor, last));
                position = pass.anchor;
            }
        }

        inline fn lengthAt(pass: *const Self, position: usize, distance: u32) usize {
            const here = pass.text + position;
            return simd.commonPrefix(here, here - distance, pass.end - position);
        }

        /// A rival that starts later must gain `delay` more than the best, for the literals before it.
        inline fn tryRepeat(pass: *const Self, best: *Match, position: usize, distance: u32, delay: i32) void {
            const here = pass.text + position;
            if (distance -% 1 >= @min(position, pass.window)) return;
            const differences = simd.load(u32, here - distance) ^ simd.load(u32, here);
            if (differences << (if (effort == .deep) 8 else 0) != 0) return;
            const length = pass.lengthAt(position, distance);
            const gain: i32 = @intCast(bits_per_byte * length);
            if (gain <= best.gain + delay) return;
            best.* = .{ .start = position, .length = length, .distance = distance, .gain = gain };
        }

        inline fn tryRow(pass: *const Self, best: *Match, position: usize, delay: i32) void {
            const key = pass.rows.keyOf(pass.text, position);
            defer Table.insert(key);
            if (tuning.ways > 4) pass.rows.prefetch(pass.text, position + prefetch_positions);
            const reach = @min(position, pass.window);
            var to_beat = if (best.length == 0) std.math.minInt(i32) else best.gain + delay;
            var hits = Table.hits(key);
            if (hits == 0) return;
            var found: Match = .{ .start = position };
            while (hits != 0) : (hits &= hits - 1) {
                const distance = Table.distanceOf(key, @ctz(hits));
                if (distance -% 1 >= reach) break;
                const length = pass.lengthAt(position, distance);
                const gain = gainOf(length, distance);
                const is_better = gain > to_beat;
                found.length = simd.select(is_better, length, found.length);
                found.distance = simd.select(is_better, distance, found.distance);
                to_beat = @max(to_beat, gain);
            }
            found.gain = to_beat;
            if (pass.beatsLiterals(found)) best.* = found;
        }

        inline fn tryDictionary(pass: *const Self, best: *Match, position: usize, delay: i32) void {
            const tables = pass.dictionary orelse return;
            const match = tables.find(pass.text, position, pass.end) orelse return;
            const gain = gainOf(match.length, match.distance);
            if (best.length > 0 and gain <= best.gain + delay) return;
            var found: Match = .{ .start = position, .length = match.length, .distance = match.distance };
            found.gain = gain;
            if (pass.beatsLiterals(found)) best.* = found;
        }

        inline fn beatsLiterals(pass: *const Self, match: Match) bool {
            const cost = (sequence_bits + 32 - @as(i32, @clz(match.distance))) * bit;
            return match.length >= 4 and @as(i32, @intCast(match.length)) * pass.literal_price > cost;
        }

        inline fn extendBackwards(pass: *const Self, match: *Match) void {
            const text = pass.text;
            while (match.start > @max(pass.anchor, match.distance)) {
                if (text[match.start - 1] != text[match.start - 1 - match.distance]) break;
                match.start -= 1;
                match.length += 1;
            }
        }

        inline fn emit(pass: *Self, match: Match) void {
            const literals: u32 = @intCast(match.start - pass.anchor);
            pass.out[0] = .{ .literals = literals, .length = @intCast(match.length), .distance = match.distance };
            pass.out += 1;
            pass.anchor = match.start + match.length;
            const latest = pass.latest;
            pass.latest = .{ match.distance, simd.select(match.distance == latest[0], latest[1], latest[0]) };
        }

        /// Enters the first and the last few of the positions `start..end`.
        inline fn insertInside(pass: *const Self, start: usize, end: usize) void {
            if (tuning.edge <= 2) {
                // A fixed number of them needs no loop, whose end could not be predicted.
                if (start >= end) return;
                inline for (0..tuning.edge) |i| Table.insert(pass.rows.keyOf(pass.text, @min(start + i, end - 1)));
                inline for (0..tuning.edge) |i| Table.insert(pass.rows.keyOf(pass.text, end - tuning.edge + i));
                return;
            }
            var position = start;
            while (position < end) : (position += 1) {
                if (position == start + tuning.edge) position = @max(position, end - tuning.edge);
                pass.rows.prefetch(pass.text, position + prefetch_positions);
                Table.insert(pass.rows.keyOf(pass.text, position));
            }
        }
    };
}
