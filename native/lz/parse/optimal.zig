//! The cheapest parse of a block under fixed prices: a shortest path, with a node for each position
//! and an edge for each literal and for each length of each match.
//!
//! A match is up to `max_length` edges, too many to relax one by one. So an arrival, the cheapest known
//! way to a position, is one word: its price above the length of its last step. One vector minimum then
//! relaxes eight edges, and records the way back as well.
//!
//! How many matches a position has, and how long they are, cannot be predicted. So there are two steps with no branch
//! on either. `Lap.prepare` goes over the matches, and leaves each position one row of prices for its *near* lengths.
//! `relax` goes over the positions in groups of eight, which share two vectors of arrivals in registers. Of a match
//! that goes beyond those, only the last 9 to 16 lengths are tried: whatever starts in its middle and outlasts it can
//! start near its end as well.
//!
//! `Format` is that of match_table.zig, with the number of `slots`. Its `Token` also has `literal(byte)`,
//! `matchLength()` and `shortened(length)`.

const std = @import("std");
const assert = std.debug.assert;
const simd = @import("base").simd;
const MatchTable = @import("match_table.zig").MatchTable;

/// Prices are in 1/32 of a bit.
pub const price_fraction_bits = 5;
/// No literal, length or slot may cost more.
pub const max_price = 32 << price_fraction_bits;

/// The same on every target, so that all try the same edges and find the same parse.
const lanes = 8;
const Lanes = @Vector(lanes, u32);

/// The arrivals just ahead of a position, which all its matches relax together in registers.
pub const near_lengths = 2 * lanes;
/// Slot prices are compared as 16-bit numbers, which halves the work for each match.
pub const Near = @Vector(near_lengths, u16);
/// Stands for a length that no match has. It costs more than literals, so it never wins.
pub const no_slot = std.math.maxInt(u16);

