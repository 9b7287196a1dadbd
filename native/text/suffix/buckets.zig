//! The range of the suffix array that belongs to each first symbol.

const std = @import("std");
const histogram = @import("base").histogram;

pub const Buckets = struct {
    /// Where each symbol's suffixes start, and the text's length after the last.
    starts: []u32,
    /// Scratch, a word for each symbol.
    cursors: []u32,

    pub fn wantedWords(alphabet: usize) usize {
        return 2 * alphabet + 1;
    }

    pub fn count(comptime Symbol: type, text: []const Symbol, alphabet: usize, space: []u32) Buckets {
        const starts = space[0 .. alphabet + 1];
        @memset(starts, 0);
        if (Symbol == u8) starts[0..256].* = histogram.ofBytes(text) else for (text) |symbol| starts[symbol] += 1;
        histogram.toStarts(starts);
        return .{ .starts = starts, .cursors = space[starts.len..][0..alphabet] };
    }

    /// Moves the sorted LMS suffixes from the front of `sa` to the ends of their buckets, and clears
    /// the rest. `positions` lists them in text order, and may lie in the rest.
    pub fn spread(
        buckets: Buckets,
        comptime Symbol: type,
        text: []const Symbol,
        sa: []u32,
        positions: []const u32,
    ) void {
        if (Symbol == u8) return buckets.spreadFew(text, sa, positions.len);
        const counts = buckets.cursors;
        @memset(counts, 0);
        for (positions) |position| counts[text[position]] += 1;

        var unmoved = positions.len;
        @memset(sa[unmoved..], 0);
        var symbol = counts.len;
        while (symbol > 0) {
            symbol -= 1;
            const end = buckets.starts[symbol + 1];
            for (0..counts[symbol]) |moved| {
                unmoved -= 1;
                const position = sa[unmoved];
                sa[unmoved] = 0;
                sa[end - 1 - moved] = position;
            }
        }
    }

    /// With few buckets, a binary search finds each one's share, which then moves in one piece.
    fn spreadFew(buckets: Buckets, text: []const u8, sa: []u32, lms_count: usize) void {
        const Below = struct {
            text: []const u8,
            symbol: usize,

            fn holds(below: @This(), position: u32) bool {
                return below.text[position] < below.symbol;
            }
        };
        var unmoved = sa[0..lms_count];
        var symbol: usize = 256;
        while (symbol > 0) {
            symbol -= 1;
            const bucket = sa[buckets.starts[symbol]..buckets.starts[symbol + 1]];
            if (bucket.len == 0) continue;
            const below: Below = .{ .text = text, .symbol = symbol };
            const share = unmoved[std.sort.partitionPoint(u32, unmoved, below, Below.holds)..];
            unmoved.len -= share.len;
            @memmove(bucket[bucket.len - share.len ..], share);
            @memset(bucket[0 .. bucket.len - share.len], 0);
        }
    }
};
