//! The shortest path through a part's offers, as a beam search.
//!
//! Its nodes are offers, not positions: a copy runs to the end of its offer, and the next one starts late if they
//! overlap. The eight most promising ways are kept, each in a lane. An offer is priced after all of them at once, each
//! with its own literals and recent distances. The best of those becomes a new way, in the place of the least
//! promising one. No branch depends on the data.
//!
//! Each step waits for the last. So a long list is cut into stretches, whose beams take turns. Ways soon meet, so a
//! beam needs only a few offers of the stretch before to agree with that one's.

const std = @import("std");
const lanes = @import("base").lanes;
const simd = @import("base").simd;
const pricing = @import("pricing.zig");
const Offer = pricing.Offer;
const Words = lanes.Words;
const all = lanes.all;

/// In place of the number of an offer.
pub const none = std.math.maxInt(u32);

const max_stretches = 4;
/// The offers that a beam takes before those of its own stretch.
const overlap = 32;
/// A cut costs a few bits, which would count in a shorter stretch.
const min_stretch = 1024;

/// A copy that is cut to no less than this costs about as much as before.
const min_cut_length = 4;

/// A key is a price above the number of a lane, so that one minimum finds both.
const lane_bits = std.math.log2(lanes.count);
const unreached = 1 << 29;
/// A way is judged by what it has saved over literals. But of the bytes that it covers beyond the current position,
/// one in so many is not counted, since other ways may yet cover them too.
const doubted_share = 4;
/// A way that has ended falls behind by this for each literal since, up to `max_age`. Else the ways through a stretch
/// of good copies would crowd out all newer ones.
const age_price = pricing.bit * 3 / 4;
const max_age = 8;

/// A part, from `start` on. `sums` has the price of its bytes as literals up to each position.
pub const Problem = struct { start: u32, sums: [*]const u32, offers: []const Offer };

/// Returns the first offer of the best way, and gives each on that way the next in `links`. Where stretches meet, an
/// offer may be covered by the one before it.
pub noinline fn bestWay(
    comptime Format: type,
    prices: Format.Prices,
    problem: Problem,
    ring: Format.Ring,
    noalias links: [*]u32,
) u32 {
    const offers = problem.offers;
    const count = std.math.clamp(offers.len / min_stretch, 1, max_stretches);
    const steps = (offers.len + (count - 1) * overlap + count - 1) / count;
    var space: [max_stretches]Beam(Format) = undefined;
    const beams = space[0..count];
    for (beams, 0..) |*beam, index| {
        const first = @min(index * (steps - @min(steps, overlap)), offers.len - steps);
        const start = if (index == 0) problem.start else offers[first].start;
        beam.init(first, start, problem.sums[start], ring, @intCast(none - index));
    }
    for (0..steps) |step| for (beams) |*beam| {
        const number = beam.first + step;
        links[number] = beam.add(prices, problem.sums, &offers[number], @intCast(number));
    };

    var next: u32 = none;
    var number = beams[count - 1].last();
    while (number != none) {
        if (number >= offers.len) {
            // The way has no copy since its beam began, so it takes up that of the beam before.
            number = beams[none - number - 1].last();
            continue;
        }
        const before = links[number];
        links[number] = next;
        next = number;
        number = before;
    }
    return next;
}

fn Beam(comptime Format: type) type {
    return struct {
        const Self = @This();
        const Ring = Format.Ring;
        const searched = Format.searched_distances;
        const ByWay = [lanes.count]u32;

        /// Where each way's last copy ends, and the sum there, as a key.
        ends: ByWay align(32),
        end_sums: ByWay align(32),
        /// How early it may end instead, so that a word can follow.
        earliest_ends: ByWay align(32),
        /// Its price less that sum, as a key.
        balances: ByWay align(32),
        recent: pricing.Recent(searched) align(32),
        /// The number of its last offer.
        lasts: ByWay,
        /// Of the beam's first offer.
        first: usize,

        fn init(beam: *Self, first: usize, start: u32, sum: u32, ring: Ring, root: u32) void {
            beam.* = .{
                .ends = @splat(start),
                .earliest_ends = @splat(start),
                .end_sums = @splat(sum << lane_bits),
                .balances = @select(u32, lanes.numbers == all(0), all(0), all(unreached)) + lanes.numbers,
                .recent = undefined,
                .lasts = @splat(root),
                .first = first,
            };
            for (&beam.recent, ring.distances[0..searched]) |*each, distance| each.* = @splat(distance);
        }

        /// Returns the offer before this one on its best way.
        inline fn add(beam: *Self, prices: Format.Prices, sums: [*]const u32, offer: *const Offer, number: u32) u32 {
            const ends, const balances = .{ lanes.load(&beam.ends), lanes.load(&beam.balances) };
            const starts = @max(ends, all(offer.start));
            const start_sums = @max(lanes.load(&beam.end_sums), scaled(all(sums[offer.start])));
            const literals = starts - ends;
            const is_word = Format.has_words and offer.word_length > 0;
            const cuts = starts - all(offer.start) & all(@as(u32, @intFromBool(is_word)) -% 1);
            const edges = prices.ofEdges(.{ .literals = literals, .cuts = cuts }, &beam.recent, offer);
            const latest_start = offer.latestStart(Format.min_length);
            const earliest_ends = lanes.load(simd.select(is_word, &beam.earliest_ends, &beam.ends));
            const floor = @select(u32, lanes.above(earliest_ends, all(latest_start)), all(2 * unreached), start_sums);
            const best: u32 = @bitCast(@reduce(.Min, lanes.signed(balances +% floor +% scaled(edges))));

            const age = @min(literals, all(max_age)) * all(age_price);
            const ranks = balances +% scaled(age + start_sums / all(doubted_share << lane_bits));
            const worst: u32 = @bitCast(@reduce(.Max, lanes.signed(ranks)));

            const from, const to = .{ best % lanes.count, worst % lanes.count };
            var ring: Ring = .{ .distances = @splat(0) };
            inline for (ring.distances[0..searched], &beam.recent) |*distance, *each| distance.* = each[from];
            const before = beam.lasts[from];
            ring = ring.afterOffer(offer);
            inline for (ring.distances[0..searched], &beam.recent) |distance, *each| each[to] = distance;
            const end_sum = sums[offer.end] << lane_bits;
            if (Format.has_words) {
                const shortest_end = @min(@max(offer.start, beam.ends[from]) + min_cut_length, offer.end);
                beam.earliest_ends[to] = simd.select(is_word, offer.end, shortest_end);
            }
            beam.ends[to] = offer.end;
            beam.end_sums[to] = end_sum;
            beam.balances[to] = @min(best - from, unreached) -% end_sum +% to;
            beam.lasts[to] = number;
            return before;
        }

        /// The last offer of the best way, where literals follow it.
        fn last(beam: *const Self) u32 {
            const best: u32 = @bitCast(@reduce(.Min, lanes.signed(lanes.load(&beam.balances))));
            return beam.lasts[best % lanes.count];
        }
    };
}

inline fn scaled(prices: Words) Words {
    return prices << @splat(lane_bits);
}
