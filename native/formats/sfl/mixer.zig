//! Logistic mixing (Mahoney, 2005) in integers. A prediction is a sum of log-odds of two kinds: those of
//! running averages, each times a learnt weight, and biases, which are log-odds learnt directly for a
//! context. Every number here is part of the format.

const std = @import("std");

/// Log-odds are in 256ths, within this bound.
const max_odds = 2559;

/// The chance, out of 65536, for each log-odds from `-max_odds` up.
const chances = blk: {
    @setEvalBranchQuota(100_000);
    var table: [2 * max_odds + 1]u16 = undefined;
    // e to the minus x, out of 2^32.
    var power: u64 = 1 << 32;
    for (0..max_odds + 1) |x| {
        table[max_odds + x] = (1 << 48) / ((1 << 32) + power);
        table[max_odds - x] = 65536 - @as(u32, table[max_odds + x]);
        // The factor is e^(-1/256), out of 2^32.
        power = power * 4278222805 >> 32;
    }
    break :blk table;
};

/// For the top 10 bits of a chance, the least log-odds that reach the middle of their range.
const odds = blk: {
    @setEvalBranchQuota(100_000);
    var table: [1024]i16 = undefined;
    var index: usize = 0;
    for (&table, 0..) |*each, top| {
        while (chances[index] < 64 * top + 32) index += 1;
        each.* = @as(i16, index) - max_odds;
    }
    break :blk table;
};

/// A running average of bits, out of 65536. One half is subtracted, so that zeroed memory means even odds.
pub const Average = struct {
    cell: *i16,
    /// Each bit moves it 1 / 2^shift of the way.
    shift: u4,
};

/// Log-odds in 4096ths, which move by `rate` 4096ths of the error.
pub const Bias = struct { cell: *i16, rate: i32 };

/// Codes a bit, and learns from it. A weight is out of 65536, and is stored as its difference from `first_weight`.
pub inline fn code(
    coder: anytype,
    given: u1,
    averages: anytype,
    weights: *[averages.len]i32,
    weight_rate: i32,
    biases: anytype,
) u1 {
    // The weights start with a sum of 3/4.
    const first_weight: i32 = if (averages.len == 0) 0 else 49152 / averages.len;
    var inputs: [averages.len]i32 = undefined;
    var mixed: i64 = 0;
    inline for (averages, &inputs, weights) |average, *input, weight| {
        input.* = odds[@intCast((average.cell.* >> 6) + 512)];
        mixed += @as(i64, input.*) * (weight +% first_weight);
    }
    var learnt: i32 = 0;
    inline for (biases) |bias| learnt += bias.cell.*;
    const chance = chances[@intCast(std.math.clamp((mixed >> 16) + (learnt >> 4), -max_odds, max_odds) + max_odds)];
    const bit = coder.code(chance, given);

    const miss = (@as(i32, bit) << 16) - chance;
    const step = miss * weight_rate >> 6;
    inline for (averages, inputs, weights) |average, input, *weight| {
        weight.* +%= input * step + (1 << 13) >> 14;
        average.cell.* += @intCast((@as(i32, bit) * 65535 - 32768 - average.cell.*) >> average.shift);
    }
    inline for (biases) |bias| bias.cell.* +|= @intCast(miss * bias.rate + (1 << 15) >> 16);
    return bit;
}
