//! The longest previous factor at every position.
//!
//! It is the longer of the matches with the position's two earlier neighbours in suffix order. As in Ohlebusch and
//! Gog's LZ_OG (2011), those are measured in text order, where a match ends no sooner than that of the position
//! before on the same side. Only a neighbour that *jumps* is compared. One that has moved on by a byte, like the
//! position, continues the same match, which ends where it did.
//!
//! The suffix array, and then the list of neighbours, lie in the result's arrays. So until the list is done with,
//! the lengths wait in the bits that the sources do not need.

const std = @import("std");
const Allocator = std.mem.Allocator;
const watch = @import("base").watch;
const neighbours = @import("../suffix/neighbours.zig");
const sort = @import("../suffix/sort.zig");
const simd = @import("base").simd;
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
) watch.Error!void {
    try sort.sortBytes(allocator, text, sources, threads);
    fromSuffixArray(text, sources, lengths, .{ .source_bits = @intCast(32 - @clz(@as(u32, @intCast(text.len)))) });
}

/// The same, when `sources` holds the suffix array.
pub fn fromSuffixArray(text: []const u8, sources: []u32, lengths: []u32, packing: Packing) void {
    std.debug.assert(text.len >> packing.source_bits == 0);
    var earlier: EarlierNeighbours = .init(sources, lengths);
    var smaller: Side = .{};
    var larger: Side = .{};
    var best = simd.quad(0);
    while (earlier.position < text.len) {
        const first: u32 = @intCast(earlier.position);
        const count = @min(batch_positions, text.len - first);
        earlier.next(smaller.nextSources(count), larger.nextSources(count));
        smaller.listJumps(text, count);
        larger.listJumps(text, count);
        smaller.compareFirstSteps(text, first);
        larger.compareFirstSteps(text, first);
        smaller.measure(text, first, count);
        larger.measure(text, first, count);
        var chosen: [batch_positions]u32 = undefined;
        best = choose(&smaller, &larger, best, packing, &chosen);
        @memcpy(sources[first..][0..count], chosen[0..count]);
    }
    packing.unpack(text, sources, lengths);
}

/// Jumps between the prefetch of a source and its comparison. WebAssembly loads them all first instead.
const lookahead = if (simd.is_wasm) batch_positions else 96;

/// The matches of a batch of positions with their smaller neighbours, or with their larger ones.
const Side = struct {
    /// The neighbour of the position before the batch, then those of the batch.
    sources: [1 + batch_positions]u32 = @splat(std.math.maxInt(i32)),
    /// The offsets in the batch at which the neighbour jumps, and those neighbours.
    jumps: [batch_positions]u32 = undefined,
    jump_sources: [batch_positions + lookahead]u32 = @splat(0),
    jump_count: usize = 0,
    /// Where the match before the batch ends in the text, then those of the jumps.
    jump_ends: [1 + batch_positions]u32 = undefined,
    /// The jumps whose matches outlast the first step of a comparison.
    tied: [batch_positions]u32 = undefined,
    tied_count: usize = 0,
    /// By offset: where the match ends in the text if it was measured, and otherwise 0.
    ends: [batch_positions]u32 = undefined,
    /// The end of the last match that was measured.
    end: u32 = 0,

    fn nextSources(side: *Side, count: usize) []u32 {
        side.sources[0] = side.sources[batch_positions];
        return side.sources[1..][0..count];
    }

    noinline fn listJumps(side: *Side, text: []const u8, count: usize) void {
        var listed: usize = 0;
        var offsets = std.simd.iota(u32, 4);
        for (0..batch_positions / 4) |i| {
            const sources: Quad = side.sources[4 * i + 1 ..][0..4].*;
            const jumps: u4 = @bitCast(sources != @as(Quad, side.sources[4 * i ..][0..4].*) + simd.quad(1));
            side.jumps[listed..][0..4].* = simd.compress(offsets, jumps);
            side.jump_sources[listed..][0..4].* = simd.compress(sources, jumps);
            side.ends[4 * i ..][0..4].* = @splat(0);
            listed += @popCount(jumps);
            offsets += simd.quad(4);
        }
        while (listed > 0 and side.jumps[listed - 1] >= count) listed -= 1;
        side.jump_count = listed;
        for (side.jump_sources[0..@min(lookahead, listed)]) |source| {
            simd.prefetch(text.ptr, source);
            neighbours.preloadStep(text, source);
        }
    }

    /// Settles most jumps with no branch on a length, and lists the rest.
    noinline fn compareFirstSteps(side: *Side, text: []const u8, first: u32) void {
        var count: usize = 0;
        for (0..side.jump_count) |jump| {
            const later: usize = side.jump_sources[jump + lookahead];
            simd.prefetch(text.ptr, later);
            simd.prefetch(text.ptr, later + neighbours.step_bytes - 1);
            const position = first + side.jumps[jump];
            const length = neighbours.stepAt(text, side.jump_sources[jump], position);
            side.jump_ends[1 + jump] = position + length;
            side.tied[count] = @intCast(jump);
            count += length / neighbours.step_bytes;
        }
        side.tied_count = count;
        for (side.tied[0..count]) |jump| {
            inline for (1..3) |line| simd.prefetch(text.ptr, @as(usize, side.jump_sources[jump]) + 64 * line - 1);
        }
    }

    noinline fn measure(side: *Side, text: []const u8, first: u32, count: usize) void {
        side.jump_ends[0] = side.end;
        for (side.tied[0..side.tied_count]) |jump| {
            const position = first + side.jumps[jump];
            const known = @max(neighbours.step_bytes, side.jump_ends[jump] -| position);
            const length = neighbours.compare(text, side.jump_sources[jump], position, known, text.len);
            side.jump_ends[1 + jump] = position + length;
        }
        var end = side.end;
        for (side.jumps[0..side.jump_count], side.jump_ends[1..][0..side.jump_count]) |offset, own_end| {
            if (end + 1 < first + offset) _ = side.measureAfterEmpty(text, first, end, first + offset);
            end = own_end;
            side.ends[offset] = end;
        }
        side.end = side.measureAfterEmpty(text, first, end, first + count);
    }

    /// After an empty match, a neighbour moves on by a byte only by chance, and has to be compared all the same.
    /// Does so for the positions below `stop` that the match up to `last_end` does not reach. Returns the new end.
    noinline fn measureAfterEmpty(side: *Side, text: []const u8, first: u32, last_end: u32, stop: usize) u32 {
        @branchHint(.cold);
        var end = last_end;
        while (end + 1 < stop) {
            const position = end + 1;
            end = position + neighbours.compare(text, side.sources[1 + position - first], position, 0, text.len);
            side.ends[position - first] = end;
        }
        return end;
    }
};

