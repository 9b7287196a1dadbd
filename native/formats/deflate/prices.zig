//! What each symbol is expected to cost, from an earlier parse or from a block's codes.

const histogram = @import("base").histogram;
const huffman = @import("base").huffman;
const information = @import("base").information;
const optimal = @import("lz").parse.optimal;
const Plan = @import("block.zig").Plan;
const format = @import("format.zig");

pub const Prices = optimal.Prices(format);
pub const one_bit = 1 << optimal.price_fraction_bits;

/// Each symbol's information content. Fractions of a bit let the next parse drift towards a better
/// code, where whole code lengths would hold it in place.
pub fn ofCounts(counts: *const format.Counts) Prices {
    var main: [format.main_symbols]u32 = undefined;
    var slots: [format.slots]u32 = undefined;
    informationOf(counts.main(), &main);
    informationOf(counts.bySlot(), &slots);
    return withExtraBits(&main, &slots);
}

/// The prices for the next parse. Where a few symbols dominate, as in DNA, whole code lengths are over
/// 3% from the information content, and following that would lead the parse astray.
pub fn after(counts: *const format.Counts, plan: *const Plan) Prices {
    var ideal = information.weight(histogram.total(counts.main()));
    for (counts.main()) |count| ideal -|= information.weight(count);
    const real_bits: u64 = huffman.encodedBits(counts.main(), plan.main_lengths[0..format.main_symbols]);
    const real = real_bits << information.fraction_bits;
    return if (plan.kind == .dynamic and real > ideal + ideal / 32) ofPlan(plan) else ofCounts(counts);
}

fn informationOf(counts: []const u32, prices: []u32) void {
    const whole = information.log2(@max(histogram.total(counts), @as(u32, @intCast(counts.len))));
    for (prices, counts) |*price, count| {
        // No code word is shorter than a bit, and a rare symbol lengthens the header too.
        const content = whole - information.log2(count) >> information.fraction_bits - optimal.price_fraction_bits;
        price.* = @max(one_bit, content) + one_bit / (count + 1);
    }
}

pub fn ofPlan(plan: *const Plan) Prices {
    var main: [format.main_symbols]u32 = undefined;
    var slots: [format.slots]u32 = undefined;
    for (&main, plan.main_lengths[0..main.len]) |*price, length| price.* = ofCodeLength(length);
    for (&slots, plan.slot_lengths[0..slots.len]) |*price, length| price.* = ofCodeLength(length);
    return withExtraBits(&main, &slots);
}

/// A symbol without a code is priced as if it had one that is too long.
fn ofCodeLength(length: u32) u32 {
    return one_bit * if (length == 0) huffman.max_length + 1 else length;
}

/// For a first parse: literals by their frequency in `bytes`, and every match symbol alike.
pub fn guess(bytes: []const u8) Prices {
    const match_symbol_price = 5 * one_bit;
    var main: [format.main_symbols]u32 = @splat(match_symbol_price);
    informationOf(&histogram.ofBytes(bytes), main[0..256]);
    // Literals share their code with lengths.
    for (main[0..256]) |*price| price.* += one_bit * 3 / 4;
    return withExtraBits(&main, &@splat(match_symbol_price));
}

fn withExtraBits(main: *const [format.main_symbols]u32, slots: *const [format.slots]u32) Prices {
    var prices: Prices = .{ .literals = main[0..256].*, .lengths = undefined, .slots = undefined };
    for (format.min_length..format.max_length + 1) |length| {
        const symbol = format.symbol_of[format.Token.valueOf(length)];
        const extra_bits: u32 = format.length_spans[symbol - format.first_length_symbol].extra_bits;
        prices.lengths[length] = main[symbol] + one_bit * extra_bits;
    }
    for (&prices.slots, slots, format.slot_spans) |*price, symbol_price, span| {
        price.* = @min(optimal.max_price, symbol_price + one_bit * @as(u32, span.extra_bits));
    }
    return prices;
}

pub inline fn ofToken(prices: *const Prices, token: format.Token) u32 {
    if (token.slot == format.Token.no_slot) return prices.literals[token.value];
    return prices.lengths[token.matchLength()] + prices.slots[token.slot];
}