/// `price` in the first `count` lanes, and `no_slot` in the others.
pub inline fn inFirstLanes(price: u16, count: usize, comptime max_count: usize) Near {
    const masks = &([_]u16{0} ** max_count ++ [_]u16{no_slot} ** near_lengths);
    return @as(Near, @splat(price)) | masks[max_count - count ..][0..near_lengths].*;
}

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
        const min_length = Format.min_length;
        const max_length = Format.max_length;
        /// Every length of a match up to this long is tried.
        pub const exact_length = min_length + 3 * lanes;

        const step_bits = std.math.log2_int_ceil(usize, max_length + 1);
        const step_mask = (1 << step_bits) - 1;
        const unreached = 1 << 30;
        /// Few enough that their rows stay in the first-level cache. After each lap the least price is taken off all
        /// arrivals, so that they fit their bits.
        const lap_positions = 256;
        const lap_groups = lap_positions / lanes;
        /// The vectors of arrivals that outlive a lap.
        const live_vectors = 2 + max_length / lanes;
        /// The first vector ends with the arrivals at a lap's first `min_length` positions. So the shortest matches of
        /// group `k` reach vector `k + 1`.
        const Arrivals = [lap_groups + live_vectors]Lanes;
        const first_lane = lanes - min_length;

        comptime {
            assert((lap_positions + 2 * live_vectors * lanes) * max_price + no_slot << step_bits < unreached);
            assert((near_lengths + lanes) * max_price < no_slot);
            assert(2 <= min_length and min_length <= lanes);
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
            var arrivals: Arrivals = undefined;
            arrivals[lap_groups..].* = @splat(splat(unreached));
            arrivals[lap_groups][first_lane] = 0;
            var lap: Lap = undefined;
            var first = start;
            // The end has an arrival too, though no edges.
            while (first <= end) : (first += lap_positions) {
                const count = @min(lap_positions, end + 1 - first);
                startLap(&arrivals);
                lap.prepare(self, first, @min(lap_positions, end - first), &edges);
                relax(&lap, count, end - first, &edges, &arrivals);
                lap.writeSteps(self.steps[first..][0..count]);
            }
            return self.traceBack(start, end, prices, out);
        }

        /// Moves the arrivals beyond the end of a lap to the front, for the next.
        fn startLap(arrivals: *Arrivals) void {
            const live = arrivals[lap_groups..];
            var minima = live[0];
            for (live[1..]) |vector| minima = @min(minima, vector);
            const least = splat(@reduce(.Min, minima) & ~@as(u32, step_mask));
            for (arrivals[0..live_vectors], live) |*moved, vector| {
                moved.* = @select(u32, vector < splat(unreached), vector - least, splat(unreached));
            }
            for (arrivals[live_vectors..]) |*vector| vector.* = splat(unreached);
        }

        /// Prices in the form of arrivals.
        const Edges = struct {
            literals: [256]u32,
            slots: [Format.slots]u32,
            /// Not shifted.
            narrow_slots: [Format.slots]u16,
            /// By length plus `lanes`, so that a vector may start before the position.
            lengths: [lanes + max_length + lanes]u32,

            fn init(prices: *const Prices(Format)) Edges {
                var edges: Edges = undefined;
                edges.lengths = @splat(unreached);
                for (&edges.literals, prices.literals) |*edge, price| edge.* = price << step_bits | 1;
                for (&edges.slots, prices.slots) |*edge, price| edge.* = price << step_bits;
                for (&edges.narrow_slots, prices.slots) |*narrow, price| narrow.* = @intCast(price);
                for (min_length..max_length + 1) |length| {
                    assert(prices.lengths[length] <= max_price);
                    edges.lengths[lanes + length] = prices.lengths[length] << step_bits | @as(u32, @intCast(length));
                }
                return edges;
            }
        };

        /// The edges of a lap's positions, and then their arrivals.
        const Lap = struct {
            /// The price of the cheapest slot for each near length. The first row belongs to no position.
            rows: [1 + lap_positions]Near,
            literals: [lap_positions]u32,
            matches: [*]const Token,
            /// Those that go beyond their group's near arrivals, then one that belongs to no group.
            far: [max_matches + 1]Far,
            arrived: [lap_positions]u32,

            /// A position has a match for each slot at most, and one slot may also have a dictionary's.
            const max_matches = lap_positions * (Format.slots + 1);
            const Far = struct { offset: u16, index: u16 };
            /// Marks a position's longest match.
            const is_longest = 1 << 15;

            /// `count` positions from `first` on have edges. A lap that is not full gets at least one more, without.
            noinline fn prepare(lap: *Lap, parser: Self, first: usize, count: usize, edges: *const Edges) void {
                const starts = parser.table.starts[first..][0 .. count + 1];
                const base = starts[0];
                const matches = parser.table.matches[base..starts[count]];
                assert(matches.len <= max_matches);
                lap.matches = matches.ptr;
                // For each position's longest match its offset in the lap, marked, and for the other matches 0.
                var owners: [max_matches + 1]u16 = undefined;
                @memset(std.mem.sliceAsBytes(owners[0..matches.len]), 0);
                for (starts[0..count], parser.bytes[first..][0..count], 0..) |start, byte, offset| {
                    owners[start - base] = @intCast(is_longest + offset);
                    lap.rows[1 + offset] = @splat(no_slot);
                    lap.literals[offset] = edges.literals[byte];
                }
                lap.rows[0] = @splat(no_slot);
                for (count..@min(lap_positions, count + lanes)) |offset| {
                    lap.rows[1 + offset] = @splat(no_slot);
                    lap.literals[offset] = 0;
                }

                var marked: u16 = 0;
                var far: [*]Far = &lap.far;
                var cheapest: Near = @splat(no_slot);
                for (matches, owners[0..matches.len], 0..) |match, owner, index| {
                    marked = @max(marked, owner);
                    const offset: usize = marked % is_longest;
                    const length: usize = match.matchLength();
                    const restart = @as(@Vector(near_lengths, i16), @splat(@bitCast(owner))) >> @splat(15);
                    const own = inFirstLanes(edges.narrow_slots[match.slot], length + 1 - min_length, max_length);
                    cheapest = @min(cheapest | @as(Near, @bitCast(restart)), own);
                    lap.rows[1 + offset] = cheapest;
                    far[0] = .{ .offset = @intCast(offset), .index = @intCast(index) };
                    far += @intFromBool(offset % lanes + length >= min_length + near_lengths);
                }
                far[0].offset = lap_positions;
            }

            fn writeSteps(lap: *const Lap, steps: []u16) void {
                var done: usize = 0;
                while (done + lanes <= steps.len) : (done += lanes) {
                    const lengths: @Vector(lanes, u16) = @truncate(lap.arrived[done..][0..lanes].* & splat(step_mask));
                    steps[done..][0..lanes].* = lengths;
                }
                for (steps[done..], done..) |*step, offset| step.* = @intCast(lap.arrived[offset] & step_mask);
            }
        };

        /// Finds the arrivals of a lap's first `count` positions. The parse ends `left` positions after its first.
        noinline fn relax(lap: *Lap, count: usize, left: usize, edges: *const Edges, arrivals: *Arrivals) void {
            // The arrivals that no match from here on can reach.
            var settled: [min_length + lanes]u32 = undefined;
            inline for (0..min_length) |lane| settled[lane] = arrivals[0][first_lane + lane];
            var by_literal: u32 = unreached;
            var near: [2]Lanes = .{ undefined, arrivals[1] };
            var far: [*]const Lap.Far = &lap.far;
            for (0..(count + lanes - 1) / lanes) |group| {
                near = .{ near[1], arrivals[group + 2] };
                // Volatile, or the compiler pieces each load together from the one that it overlaps.
                const rows: [*]const volatile u16 = @ptrCast(&lap.rows[1 + group * lanes]);
                inline for (0..lanes) |lane| {
                    const arrival = @min(by_literal, settled[lane]);
                    const price = arrival & ~@as(u32, step_mask);
                    lap.arrived[group * lanes + lane] = arrival;
                    by_literal = price + lap.literals[group * lanes + lane];
                    // The lanes before the row's start are for lengths that are too short, and have no price.
                    const row = rows + lane * near_lengths - lane;
                    inline for (&near, .{ 0, lanes }) |*targets, skipped| {
                        const narrow: *align(2) const volatile @Vector(lanes, u16) = @ptrCast(row + skipped);
                        const slots: Lanes = narrow.*;
                        const lengths: Lanes = edges.lengths[lanes + min_length + skipped - lane ..][0..lanes].*;
                        targets.* = @min(targets.*, (slots << @splat(step_bits)) + lengths + splat(price));
                    }
                    settled[min_length + lane] = near[0][lane];
                }
                inline for (0..min_length) |lane| settled[lane] = settled[lanes + lane];
                while (far[0].offset < (group + 1) * lanes) : (far += 1) relaxFar(lap, far[0], left, edges, arrivals);
            }
            settled[0] = @min(by_literal, settled[0]);
            arrivals[lap_groups] = splat(unreached);
            inline for (0..min_length) |lane| arrivals[lap_groups][first_lane + lane] = settled[lane];
            arrivals[lap_groups + 1] = near[1];
        }

        /// Relaxes the vector in which a match ends, and the one before.
        inline fn relaxFar(lap: *const Lap, far: Lap.Far, left: usize, edges: *const Edges, arrivals: *Arrivals) void {
            const offset: usize = far.offset;
            const match = lap.matches[far.index];
            const price = splat((lap.arrived[offset] & ~@as(u32, step_mask)) + edges.slots[match.slot]);
            // It is cut where the parse ends, unless the near lengths reach there.
            const end = @max(@min(offset + match.matchLength(), left), offset + min_length + lanes) + first_lane;
            const lengths = edges.lengths[end / lanes * lanes - first_lane - offset ..][0 .. 2 * lanes];
            const targets = arrivals[end / lanes - 1 ..][0..2];
            const beyond = &([_]u32{0} ** lanes ++ [_]u32{unreached} ** lanes);
            const too_long: Lanes = beyond[lanes - 1 - end % lanes ..][0..lanes].*;
            targets[0] = @min(targets[0], price + lengths[0..lanes].*);
            targets[1] = @min(targets[1], price + lengths[lanes..].* | too_long);
        }

        /// Every token starts as a literal. The matches among a batch of them are then looked up together, so that
        /// their cache misses overlap and no branch asks which kind comes next.
        fn traceBack(self: Self, start: usize, end: usize, prices: *const Prices(Format), out: []Token) []Token {
            const batch_matches = 64;
            var first = out.len;
            var position = end;
            while (position > start) {
                var taken: [batch_matches]struct { index: usize, length: u32, position: usize } = undefined;
                var count: usize = 0;
                while (position > start and count < batch_matches) {
                    const length = self.steps[position];
                    position -= length;
                    first -= 1;
                    out[first] = .literal(self.bytes[position]);
                    taken[count] = .{ .index = first, .length = length, .position = position };
                    simd.prefetch(self.table.starts.ptr, position);
                    count += @intFromBool(length > 1);
                }
                for (taken[0..count]) |match| simd.preload(self.table.matches, self.table.starts[match.position]);
                for (taken[0..count]) |match| {
                    out[match.index] = cheapestMatch(self.table.at(match.position), match.length, prices);
                }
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
