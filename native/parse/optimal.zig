//! The cheapest parse of a block under fixed prices: a shortest path, with a node for each position
//! and an edge for each literal and for each length of each match.
//!
//! A match is up to `max_length` edges, too many to relax one by one. So an arrival, the cheapest known
//! way to a position, is one word: its price above the length of its last step. One vector minimum then
//! relaxes eight edges, and records the way back as well.
//!
//! `Format` is that of match_table.zig, with the number of `slots`. Its `Token` also has `literal(byte)`,
//! `matchLength()` and `shortened(length)`.

const std = @import("std");
const assert = std.debug.assert;
const simd = @import("../support/simd.zig");
const MatchTable = @import("match_table.zig").MatchTable;

/// Prices are in 1/32 of a bit.
pub const price_fraction_bits = 5;
/// No literal, length or slot may cost more.
pub const max_price = 32 << price_fraction_bits;

const lanes = simd.vector_bytes / 4;
const Lanes = @Vector(lanes, u32);
/// The lanes of the widest target. Whatever decides which edges are tried counts in these, so that all
/// targets find the same parse.
const max_lanes = 8;

pub fn Prices(comptime Format: type) type {
    return struct {
        literals: [256]u32,
        /// By length; those below `min_length` are not read.
        lengths: [Format.max_length + 1]u32,
        slots: [Format.slots]u32,
    };
}

