//! What the fast parser expects tokens to cost. It knows no counts of a parse, only a sample of the text.

const std = @import("std");
const histogram = @import("base").histogram;
const information = @import("base").information;

const Prices = @This();

literal: i32,
/// Without the extra bits of the distance.
copy: i32,

/// Prices are in quarters of a bit.
pub const bit = 4;
pub const max_literal = 9 * bit;
const min_literal = 2 * bit;
/// A sample serves so many bytes, and takes 1% of their time.
pub const span_bytes = 32 << 10;
const sample_bytes = 1 << 10;
/// With an entropy so little below the most that their kinds allow, bytes are about equally common, as digits are.
const even_skew = 1;
/// With more, bytes seldom match by chance.
const max_chance_entropy = 4 * bit;
/// What a run of literals costs beyond its bytes.
const run_price = 9;
/// A bit less on literals is so many bits more on copies.
const repeats_chance_factor = 8;
/// In regular data, a copy from the latest distance also spares the next one the way back to that.
const staying_gain = 3 * bit;
/// What contexts take off a literal.
const context_discount = bit / 2;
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

/// What the format has to make tokens cheap.
pub const Format = struct { has_repeats: bool = false, has_contexts: bool = false };

pub fn of(bytes: []const u8, last: Tally, format: Format) Prices {
    if (bytes.len < 2 * sample_bytes) return if (bytes.len < tiny_bytes) tiny else usual;
    const counts = histogram.ofBytes(bytes[bytes.len / 2 ..][0..sample_bytes]);
    const summary = information.summarize(@ptrCast(&counts));
    const entropy = summary.entropy * bit / sample_bytes >> information.fraction_bits;
    const skew = (information.log2(summary.used) * bit >> information.fraction_bits) -| entropy;
    // Literals cost up to a bit more than the entropy: matches take the common bytes out, and short runs have overhead.
    const overhead = run_price * last.copies / (last.literals + 1);
    const surcharge = @min(bit, @max(skew -| even_skew, entropy -| max_chance_entropy, overhead));
    // Where that is less, bytes are random, and copies come by chance. Their symbols are hard to predict, and they keep
    // copies from the latest distance from becoming the rule.
    const chance = (bit - surcharge) * @as(usize, if (format.has_repeats) repeats_chance_factor else 1);
    const discount: usize = if (format.has_contexts and chance == 0) context_discount else 0;
    return .{
        .literal = @intCast(std.math.clamp(entropy + surcharge, min_literal, max_literal) - discount),
        .copy = usual.copy + @as(i32, @intCast(chance)),
    };
}

/// Whether most matches are expected to come by chance.
pub fn isRandom(prices: Prices) bool {
    return prices.copy > usual.copy + 4 * bit and prices.literal < max_chance_entropy;
}

/// What a copy saves over literals.
pub inline fn saving(prices: Prices, length: usize, extra_bits: u32) i32 {
    return prices.literal * @as(i32, @intCast(length)) - prices.copy - bit * @as(i32, @intCast(extra_bits));
}

/// Of a copy from the latest distance. As such become the rule, it falls to what it takes to say where they are.
pub fn ofRepeat(last: Tally) i32 {
    const rarity = @as(usize, usual.copy) * (last.copies + 1 - last.repeats) / (last.copies + 1);
    const place = information.log2(@intCast(last.literals / (last.copies + 1))) * bit >> information.fraction_bits;
    const price: i32 = @intCast(@max(rarity, @min(usual.copy, place)));
    return if (last.isRegular()) price - staying_gain else price;
}
