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

test "log2 is within two units of the true value" {
    var value: u32 = 1;
    while (value < 1 << 31) : (value += value / 64 + 1) {
        const exact = @log2(@as(f64, @floatFromInt(value))) * (1 << fraction_bits);
        try std.testing.expectApproxEqAbs(exact, @as(f64, @floatFromInt(log2(value))), 2);
    }
}
