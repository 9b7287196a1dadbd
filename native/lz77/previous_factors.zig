//! The longest previous factor at every position.
//!
//! It is the longer of the matches with the position's two earlier neighbours in suffix order. As in Ohlebusch and
//! Gog's LZ_OG (2011), those are measured in text order, where a match ends no sooner than that of the position
//! before on the same side. Most are not compared at all: if the neighbour too has moved on by one byte, the match
//! is the same one, and ends where it did.
//!
//! The suffix array, and then the list of neighbours, lie in the result's arrays. So the lengths have to wait
//! elsewhere, which takes 2 bits a position.

const std = @import("std");
const Allocator = std.mem.Allocator;
const neighbours = @import("../suffix/neighbours.zig");
const sort = @import("../suffix/sort.zig");
const simd = @import("../support/simd.zig");
const EarlierNeighbours = @import("earlier_neighbours.zig");
const Quad = simd.Quad;
const batch_positions = EarlierNeighbours.batch_positions;

/// A position with no previous factor gets the length 0, and its byte as source.
pub fn find(
    allocator: Allocator,
    text: []const u8,
    sources: []u32,
    lengths: []u32,
    threads: usize,
) Allocator.Error!void {
    try sort.sortBytes(allocator, text, sources, threads);
    var ends: Ends = try .init(allocator, text.len);
    defer allocator.free(ends.words);
    var earlier: EarlierNeighbours = .init(sources, lengths);
    var smaller: Side = .{};
    var larger: Side = .{};
    while (earlier.position < text.len) {
        const first: u32 = @intCast(earlier.position);
        const count = @min(batch_positions, text.len - first);
        earlier.next(smaller.nextSources(count), larger.nextSources(count));
        smaller.listJumps(text, count);
        larger.listJumps(text, count);
        smaller.measure(text, first, count);
        larger.measure(text, first, count);
        choose(&smaller, &larger, text, first, sources[first..][0..count], &ends);
    }
    ends.toLengths(lengths);
}

/// Jumps between the prefetch of a source and its comparison. WebAssembly loads them all first instead.
const lookahead = if (simd.is_wasm) batch_positions else 24;

