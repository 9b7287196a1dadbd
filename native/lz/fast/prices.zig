//! What the fast parser expects tokens to cost. It knows no counts of a parse, only a sample of the text.

const std = @import("std");
const histogram = @import("base").histogram;
const information = @import("base").information;

const Prices = @This();

literal: i32,
/// Without the extra bits of the distance.
copy: i32,
/// The part of that which is for copies that come by chance, since their symbols are hard to predict.
chance: i32 = 0,

/// Prices are in quarters of a bit.
pub const bit = 4;
pub const max_literal = 9 * bit;
const min_literal = 2 * bit;
/// A sample serves so many bytes, and takes 1% of their time.
pub const span_bytes = 32 << 10;
const sample_bytes = 1 << 10;
/// Up to this entropy, bytes may be about equally common, as digits are.
const even_entropy = 3 * bit + 1;
/// What a run of literals costs beyond its bytes.
const run_price = 9;
const regular_chance_factor = 8;
/// For a text that is too short for a sample.
const usual: Prices = .{ .literal = 6 * bit, .copy = 8 * bit };
/// So few bytes, as after a flush, do not repay codes of their own.
pub const tiny_bytes = 256;
const tiny: Prices = .{ .literal = 8 * bit, .copy = 11 * bit };

/// Of the chunk before.
pub const Tally = struct {
    copies: usize = 0,
    literals: usize = 0,
    /// Copies that had the distance of the one before, if it had detours.
    repeats: usize = 0,

    pub fn isRegular(tally: Tally) bool {
        return 2 * tally.repeats > tally.copies;
    }
};

pub fn of(bytes: []const u8, last: Tally) Prices {
    if (bytes.len < 2 * sample_bytes) return if (bytes.len < tiny_bytes) tiny else usual;
    const counts = histogram.ofBytes(bytes[bytes.len / 2 ..][0..sample_bytes]);
    const entropy = information.summarize(@ptrCast(&counts)).entropy * bit / sample_bytes >> information.fraction_bits;
    // Literals cost up to a bit more than that: matches take the common bytes out, and short runs have overhead.
    const surcharge = @min(bit, @max(entropy -| even_entropy, run_price * last.copies / (last.literals + 1)));
    const chance: i32 = @intCast(bit - surcharge);
    return .{
        .literal = @intCast(std.math.clamp(entropy + surcharge, min_literal, max_literal)),
        .copy = usual.copy + chance,
        .chance = chance,
    };
}

/// What a copy saves over literals.
pub inline fn saving(prices: Prices, length: usize, extra_bits: u32) i32 {
    return prices.literal * @as(i32, @intCast(length)) - prices.copy - bit * @as(i32, @intCast(extra_bits));
}

/// Among regular rows, a copy that comes by chance also costs the period.
pub fn after(prices: Prices, last: Tally) Prices {
    var own = prices;
    if (last.isRegular()) own.copy += regular_chance_factor * prices.chance;
    return own;
}

/// Of a copy from the latest distance. As such become the rule, it falls to what it takes to say where they are.
pub fn ofRepeat(last: Tally) i32 {
    const rarity = @as(usize, usual.copy) * (last.copies + 1 - last.repeats) / (last.copies + 1);
    const place = information.log2(@intCast(last.literals / (last.copies + 1))) * bit >> information.fraction_bits;
    return @intCast(@max(rarity, @min(usual.copy, place)));
}
