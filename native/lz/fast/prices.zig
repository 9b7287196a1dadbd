//! What the fast parser expects tokens to cost. It knows no counts of a parse, only a sample of the text.

const std = @import("std");
const histogram = @import("base").histogram;
const information = @import("base").information;
const Sequence = @import("../parse/sequence.zig").Sequence;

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
/// Up to this entropy, bytes may be about equally common, as digits are.
const even_entropy = 3 * bit + 1;
/// What a run of literals costs beyond its bytes.
const run_price = 9;
/// For a text that is too short for a sample.
const usual: Prices = .{ .literal = 6 * bit, .copy = 8 * bit };
/// So few bytes, as after a flush, do not repay codes of their own.
pub const tiny_bytes = 256;
const tiny: Prices = .{ .literal = 8 * bit, .copy = 11 * bit };

/// `earlier` are some of the sequences before `bytes`.
pub fn of(bytes: []const u8, earlier: []const Sequence) Prices {
    if (bytes.len < 2 * sample_bytes) return if (bytes.len < tiny_bytes) tiny else usual;
    const counts = histogram.ofBytes(bytes[bytes.len / 2 ..][0..sample_bytes]);
    const entropy = information.summarize(@ptrCast(&counts)).entropy * bit / sample_bytes >> information.fraction_bits;
    // Literals cost up to a bit more than that: matches take the common bytes out, and short runs have overhead.
    var literals: u64 = 1;
    for (earlier) |sequence| literals += sequence.literals;
    const surcharge = @min(bit, @max(entropy -| even_entropy, run_price * earlier.len / literals));
    return .{
        .literal = @intCast(std.math.clamp(entropy + surcharge, min_literal, max_literal)),
        // Where copies are few and come by chance, their symbols are hard to predict.
        .copy = usual.copy + bit - @as(i32, @intCast(surcharge)),
    };
}

/// Of a copy from the latest distance, after `repeats` of `copies` were such. It falls to nothing as they become the
/// rule.
pub fn ofRepeat(repeats: usize, copies: usize) i32 {
    return @intCast(@as(usize, usual.copy) * (copies + 1 - repeats) / (copies + 1));
}
