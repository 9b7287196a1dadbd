//! zstd as the beam search sees it.

const lanes = @import("base").lanes;
const Copy = @import("lz").beam.Copy;
const pricing = @import("lz").beam.pricing;
const with_repeats = @import("lz").parse.with_repeats;
const format = @import("format.zig");
const rules = @import("rules.zig");
const Offer = pricing.Offer;
const fraction_bits = rules.Prices.fraction_bits;
const all = lanes.all;

pub const min_length = format.min_length;
pub const searched_distances = Ring.length;
pub const has_words = false;
pub const Item = format.Sequence;

pub const Ring = struct {
    distances: [length]u32,

    pub const length = 3;
    pub const named_count = length + 1;

    pub inline fn named(ring: Ring) [named_count]u32 {
        return ring.distances ++ .{ring.distances[0] -% 1};
    }

    /// A copy from the latest distance has literals before it, or it would be part of the one before.
    pub inline fn afterOffer(ring: Ring, offer: *const Offer) Ring {
        return ring.afterItem(.{ .literals = 1, .length = undefined, .distance = offer.distance });
    }

    pub inline fn afterItem(ring: Ring, item: Item) Ring {
        var offsets: format.RepeatOffsets = .{ .latest = ring.distances };
        _ = offsets.encode(item.distance, item.literals > 0);
        return .{ .distances = offsets.latest };
    }
};

pub const Prices = struct {
    bytes: []const u8,
    blocks: [*]const with_repeats.Parser(rules).PricedBlock,

    pub fn cursor(prices: Prices) Cursor {
        return .{ .prices = prices };
    }

    pub inline fn ofEdges(
        prices: Prices,
        edges: pricing.Edges,
        recent: *const pricing.Recent(searched_distances),
        offer: *const Offer,
    ) lanes.Words {
        const narrow = &prices.blocks[offer.blocks[0]].prices.narrow;
        const is_adjacent = edges.literals == all(0);
        const latest: [Ring.length]lanes.Words = @bitCast(recent.*);
        const shifted = [_]lanes.Words{ latest[1], latest[2], latest[0] -% all(1) };
        var distance = all(offer.distance_price);
        inline for (.{ 2, 1, 0 }) |choice| {
            const is_named = @select(u32, is_adjacent, shifted[choice], latest[choice]) == all(offer.distance);
            distance = @select(u32, is_named, all(narrow.repeats[choice]), distance);
        }
        return narrow.runs.of(edges.literals) + narrow.lengths.of(offer.end - offer.start, edges.cuts) + distance;
    }

    pub inline fn step(prices: Prices, offer: *const Offer, _: Ring, literals: u32, _: u32) Step {
        return .{ .prices = &prices.blocks[offer.blocks[0]].prices, .literals = literals };
    }
};

pub const Cursor = struct {
    prices: Prices,
    block: u8 = 0,

    pub fn moveTo(cursor: *Cursor, position: usize) usize {
        while (cursor.prices.blocks[cursor.block].end <= position) cursor.block += 1;
        return cursor.prices.blocks[cursor.block].end;
    }

    pub inline fn blocks(cursor: Cursor) [2]u8 {
        return .{ cursor.block, 0 };
    }

    pub noinline fn sumLiterals(cursor: Cursor, start: usize, end: usize, before: u32, noalias sums: [*]u32) u32 {
        const prices = &cursor.prices.blocks[cursor.block].prices.literals;
        var total = before;
        for (cursor.prices.bytes[start..end], sums + start) |byte, *sum| {
            total += prices[byte];
            sum.* = total >> fraction_bits - pricing.fraction_bits;
        }
        return total;
    }

    pub inline fn ofDistance(cursor: Cursor, copy: Copy) u8 {
        const slots = &cursor.prices.blocks[cursor.block].prices.slots;
        return pricing.narrowed(slots[rules.Token.match(0, copy.distance).slot], fraction_bits);
    }
};

const Step = struct {
    prices: *const rules.Prices,
    literals: u32,

    pub inline fn priceOf(step: Step, length: u32) u32 {
        return step.prices.ofLength(length);
    }

    pub inline fn item(step: Step, copy: Copy) Item {
        return .{ .literals = step.literals, .length = copy.length(), .distance = copy.distance };
    }
};
