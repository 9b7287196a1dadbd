//! What the parser takes each symbol to cost, from the counts of an earlier parse.

const std = @import("std");
const histogram = @import("base").histogram;
const huffman = @import("base").huffman;
const information = @import("base").information;
const beam = @import("lz").beam.pricing;
const format = @import("format.zig");
const Counts = @import("symbols.zig").Counts;
const Field = format.Field;

const Prices = @This();

literals: [256]u32,
/// By code, extra bits included.
slots: [Field.offset.bases().len]u32,
run_codes: [Field.literals.bases().len]u32,
length_codes: [Field.length.bases().len]u32,
short_runs: [64]u32,
/// By length plus `lead`, so that a vector may start before the position.
lengths: [lead + finder_cap + lead]u32,
/// For the beam search.
narrow: struct { runs: beam.ByLiterals, lengths: beam.ByLength, repeats: [3]u32 },

pub const lead = 8;
/// The finder measures matches up to here. A higher cap makes its tree deeper, and long repeats are found anyway.
pub const finder_cap = 258;
pub const fraction_bits = 6;
pub const bit = 1 << fraction_bits;

pub inline fn ofRun(prices: *const Prices, literals: u32) u32 {
    if (literals < prices.short_runs.len) return prices.short_runs[literals];
    return prices.run_codes[Field.literals.codeOf(@min(literals, format.max_block_bytes - 1))];
}

pub inline fn ofLength(prices: *const Prices, length: u32) u32 {
    if (length <= finder_cap) return prices.lengths[lead + length];
    return prices.length_codes[Field.length.codeOf(length)];
}

pub inline fn ofRepeat(prices: *const Prices, choice: u32) u32 {
    return prices.slots[Field.offset.codeOf(choice + 1)];
}

/// For a first parse: literals by their frequency in `bytes`, and the rest by the predefined distributions.
pub fn guess(bytes: []const u8) Prices {
    var counts: Counts = .{ .literals = histogram.ofBytes(bytes) };
    inline for (Field.all, &counts.fields) |field, *each| {
        for (each, field.predefined().shares) |*count, share| count.* = 4 * @abs(share);
    }
    // An optimal parse puts far more matches back to back than the predefined distribution expects.
    counts.fields[@intFromEnum(Field.literals)][0] *= 8;
    return of(&counts);
}

/// A literal costs mostly its real code's length, and partly its entropy, which lets the code change.
pub fn of(counts: *const Counts) Prices {
    var prices: Prices = undefined;
    entropies(&counts.literals, &prices.literals, format.max_literal_bits + 1);
    var lengths: [256]u8 = undefined;
    huffman.codeLengths(&counts.literals, format.max_literal_bits, .exact, &lengths);
    for (&prices.literals, lengths) |*price, length| {
        if (length > 0) price.* = @max(bit, (price.* + 3 * @as(u32, length) * bit) / 4);
    }
    const by_field = .{ &prices.run_codes, &prices.slots, &prices.length_codes };
    inline for (Field.all, &counts.fields, by_field) |field, *all, codes| {
        entropies(all[0..codes.len], codes, @as(u32, field.maxLog()) + 2);
        for (codes, field.extraBits()) |*price, extra| price.* += @as(u32, extra) * bit;
    }
    for (&prices.short_runs, 0..) |*price, literals| {
        price.* = prices.run_codes[Field.literals.codeOf(@intCast(literals))];
    }
    prices.lengths = @splat(1 << 30);
    for (format.min_length..finder_cap + 1) |length| {
        prices.lengths[lead + length] = prices.length_codes[Field.length.codeOf(@intCast(length))];
    }
    prices.fillNarrow();
    return prices;
}

fn fillNarrow(prices: *Prices) void {
    const narrow = &prices.narrow;
    for (&narrow.runs.prices, beam.ByLiterals.typical) |*price, literals| {
        price.* = beam.narrowed(prices.ofRun(literals), fraction_bits);
    }
    for (narrow.lengths.prices(), 0..) |*price, length| {
        price.* = beam.narrowed(prices.lengths[lead + @min(length, finder_cap)], fraction_bits);
    }
    for (&narrow.repeats, 0..) |*price, choice| {
        price.* = beam.rounded(prices.ofRepeat(@intCast(choice)), fraction_bits);
    }
}

/// Half is added to each count, so that the next parse can afford a symbol that the last did not use.
fn entropies(counts: []const u32, prices: []u32, max_bits: u32) void {
    const whole = information.log2(2 * histogram.total(counts) + @as(u32, @intCast(counts.len)));
    for (prices, counts) |*price, count| {
        const content = whole - information.log2(2 * count + 1);
        price.* = @min(max_bits * bit, content >> information.fraction_bits - fraction_bits);
    }
}
