//! Sorts LMS substrings as strings: by a key of their first symbols, then ties by the next key.
//!
//! An LMS substring runs from one LMS position to the next, both included. The last one runs into
//! the sentinel at the end of the text.

const std = @import("std");
const radix = @import("base").radix;
const simd = @import("base").simd;

pub const Substring = extern struct {
    key: u64 align(4),
    /// Where the key starts, and how many symbols the substring has from there.
    start: u32,
    length: u32,
    /// The caller's number for it, below 2^31. The sort sets the top bit on the first of each run
    /// of equal substrings.
    id: u32,

    pub const words = @sizeOf(Substring) / 4;
    pub const opens_group: u32 = 1 << 31;
    /// The length of the last substring: the sentinel sorts as zeros without end.
    pub const endless = std.math.maxInt(u32);

    pub fn over(space: []u32, count: usize) []Substring {
        return @ptrCast(space[0 .. count * words]);
    }
};

/// The radix sort's buffer: 160 KiB of stack, which stays in the second-level cache.
const scratch_substrings = 1 << 13;
/// Substrings whose text is prefetched ahead of the tie being broken.
const lookahead = 32;

pub fn Sorter(comptime Symbol: type) type {
    return struct {
        const Self = @This();

        text: []const Symbol,
        symbol_bits: u6,
        symbols_per_key: u32,

        pub fn init(text: []const Symbol, alphabet: usize) Self {
            const bits = if (Symbol == u8) 8 else std.math.log2_int_ceil(usize, @max(alphabet, 2));
            return .{ .text = text, .symbol_bits = @intCast(bits), .symbols_per_key = @intCast(@as(usize, 64) / bits) };
        }

        /// Packs the first symbols so that keys compare as substrings do.
        ///
        /// If one LMS substring is a prefix of another, it is the larger: its last symbol is of
        /// type S where the other's is L. So keys are padded with ones. That is never ambiguous,
        /// as the longer one goes on with a symbol below the largest.
        pub inline fn keyed(self: Self, start: u32, length: u32, id: u32) Substring {
            const text = self.text;
            const symbols = self.symbols_per_key;
            var key: u64 = 0;
            if (@as(u64, start) + symbols > text.len) {
                @branchHint(.unlikely);
                for (0..symbols) |i| key = key << self.symbol_bits | if (start + i < text.len) text[start + i] else 0;
            } else if (Symbol == u8) {
                key = std.mem.readInt(u64, text[start..][0..8], .big);
            } else for (text[start..][0..symbols]) |symbol| key = key << self.symbol_bits | symbol;

            const padding_bits = (symbols -| length) * self.symbol_bits;
            const padding = if (length == 0) std.math.maxInt(u64) else (@as(u64, 1) << @intCast(padding_bits)) - 1;
            return .{ .key = key | padding, .start = start, .length = length, .id = id };
        }

        /// Sorts keyed substrings that are already in buckets, which end at `ends`; the first
        /// starts at `first`.
        pub fn sortBuckets(self: Self, all: []Substring, first: usize, ends: []const u32) void {
            var scratch: [scratch_substrings]Substring = undefined;
            var start = first;
            var unfinished = first;
            for (ends, 1..) |end, buckets_done| {
                sortByKey(all[start..end], &scratch);
                start = end;
                // Ties are broken in batches: long enough to prefetch, short enough to be in cache.
                if (end - unfinished >= scratch_substrings / 2 or buckets_done == ends.len) {
                    self.breakTies(all[unfinished..end], &scratch);
                    unfinished = end;
                }
            }
        }

        /// A loop over marks in the records, because substrings can be too long to recurse on.
        fn breakTies(self: Self, items: []Substring, scratch: []Substring) void {
            const symbols = self.symbols_per_key;
            var start: usize = 0;
            var prefetched: usize = 0;
            while (true) {
                while (start + 1 < items.len and !self.continuesTie(items[start], items[start + 1])) start += 1;
                if (start + 1 >= items.len) return;
                while (start > 0 and items[start].id & Substring.opens_group == 0) start -= 1;
                var end = start + 2;
                while (end < items.len and items[end].id & Substring.opens_group == 0) end += 1;

                prefetched = @max(prefetched, start);
                while (prefetched < @min(end + lookahead, items.len)) : (prefetched += 1) {
                    const item = items[prefetched];
                    simd.prefetch(self.text.ptr, if (item.length > symbols) item.start + symbols else 0);
                }
                const tied = items[start..end];
                for (tied) |*item| item.* = self.keyed(item.start + symbols, item.length -| symbols, item.id);
                sortByKey(tied, scratch);
            }
        }

        /// Whether two neighbours have equal keys and one of them has more to compare.
        inline fn continuesTie(self: Self, before: Substring, item: Substring) bool {
            const tied = @intFromBool(item.id & Substring.opens_group == 0);
            return tied & @intFromBool(@max(before.length, item.length) > self.symbols_per_key) != 0;
        }

        inline fn sortByKey(items: []Substring, scratch: []Substring) void {
            if (items.len == 0) return;
            radix.sort(Substring, items, scratch);
            var previous = ~items[0].key;
            for (items) |*item| {
                item.id = item.id & ~Substring.opens_group | @as(u32, @intFromBool(item.key != previous)) << 31;
                previous = item.key;
            }
        }
    };
}