/// The matches of a batch of positions with their smaller neighbours, or with their larger ones.
const Side = struct {
    /// The neighbour of the position before the batch, then those of the batch.
    sources: [1 + batch_positions]u32 = @splat(std.math.maxInt(i32)),
    /// The offsets in the batch at which the neighbour has not just moved on by one byte.
    jumps: [batch_positions + lookahead]u32 = @splat(0),
    jump_count: usize = 0,
    /// Where each match ends in the text.
    ends: [batch_positions]u32 = @splat(0),

    fn nextSources(side: *Side, count: usize) []u32 {
        side.sources[0] = side.sources[batch_positions];
        return side.sources[1..][0..count];
    }

    noinline fn listJumps(side: *Side, text: []const u8, count: usize) void {
        var differences: [batch_positions]u32 = undefined;
        var i: usize = 0;
        while (i < count) : (i += 4) {
            const moved_on = @as(Quad, side.sources[i..][0..4].*) + simd.quad(1);
            differences[i..][0..4].* = moved_on ^ side.sources[i + 1 ..][0..4].*;
        }
        side.jump_count = neighbours.listAtLeast(differences[0..count], 1, 0, &side.jumps);
        for (side.jumps[0..@min(lookahead, side.jump_count)]) |offset| side.preload(text, offset);
    }

    inline fn preload(side: *const Side, text: []const u8, offset: u32) void {
        const source = side.sources[1 + offset];
        simd.prefetch(text.ptr, source);
        if (simd.is_wasm) neighbours.preloadStep(text, source);
        simd.prefetch(text.ptr, source + neighbours.step_bytes - 1);
    }

    noinline fn measure(side: *Side, text: []const u8, first: u32, count: usize) void {
        const end_before = side.ends[batch_positions - 1];
        side.ends = @splat(0);
        var end = end_before;
        for (side.jumps[0..side.jump_count], side.jumps[lookahead..].ptr) |offset, later| {
            if (!simd.is_wasm) side.preload(text, later % batch_positions);
            const position = first + offset;
            const source = side.sources[1 + offset];
            var length = neighbours.stepAt(text, source, position);
            if (length == neighbours.step_bytes) {
                length = neighbours.compare(text, source, position, @max(length, end -| position), text.len);
            }
            end = position + length;
            side.ends[offset] = end;
        }
        side.fillIn(text, first, count, end_before);
    }

    /// Gives the matches between the jumps their ends.
    inline fn fillIn(side: *Side, text: []const u8, first: u32, count: usize, end_before: u32) void {
        var latest = simd.quad(end_before);
        var i: u32 = 0;
        while (i < count) : (i += 4) {
            var ends: Quad = side.ends[i..][0..4].*;
            inline for (.{ 1, 2 }) |lanes| ends = @max(ends, std.simd.shiftElementsRight(ends, lanes, 0));
            ends = @max(ends, latest);
            side.ends[i..][0..4].* = ends;
            latest = @splat(ends[3]);
            if (@reduce(.Or, ends < std.simd.iota(u32, 4) + simd.quad(first + i))) {
                @branchHint(.unlikely);
                latest = @splat(side.measureAfterEmpty(text, first, i, @min(count, i + 4)));
            }
        }
    }

    /// After an empty match, a neighbour moves on by one byte only by chance, and has to be compared all the same.
    /// Mends the ends of the offsets `from..to`, and returns the last.
    noinline fn measureAfterEmpty(side: *Side, text: []const u8, first: u32, from: usize, to: usize) u32 {
        var end: u32 = 0;
        for (side.ends[from..to], side.sources[1 + from .. 1 + to], first + from..) |*each, source, position| {
            end = @max(end, each.*);
            if (end < position) end = @intCast(position + neighbours.compare(text, source, position, 0, text.len));
            each.* = end;
        }
        return end;
    }
};

/// Takes the longer match of each position.
noinline fn choose(
    smaller: *const Side,
    larger: *const Side,
    text: []const u8,
    first: usize,
    sources: []u32,
    all_ends: *Ends,
) void {
    var ends = all_ends.*;
    defer all_ends.* = ends;
    for (sources, first.., 0..) |*source, position, offset| {
        const end = @max(smaller.ends[offset], larger.ends[offset]);
        source.* = simd.select(end == smaller.ends[offset], smaller.sources[1 + offset], larger.sources[1 + offset]);
        if (end == position) {
            @branchHint(.unlikely);
            source.* = text[position];
        }
        ends.append(position, end);
    }
}

/// Where each position's factor ends. Ends never fall, so `position + end` always rises, and can be a bit in a set.
const Ends = struct {
    words: []u64,
    /// The word that was written last, and its index.
    word: u64 = 0,
    index: usize = 0,

    fn init(allocator: Allocator, positions: usize) Allocator.Error!Ends {
        const words = try allocator.alloc(u64, positions / 32 + 1);
        @memset(words, 0);
        return .{ .words = words };
    }

    inline fn append(ends: *Ends, position: usize, end: u32) void {
        const bit = position + end;
        ends.word = simd.select(bit / 64 == ends.index, ends.word, 0) | @as(u64, 1) << @truncate(bit);
        ends.index = bit / 64;
        ends.words[ends.index] = ends.word;
    }

    fn toLengths(ends: Ends, lengths: []u32) void {
        var position: usize = 0;
        for (ends.words, 0..) |word, index| {
            var bits = word;
            while (bits != 0) : (bits &= bits - 1) {
                lengths[position] = @intCast(64 * index + @ctz(bits) - 2 * position);
                position += 1;
            }
        }
        std.debug.assert(position == lengths.len);
    }
};
