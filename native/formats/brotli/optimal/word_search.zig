//! Adds words of the static dictionary to the candidates of the beam search. They are looked for only where a parse
//! without them has literals or short copies, and where a filter says that a word may start.

const std = @import("std");
const simd = @import("base").simd;
const beam = @import("lz").beam;
const Workspace = @import("lz").parse.Workspace;
const WordTable = @import("../fast/word_table.zig");
const Source = @import("../source.zig");
const Command = @import("command.zig").Command;
const word_index = @import("word_index.zig");

/// A word may start anywhere in a shorter copy than the first, and at the start of a shorter one than the second.
const short_copy = 8;
const long_copy = 12;
/// More would crowd the other ways out of the beam.
const words_per_position = 2;
const stride = 16;

/// `parse` is of the part, and ends with its last copy.
pub fn addTo(
    candidates: *beam.Candidates,
    part: usize,
    source: *const Source,
    parse: []const Command,
    memory: Workspace,
) void {
    const range = candidates.rangeOf(part);
    const bytes = range.of(candidates.bytes());
    var workspace = memory;
    const positions = filter(bytes, list(parse, bytes.len, workspace.take(u16, bytes.len + stride)));
    const words = find(bytes, positions, workspace.take(beam.Copy, candidates.spareIn(part)));
    for (words) |*word| {
        word.start += @intCast(range.start);
        word.end += @intCast(range.start);
        word.distance += source.firstWordDistance(candidates.start + word.start);
    }
    candidates.merge(part, words);
}

noinline fn list(parse: []const Command, length: usize, positions: []u16) []u16 {
    var count: usize = 0;
    var start: usize = 0;
    for (parse) |command| {
        const copied = command.length;
        const tried = command.literals + simd.select(copied < short_copy, copied, @intFromBool(copied < long_copy));
        count += number(positions[count..], start, tried);
        start += command.literals + copied;
    }
    return positions[0 .. count + number(positions[count..], start, length - start)];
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
noinline fn find(bytes: []const u8, positions: []const u16, out: []beam.Copy) []beam.Copy {
    word_index.prepare();
    var words: std.ArrayList(beam.Copy) = .initBuffer(out);
    var found: word_index.Found = undefined;
    for (positions) |position| {
        word_index.find(bytes[position..], .likely, &found);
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
