//! What the beam search asks a format to price, and the tables by which a vector can answer.

const std = @import("std");
const lanes = @import("base").lanes;
const Copy = @import("copy.zig");
const all = lanes.all;

pub const fraction_bits = 3;
/// The price of one bit. It is so coarse that a byte holds the price of a symbol.
pub const bit = 1 << fraction_bits;

/// In a table of bytes.
pub const never = std.math.maxInt(u8);

/// Rounds a price that has `own_fraction_bits`.
pub inline fn rounded(price: u32, comptime own_fraction_bits: u5) u32 {
    const dropped = own_fraction_bits - fraction_bits;
    return price + (1 << dropped) / 2 >> dropped;
}

pub inline fn narrowed(price: u32, comptime own_fraction_bits: u5) u8 {
    return @min(never, rounded(price, own_fraction_bits));
}

/// A candidate that is worth trying in this pass.
pub const Offer = struct {
    start: u32,
    end: u32,
    distance: u32,
    word_length: u8,
    /// If no recent distance helps.
    distance_price: u8,
    /// Tells the format which of its prices hold there.
    blocks: [2]u8,

    /// A word can only be taken whole.
    pub inline fn latestStart(offer: *const Offer, min_length: u32) u32 {
        return if (offer.word_length > 0) offer.start else offer.end - min_length;
    }

    pub inline fn copy(offer: Offer) Copy {
        return .{
            .start = offer.start,
            .end = offer.end,
            .distance = offer.distance,
            .word_length = offer.word_length,
        };
    }
};

/// How an offer would follow each of the ways. In every lane, one of the two is 0.
pub const Edges = struct {
    literals: lanes.Words,
    /// The bytes at the offer's start that the way covers already.
    cuts: lanes.Words,
};

/// The recent distances of each of the ways, the latest first.
pub fn Recent(comptime count: usize) type {
    return [count][lanes.count]u32;
}

/// Prices by a number of literals. The first few numbers have an entry each, and then `shared` share one.
pub const ByLiterals = struct {
    prices: [entries]u8,

    pub const entries = 16;
    const exact = 10;
    const shared = 4;

    /// The number of literals that each entry stands for.
    pub const typical: [entries]u8 = table: {
        var counts: [entries]u8 = undefined;
        for (&counts, 0..) |*count, entry| count.* = if (entry < exact) entry else exact + shared * (entry - exact) + 1;
        break :table counts;
    };

    pub inline fn of(table: *const ByLiterals, literals: lanes.Words) lanes.Words {
        const entry = @min(literals, (literals + all(exact * (shared - 1))) / all(shared), all(entries - 1));
        return lanes.lookUpAny(&table.prices, entry);
    }
};

/// Prices by a length. A copy that is longer than the table, or cut by more than `max_cut`, is priced roughly.
pub const ByLength = struct {
    padded: [max_cut + max_length + 1]u8,

    pub const max_length = 272;
    const max_cut = 15;

    /// From length 0 on.
    pub fn prices(table: *ByLength) *[max_length + 1]u8 {
        table.padded[0..max_cut].* = @splat(0);
        return table.padded[max_cut..];
    }

    pub inline fn of(table: *const ByLength, length: u32, cuts: lanes.Words) lanes.Words {
        const row = table.padded[@min(length, max_length)..][0 .. max_cut + 1];
        // The copy before may end early instead, at about its own price.
        return @min(lanes.lookUpAny(row, all(max_cut) - @min(cuts, all(max_cut))), all(row[max_cut]) + all(bit / 2));
    }
};
