//! Logarithms and entropies in fixed point, so that every machine makes the same choices.

const std = @import("std");

pub const fraction_bits = 16;
const table_bits = 8;

/// log2(1 + i / 256), by repeated squaring.
const table = blk: {
    @setEvalBranchQuota(20_000);
    var logs: [(1 << table_bits) + 1]u32 = undefined;
    for (&logs, 0..) |*log, i| {
        var value: u128 = @as(u128, i + (1 << table_bits)) << (60 - table_bits);
        var bits: u32 = 0;
        for (0..fraction_bits + 2) |_| {
            const carries = value >> 61;
            bits = bits << 1 | carries;
            value = (value >> carries) * (value >> carries) >> 60;
        }
        log.* = (bits + 1) >> 1;
    }
    break :blk logs;
};

/// Interpolates in the table. The logarithm of 0 is taken as 0, so that a count of 0 needs no branch.
pub inline fn log2(value: u32) u32 {
    const zeros: u5 = @intCast(@clz(value | 1));
    const mantissa = value << zeros << 1;
    const index = mantissa >> 32 - table_bits;
    const between = mantissa >> 16 - table_bits & 0xffff;
    const fraction = table[index] + ((table[index + 1] - table[index]) * between >> 16);
    return (@as(u32, 31 - zeros) << fraction_bits) + fraction;
}

/// `count` times its logarithm. A histogram's entropy is the weight of its total less the weights of its counts.
pub inline fn weight(count: u32) u64 {
    return @as(u64, count) * log2(count);
}

/// What a histogram's entropy and description depend on.
pub const Summary = struct { entropy: u64, used: u32 };

/// Estimates the entropy of `counts`, to about a bit in 100,000 symbols, several times as fast as `weight` would.
/// It uses floats, but only operations that IEEE 754 defines exactly, in the same order on every target.
pub fn summarize(counts: []const [lanes]u32) Summary {
    var weights: Floats = @splat(0);
    var totals: Words = @splat(0);
    var used: Words = @splat(0);
    for (counts) |some| {
        const words: Words = @bitCast(some);
        const values: Floats = @floatFromInt(words);
        weights += values * log2OfFloats(values);
        totals += words;
        used += @min(words, @as(Words, @splat(1)));
    }
    var sum: f32 = 0;
    for (@as([lanes]f32, weights)) |each| sum += each;
    const total: f32 = @floatFromInt(@reduce(.Add, totals));
    const entropy = @max(0, total * log2OfFloats(@splat(total))[0] - sum);
    return .{ .entropy = @intFromFloat(entropy * (1 << fraction_bits)), .used = @intCast(@reduce(.Add, used)) };
}

const lanes = 8;
const Words = @Vector(lanes, i32);
const Floats = @Vector(lanes, f32);

/// The exponent, plus a polynomial in the mantissa. It is finite for 0.
inline fn log2OfFloats(values: Floats) Floats {
    const mantissa_bits = std.math.floatMantissaBits(f32);
    const one: Words = @splat(@bitCast(@as(f32, 1)));
    const bits: Words = @bitCast(values);
    const exponent: Floats = @floatFromInt(bits - one >> @splat(mantissa_bits));
    const mantissa: Floats = @bitCast(bits & @as(Words, @splat((1 << mantissa_bits) - 1)) | one);
    const fraction = mantissa - @as(Floats, @splat(1));
    // A least-squares fit of log2(1 + x) from 0 to 1, highest power first.
    const factors = [_]f32{ -0.0257923, 0.1214729, -0.2773416, 0.4571581, -0.7180336, 1.4425348 };
    var sum = fraction * @as(Floats, @splat(factors[0]));
    inline for (factors[1..]) |factor| sum = fraction * (sum + @as(Floats, @splat(factor)));
    return exponent + sum;
}

test "a summary agrees with the plain sums" {
    var generator: std.Random.DefaultPrng = .init(1);
    const random = generator.random();
    for (0..300) |_| {
        var counts: [5 * lanes]u32 = undefined;
        for (&counts) |*count| count.* = @as(u32, random.int(u14)) >> random.int(u4);
        var total: f64 = 0;
        for (counts) |count| total += count;
        var exact: f64 = 0;
        for (counts) |count| exact += if (count == 0) 0 else count * @log2(total / count);
        const summary = summarize(@ptrCast(&counts));
        const entropy = @as(f64, @floatFromInt(summary.entropy)) / (1 << fraction_bits);
        try std.testing.expectApproxEqAbs(exact, entropy, 0.01 + total / 100_000);
        try std.testing.expectEqual(counts.len - std.mem.countScalar(u32, &counts, 0), summary.used);
    }
}

test "log2 is within two units of the true value" {
    var value: u32 = 1;
    while (value < 1 << 31) : (value += value / 64 + 1) {
        const exact = @log2(@as(f64, @floatFromInt(value))) * (1 << fraction_bits);
        try std.testing.expectApproxEqAbs(exact, @as(f64, @floatFromInt(log2(value))), 2);
    }
}
