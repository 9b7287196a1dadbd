//! Adds words of the static dictionary to the candidates of the beam search. They are looked for only where a parse
//! without them has literals or short copies. Unless the text is prose, a filter must also say that one may start.

const std = @import("std");
const simd = @import("base").simd;
const beam = @import("lz").beam;
const Workspace = @import("lz").parse.Workspace;
const WordTable = @import("../fast/word_table.zig");
const Source = @import("../source.zig");
const Command = @import("command.zig").Command;
const word_index = @import("word_index.zig");

/// Where a word may start, besides at a literal: anywhere in a copy shorter than `short_copy`, at the start of one
/// shorter than `long_copy`, and in the last `tail` bytes of any.
const Places = struct { short_copy: u32, long_copy: u32, tail: usize };
const likely: Places = .{ .short_copy = 8, .long_copy = 12, .tail = 0 };
const in_prose: Places = .{ .short_copy = 12, .long_copy = 16, .tail = 2 };
/// A part is prose if the filter passes so many hundredths of the likely places. There the rarer words and transforms
/// gain 2%, for three times the time.
const prose_share = 23;
/// More would crowd the other ways out of the beam.
const words_per_position = 2;
const stride = 16;

/// `parse` is of the part, and ends with its last copy.
pub fn addTo(
    candidates: *beam.Candidates,
    part: usize,
    source: *const Source,
    parse: []const Command,
    is_thorough: bool,
    memory: Workspace,
) void {
    const range = candidates.rangeOf(part);
    const bytes = range.of(candidates.bytes());
    var workspace = memory;
    const space = workspace.take(u16, bytes.len + stride);
    const listed = list(parse, bytes.len, likely, space);
    const passed = filter(bytes, listed);
    const is_prose = is_thorough and 100 * passed.len > prose_share * listed.len;
    const positions = if (is_prose) list(parse, bytes.len, in_prose, space) else passed;
    const scope: word_index.Scope = if (is_prose) .{ .from_length = 0 } else .likely;
    const words = find(bytes, positions, scope, workspace.take(beam.Copy, candidates.spareIn(part)));
    for (words) |*word| {
        word.start += @intCast(range.start);
        word.end += @intCast(range.start);
        word.distance += source.firstWordDistance(candidates.start + word.start);
    }
    candidates.merge(part, words);
}

noinline fn list(parse: []const Command, length: usize, places: Places, positions: []u16) []u16 {
    var count: usize = 0;
    var start: usize = 0;
    // The first position that may yet be listed.
    var from: usize = 0;
    for (parse) |command| {
        const copied, const copy_start = .{ command.length, start + command.literals };
        const of_copy = simd.select(copied < places.short_copy, copied, @intFromBool(copied < places.long_copy));
        count += number(positions[count..], from, copy_start + of_copy - from);
        start = copy_start + copied;
        from = @max(copy_start + of_copy, start - places.tail);
    }
    return positions[0 .. count + number(positions[count..], from, length - from)];
}

/// Writes `count` positions from `start` on, and perhaps a few more. Returns `count`.
inline fn number(positions: []u16, start: usize, count: usize) usize {
    var done: usize = 0;
    while (true) {
        const first: @Vector(stride, u16) = @splat(@truncate(start + done));
        positions[done..][0..stride].* = first +% std.simd.iota(u16, stride);
        done += stride;
        if (done >= count) return count;
        simd.keepRolled();
    }
}

/// Of the transforms that put something before a word, only those with a space or a dot are common.
noinline fn filter(bytes: []const u8, positions: []u16) []u16 {
    const table = WordTable.get();
    var count: usize = 0;
    for (positions) |position| {
        positions[count] = position;
        if (position + @as(usize, @sizeOf(u64)) <= bytes.len) {
            const head = simd.load(u64, bytes.ptr + position);
            const has_prefix = @intFromBool(bytes[position] == ' ') | @intFromBool(bytes[position] == '.');
            count += table.mayStartWord(head) | (has_prefix & table.mayStartWord(head >> 8));
        } else count += 1;
    }
    return positions[0..count];
}

/// Gives the longest words at each position, with their numbers for distances, as far as `out` has room.
noinline fn find(bytes: []const u8, positions: []const u16, scope: word_index.Scope, out: []beam.Copy) []beam.Copy {
    word_index.prepare();
    var words: std.ArrayList(beam.Copy) = .initBuffer(out);
    var found: word_index.Found = undefined;
    for (positions) |position| {
        word_index.find(bytes[position..], scope, &found);
        while (found.lengths != 0) : (found.lengths &= found.lengths - 1) {
            if (@popCount(found.lengths) > words_per_position) continue;
            const word = found.matches[@ctz(found.lengths)];
            words.appendBounded(.{
                .start = position,
                .end = @as(u32, position) + word.length,
                .distance = word.number,
                .word_length = word.word_length,
            }) catch return words.items;
        }
    }
    return words.items;
}
