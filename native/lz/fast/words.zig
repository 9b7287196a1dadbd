//! Puts words of a format's static dictionary into the path, where they save more than the literals and the copies that
//! they cut into. Only the path's gaps are searched.

const std = @import("std");
const lanes = @import("base").lanes;
const simd = @import("base").simd;
const Chunk = @import("chunk.zig");
const Matches = @import("matches.zig");
const Prices = @import("prices.zig");
const Extent = Matches.Extent;

/// At a position of the chunk. It is priced as a copy with so many `extra_bits`. Its `distance` is the format's own
/// business, but beyond any window.
pub const Word = struct { start: u16, length: u8, extra_bits: u8, distance: u32 };

/// Even prose has fewer in a chunk.
const max_words = 2048;
/// No word is likely to beat a copy of this length.
const long_copy = 8;

/// For the chunk's positions from `start` to `end`. `dictionary` has `find(base, positions, out) []Word`.
pub noinline fn insert(matches: *Matches, prices: Prices, start: usize, end: usize, dictionary: anytype) void {
    var gaps: Gaps = undefined;
    var space: [max_words]Word = undefined;
    const room = space[0..@min(max_words, Matches.max_count - matches.count)];
    const found = dictionary.find(matches.chunk.base, gaps.list(matches, start, end), room);
    merge(matches, prices, &gaps, keepGainful(matches, prices, &gaps, found));
}

const Gaps = struct {
    positions: [room]u16,
    /// By position: the number of the match that comes next.
    next: [room]u16,

    const stride = 16;
    const room = Chunk.max_end + 2 * stride;
    const Numbers = @Vector(stride, u16);
    /// From minus `stride` up. With a lane of 0, LLVM would store the sum in pieces.
    const offsets = std.simd.iota(u16, stride) -% @as(Numbers, @splat(stride));

    /// The positions of the path's literals, and the first of each of its short copies.
    noinline fn list(noalias gaps: *Gaps, noalias matches: *const Matches, start: usize, end: usize) []u16 {
        var count: usize = 0;
        var from = start;
        for (0..matches.count + 1) |number| {
            const extent = matches.extent(number);
            const copy_start = @max(extent.start, from);
            const length = @min(copy_start + @intFromBool(extent.end < copy_start + long_copy), end) -| from;
            var done: usize = 0;
            while (true) {
                gaps.next[from + done ..][0..stride].* = @splat(@intCast(number));
                done += stride;
                const beyond: Numbers = @splat(@intCast(from + done));
                gaps.positions[count + done - stride ..][0..stride].* = beyond +% offsets;
                if (done >= length) break;
                simd.keepRolled();
            }
            count += length;
            from = @max(from + length, extent.end);
        }
        return gaps.positions[0..count];
    }
};

/// Of words that overlap, the first is kept.
noinline fn keepGainful(matches: *const Matches, prices: Prices, gaps: *const Gaps, words: []Word) []Word {
    // Only a match may reach the limit, since the parser takes such a copy further.
    const chunk = matches.chunk;
    const limit = chunk.limit - @intFromBool(chunk.base + chunk.limit < chunk.text.len);
    var count: usize = 0;
    var free_from: usize = 0;
    for (words) |word| {
        const end = @as(usize, word.start) + word.length;
        const loss = matches.extent(gaps.next[word.start]).loss(prices, word.start, end);
        const gains = @intFromBool(prices.saving(word.length, word.extra_bits) > loss);
        const is_kept = gains & @intFromBool(word.start >= free_from) & @intFromBool(end <= limit);
        words[count] = word;
        count += is_kept;
        free_from = simd.select(is_kept == 1, end, free_from);
    }
    return words[0..count];
}

noinline fn merge(noalias matches: *Matches, prices: Prices, gaps: *const Gaps, words: []const Word) void {
    var old: [2][Matches.max_count + lanes.count]u32 = undefined;
    const old_count = matches.count;
    const arrays = [2][*]u32{ matches.extents(), &matches.distances };
    for (&old, arrays) |*own, array| @memcpy(own[0 .. old_count + 1], array);
    var count: usize = 0;
    var taken: usize = 0;
    for (words) |word| {
        const next: usize = gaps.next[word.start];
        const before = next -| taken;
        var done: usize = 0;
        while (true) {
            inline for (&old, arrays) |*own, array| lanes.store(array + count + done, lanes.load(own[taken + done ..]));
            done += lanes.count;
            if (done >= before) break;
            simd.keepRolled();
        }
        const end = word.start + word.length;
        const extent: Extent = .{
            .start = @intCast(word.start),
            .is_special = true,
            .extra_bits = @intCast(word.extra_bits),
            .end = @intCast(end),
        };
        count += before;
        arrays[0][count], arrays[1][count] = .{ @bitCast(extent), word.distance };
        count += 1;
        const is_spent = @as(Extent, @bitCast(old[0][next])).saving(prices, end) <= 0;
        taken = @min(old_count, @max(taken, next + @intFromBool(is_spent)));
    }
    for (&old, arrays) |*own, array| @memcpy(array + count, own[taken..old_count]);
    matches.count = count + old_count - taken;
    matches.close();
}