pub fn Parser(comptime Format: type) type {
    return struct {
        const Self = @This();
        const Token = Format.Token;
        const max_length = Format.max_length;

        const step_bits = std.math.log2_int_ceil(usize, max_length + 1);
        const step_mask = (1 << step_bits) - 1;
        const unreached = 1 << 30;
        /// After so many positions the least price is taken off all arrivals, so that they fit their bits.
        const lap_positions = 1024;
        /// The arrivals just ahead of a position, which all its matches relax together in registers.
        const near_lengths = 16;
        const SlotPrices = @Vector(near_lengths, u16);
        /// Stands for a length that no match has. It costs more than literals, so it never wins.
        const no_slot = std.math.maxInt(u16);
        /// Arrivals ahead of a position that it can touch.
        const reach = std.mem.alignForward(usize, max_length + lanes, lanes);

        comptime {
            assert((lap_positions + 2 * reach) * max_price + no_slot << step_bits < unreached);
            assert((near_lengths + max_lanes) * max_price < no_slot);
            // An aligned vector starts no more than `lanes` before its position.
            assert(lanes + Format.min_length >= max_lanes - 1);
        }

        table: MatchTable(Format),
        /// The bytes that the table's positions refer to.
        bytes: []const u8,
        /// Scratch, one longer than `bytes`: the length of the last step to each position.
        steps: []u16,

        /// Parses `start..end` into the end of `out`, and returns the tokens.
        pub fn parse(self: Self, start: usize, end: usize, prices: *const Prices(Format), out: []Token) []Token {
            assert(start <= end and end <= self.bytes.len and end < self.steps.len);
            const edges: Edges = .init(prices);
            var arrivals: [lap_positions + reach]u32 align(simd.vector_bytes) = undefined;
            @memset(arrivals[lap_positions..], unreached);
            arrivals[lap_positions] = 0;
            var position = start;
            while (position < end) : (position += lap_positions) {
                startLap(&arrivals);
                const count = @min(lap_positions, end - position);
                self.relax(position, count, &edges, &arrivals);
                self.steps[position + count] = @intCast(arrivals[count] & step_mask);
            }
            return self.traceBack(start, end, prices, out);
        }

        /// Moves the arrivals beyond the end of a lap to the front, for the next.
        fn startLap(arrivals: *[lap_positions + reach]u32) void {
            const live = arrivals[lap_positions..];
            const least = std.mem.min(u32, live) & ~@as(u32, step_mask);
            for (arrivals[0..reach], live) |*moved, arrival| {
                moved.* = if (arrival < unreached) arrival - least else unreached;
            }
            for (0..lap_positions / lanes) |i| arrivals[reach + i * lanes ..][0..lanes].* = splat(unreached);
        }

        /// Prices in the form of arrivals.
        const Edges = struct {
            literals: [256]u32,
            slots: [Format.slots]u32,
            /// Not shifted.
            narrow_slots: [Format.slots]u16,
            /// By length plus `lanes`, so that a vector may start before the position.
            lengths: [reach + 2 * lanes]u32,

            fn init(prices: *const Prices(Format)) Edges {
                var edges: Edges = undefined;
                edges.lengths = @splat(unreached);
                for (&edges.literals, prices.literals) |*edge, price| edge.* = price << step_bits | 1;
                for (&edges.slots, prices.slots) |*edge, price| edge.* = price << step_bits;
                for (&edges.narrow_slots, prices.slots) |*narrow, price| narrow.* = @intCast(price);
                for (Format.min_length..max_length + 1) |length| {
                    assert(prices.lengths[length] <= max_price);
                    edges.lengths[lanes + length] = prices.lengths[length] << step_bits | @as(u32, @intCast(length));
                }
                return edges;
            }
        };

        /// Relaxes the edges of `count` positions from `first` on. Vectors of arrivals are always aligned, so
        /// that each load is forwarded from one whole earlier store.
        noinline fn relax(self: Self, first: usize, count: usize, edges: *const Edges, arrivals: [*]u32) void {
            const starts = self.table.starts[first..].ptr;
            const matches = self.table.matches.ptr;
            var by_literal = arrivals[0];
            // No match from here on reaches these any more. Read now, they need not wait for a vector's store.
            var settled: [Format.min_length - 1]u32 = arrivals[0 .. Format.min_length - 1].*;
            var longest_before: usize = 0;
            for (self.bytes[first..][0..count], self.steps[first..][0..count], 0..) |byte, *step, offset| {
                const arrival = @min(by_literal, settled[0]);
                inline for (1..settled.len) |i| settled[i - 1] = settled[i];
                settled[settled.len - 1] = arrivals[offset + settled.len];
                const price = arrival & ~@as(u32, step_mask);
                step.* = @intCast(arrival & step_mask);
                by_literal = price + edges.literals[byte];

                const here = matches[starts[offset]..starts[offset + 1]];
                if (here.len == 0) continue;
                const near = (offset + Format.min_length) / max_lanes * max_lanes;
                relaxNear(here, price, edges, arrivals + near, lanes + near - offset);

                const longest = here[0].matchLength();
                const far = near + near_lengths - offset;
                if (longest >= far) {
                    // Inside a long repeat only the longest match goes on, as the first position tried the rest.
                    if (@min(longest, longest_before) == max_length) {
                        const target = &arrivals[offset + max_length];
                        const offer = price + edges.slots[here[0].slot] + edges.lengths[lanes + max_length];
                        target.* = @min(target.*, offer);
                    } else relaxFar(here, price, edges, arrivals + offset, far);
                }
                longest_before = longest;
            }
            arrivals[count] = @min(by_literal, arrivals[count]);
        }

        /// Relaxes `near_lengths` arrivals, the first of which is reached by the length `index - lanes`. Slot prices
        /// are compared as 16-bit numbers, which halves the work for each match.
        inline fn relaxNear(matches: []const Token, price: u32, edges: *const Edges, out: [*]u32, index: usize) void {
            const first: i16 = @as(i16, @intCast(index)) - lanes;
            const lengths = std.simd.iota(i16, near_lengths) + @as(@Vector(near_lengths, i16), @splat(first));
            var cheapest: SlotPrices = @splat(no_slot);
            for (matches) |match| {
                cheapest = @min(cheapest, slotPrices(match, lengths, edges));
                // Unrolling would add a branch on the count, which is as unpredictable as the loop's.
                simd.keepRolled();
            }
            inline for (0..near_lengths / lanes) |i| {
                const slot_prices = @as(Lanes, std.simd.extract(cheapest, i * lanes, lanes)) << @splat(step_bits);
                const length_prices: Lanes = edges.lengths[index + i * lanes ..][0..lanes].*;
                lower(out + i * lanes, slot_prices + splat(price) + length_prices);
            }
        }

        /// The price of the match's slot for those of `lengths` that it has, and `no_slot` for the others.
        inline fn slotPrices(match: Token, lengths: @Vector(near_lengths, i16), edges: *const Edges) SlotPrices {
            const is_beyond = lengths > @as(@Vector(near_lengths, i16), @splat(@intCast(match.matchLength())));
            const mask = @select(u16, is_beyond, @as(SlotPrices, @splat(no_slot)), @as(SlotPrices, @splat(0)));
            return mask | @as(SlotPrices, @splat(edges.narrow_slots[match.slot]));
        }

        /// Relaxes `out[length]` from the length `from` on, each with the cheapest slot that reaches it.
        inline fn relaxFar(matches: []const Token, price: u32, edges: *const Edges, out: [*]u32, from: usize) void {
            var slot_price: u32 = unreached;
            for (matches, 1..) |match, next| {
                const longest = match.matchLength();
                if (longest < from) return;
                slot_price = @min(slot_price, edges.slots[match.slot]);
                const base = splat(price + slot_price);
                // The next match is shorter and nearer, and covers the lengths up to its own.
                const own = if (next < matches.len) @max(matches[next].matchLength() + 1, from) else from;
                var length = own - (own - from) % lanes;
                while (length <= longest) : (length += lanes) {
                    const offers = base + edges.lengths[lanes + length ..][0..lanes].*;
                    lower(out + length, offers | beyond(@intCast(longest - length)));
                }
            }
        }

        /// All ones in the lanes after `last`.
        inline fn beyond(last: i32) Lanes {
            const is_beyond = std.simd.iota(i32, lanes) > @as(@Vector(lanes, i32), @splat(last));
            return @select(u32, is_beyond, splat(std.math.maxInt(u32)), splat(0));
        }

        inline fn lower(targets: [*]u32, offers: Lanes) void {
            targets[0..lanes].* = @min(@as(Lanes, targets[0..lanes].*), offers);
        }

        fn traceBack(self: Self, start: usize, end: usize, prices: *const Prices(Format), out: []Token) []Token {
            var first = out.len;
            var position = end;
            while (position > start) {
                const length = self.steps[position];
                position -= length;
                first -= 1;
                out[first] = if (length == 1)
                    .literal(self.bytes[position])
                else
                    cheapestMatch(self.table.at(position), length, prices);
            }
            return out[first..];
        }

        inline fn cheapestMatch(matches: []const Token, length: usize, prices: *const Prices(Format)) Token {
            var best = matches[0];
            for (matches[1..]) |match| {
                if (match.matchLength() < length) break;
                best = simd.select(prices.slots[match.slot] <= prices.slots[best.slot], match, best);
            }
            return best.shortened(length);
        }
    };
}

inline fn splat(value: u32) Lanes {
    return @splat(value);
}