/// Packs the longer match of each position of a batch. The best so far is twice its end, plus 1 if it is on the
/// smaller side. It stays the best until a greater one comes, so that is a running maximum.
noinline fn choose(smaller: *const Side, larger: *const Side, best_before: Quad, packing: Packing, out: []u32) Quad {
    var before = best_before;
    for (0..batch_positions / 4) |i| {
        const smaller_ends: Quad = smaller.ends[4 * i ..][0..4].*;
        const larger_ends: Quad = larger.ends[4 * i ..][0..4].*;
        var best = @max(smaller_ends + smaller_ends + simd.quad(1), larger_ends + larger_ends);
        inline for (.{ 1, 2 }) |lanes| best = @max(best, std.simd.shiftElementsRight(best, lanes, 0));
        best = @max(best, before);

        const is_smaller = best & simd.quad(1) != simd.quad(0);
        const at = 4 * i + 1;
        const sources = @select(u32, is_smaller, smaller.sources[at..][0..4].*, larger.sources[at..][0..4].*);
        const growth = (best >> @splat(1)) - (std.simd.mergeShift(before, best, 3) >> @splat(1));
        out[4 * i ..][0..4].* = packing.pack(sources, growth);
        before = @splat(best[3]);
    }
    return before;
}

/// A word with a source in its low bits, and above those its *growth*: how much further its factor ends than that of
/// the position before. A growth that does not fit is measured again.
pub const Packing = struct {
    source_bits: u5,

    inline fn maxGrowth(packing: Packing) u32 {
        return @as(u32, std.math.maxInt(u32)) >> packing.source_bits;
    }

    inline fn sourceMask(packing: Packing) u32 {
        return (@as(u32, 1) << packing.source_bits) - 1;
    }

    inline fn pack(packing: Packing, sources: Quad, growth: Quad) Quad {
        return sources | @min(growth, simd.quad(packing.maxGrowth())) << @splat(packing.source_bits);
    }

    noinline fn unpack(packing: Packing, text: []const u8, sources: []u32, lengths: []u32) void {
        var end = simd.quad(0);
        var positions = std.simd.iota(u32, 4);
        var first: usize = 0;
        while (first + 4 <= sources.len) : (first += 4) {
            defer positions += simd.quad(4);
            const words: Quad = sources[first..][0..4].*;
            const growth = words >> @splat(packing.source_bits);
            var ends = growth;
            inline for (.{ 1, 2 }) |lanes| ends +%= std.simd.shiftElementsRight(ends, lanes, 0);
            ends +%= end;
            if (@reduce(.Or, (growth == simd.quad(packing.maxGrowth())) | (ends == positions))) {
                @branchHint(.unlikely);
                end = @splat(packing.unpackEach(text, sources[0 .. first + 4], lengths, first, end[0]));
                continue;
            }
            sources[first..][0..4].* = words & simd.quad(packing.sourceMask());
            lengths[first..][0..4].* = ends - positions;
            end = @splat(ends[3]);
        }
        _ = packing.unpackEach(text, sources, lengths, first, end[0]);
    }

    /// The plain way, from `first` on, which also handles large growths and new bytes. Returns the last end.
    fn unpackEach(
        packing: Packing,
        text: []const u8,
        sources: []u32,
        lengths: []u32,
        first: usize,
        end_before: u32,
    ) u32 {
        var end: usize = end_before;
        for (sources[first..], lengths[first..sources.len], first..) |*source, *length, position| {
            const growth = source.* >> packing.source_bits;
            source.* &= packing.sourceMask();
            end += growth;
            if (growth == packing.maxGrowth()) {
                end = position + neighbours.compare(text, source.*, position, end - position, text.len);
            }
            length.* = @intCast(end - position);
            if (end == position) source.* = text[position];
        }
        return @intCast(end);
    }
};
