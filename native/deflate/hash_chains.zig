//! Levels 1 to 3: a single pass that looks for matches in a hash table of 4-byte prefixes, and
//! follows only the first few links of each chain.

const std = @import("std");
const simd = @import("../support/simd.zig");
const format = @import("format.zig");
const Token = format.Token;

pub const Effort = struct {
    /// Candidates compared at a position. At 1 there are no chains.
    depth: u16,
    /// A match shorter than this is put off if the next position has a better one.
    lazy_below: u16 = 0,
};

const hash_bits = 16;
const min_length = 4;
/// A match this long ends the search.
const good_length = 96;
/// Bytes at the end of the text that start no search, so that loads need no bounds.
const margin = 8;

/// Positions are kept modulo 2^16. A stale one is just a candidate that fails to match.
pub const Tables = struct {
    heads: [1 << hash_bits]u16,
    links: [format.max_distance]u16,
};

/// Parses `text[start..]` into the front of `out`, and returns the tokens.
pub fn parse(tables: *Tables, text: []const u8, start: usize, window: u32, effort: Effort, out: []Token) []Token {
    // A short text uses part of the table, and clears no more.
    const bits = std.math.clamp(std.math.log2_int_ceil(usize, text.len + 1) + 1, 8, hash_bits);
    @memset(tables.heads[0 .. @as(usize, 1) << @intCast(bits)], 0);
    const shift: u5 = @intCast(32 - @as(u32, bits));
    switch (effort.depth > 1) {
        inline else => |chained| {
            const searcher: Searcher(chained) = .{ .tables = tables, .text = text, .window = window, .shift = shift };
            return out[0..run(chained, searcher, start, effort, out.ptr)];
        },
    }
}

const Match = struct {
    length: usize = 0,
    distance: usize = 0,

    /// Roughly the bits it saves: about 4 for a byte, less the bits of the distance.
    inline fn worth(match: Match) isize {
        return 4 * @as(isize, @intCast(match.length)) + @clz(@as(u32, @intCast(match.distance)));
    }
};

noinline fn run(
    comptime chained: bool,
    searcher: Searcher(chained),
    start: usize,
    effort: Effort,
    out: [*]Token,
) usize {
    const text = searcher.text;
    const end = text.len -| margin;
    for (0..@min(start, end)) |position| _ = searcher.insert(position);
    var count: usize = 0;
    var position = start;
    while (position < end) {
        var match = searcher.find(position, min_length - 1, effort.depth);
        var inserted = position + 1;
        while (chained and match.length != 0 and match.length < effort.lazy_below and position + 1 < end) {
            const later = searcher.find(position + 1, match.length - 1, effort.depth / 2);
            inserted += 1;
            if (later.length == 0 or later.worth() <= match.worth() + 2) break;
            out[count] = .literal(text[position]);
            count += 1;
            position += 1;
            match = later;
        }
        if (match.length == 0) {
            out[count] = .literal(text[position]);
            position += 1;
        } else {
            out[count] = .match(match.length, @intCast(match.distance));
            position += match.length;
            if (chained) {
                while (inserted < @min(position, end)) : (inserted += 1) _ = searcher.insert(inserted);
            } else if (position < end) {
                inline for (.{ inserted, position - 2, position - 1 }) |inside| _ = searcher.insert(inside);
            }
        }
        count += 1;
    }
    for (text[position..], out[count..]) |byte, *token| token.* = .literal(byte);
    return count + text.len - position;
}

fn Searcher(comptime chained: bool) type {
    return struct {
        const Self = @This();

        tables: *Tables,
        text: []const u8,
        window: usize,
        shift: u5,

        inline fn headOf(self: Self, position: usize) *u16 {
            return &self.tables.heads[simd.load(u32, self.text.ptr + position) *% 0x9e37_79b1 >> self.shift];
        }

        /// Returns the last position with the same hash.
        inline fn insert(self: Self, position: usize) u16 {
            const head = self.headOf(position);
            const previous = head.*;
            head.* = @truncate(position);
            if (chained) self.tables.links[position % format.max_distance] = previous;
            return previous;
        }

        /// Inserts `position`, and finds its longest match that is longer than `to_beat`.
        inline fn find(self: Self, position: usize, to_beat: usize, depth: usize) Match {
            const here = self.text.ptr + position;
            const limit = @min(format.max_length, self.text.len - position);
            const reach = @min(self.window, position);
            var candidate = self.insert(position);
            simd.prefetch(@as([*]u16, @ptrCast(self.headOf(position + 1))), 0);
            var best: Match = .{};
            if (to_beat >= limit) return best;
            // A longer match agrees in the four bytes that end just past the best so far.
            var probe = to_beat - 3;
            var nearer: usize = 0;
            for (0..if (chained) depth else 1) |_| {
                const distance: usize = @as(u16, @truncate(position)) -% candidate;
                if (distance <= nearer or distance > reach) break;
                const there = here - distance;
                if (simd.load(u32, there + probe) == simd.load(u32, here + probe)) {
                    const length = simd.commonPrefix(there, here, limit);
                    if (length > probe + 3) {
                        best = .{ .length = length, .distance = distance };
                        if (length >= @min(good_length, limit)) break;
                        probe = length - 3;
                    }
                }
                nearer = distance;
                candidate = self.tables.links[candidate % format.max_distance];
            }
            return best;
        }
    };
}
