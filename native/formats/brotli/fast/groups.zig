//! Groups the 64 contexts of the literals into a few that each get a prefix code, in one pass.
//!
//! The contexts are taken from the fullest down. Each joins the group whose statistics so far would code it in the
//! fewest bits, unless a code of its own would be cheaper. One vector has a lane for each group, so a context is
//! priced against all groups at once, and only for the literals that it has.

const std = @import("std");
const information = @import("base").information;
const small_sort = @import("base").small_sort;
const sparse = @import("base").sparse;
const format = @import("../format.zig");

const Groups = @This();

count: usize,
/// The group of each context.
map: [format.literal_contexts]u8,
counts: [max_count]Counts,

pub const max_count = 16;
const Counts = [format.literal_symbols]u32;
/// Half the size, since there are many.
pub const ContextCounts = [format.literal_symbols]u16;
pub const max_literals = std.math.maxInt(u16);

const Lanes = @Vector(max_count, u32);
/// Costs are in 64ths of a bit, so that 32 bits hold those of any meta-block with a group's number.
const fraction_bits = 6;
/// A literal that a group lacks is priced as if it were this many times rarer than one that it has once.
const unseen_rarity = 8;
/// Roughly what the description of a code takes: in all, and for each literal in it.
const code_bits = 60;
const code_bits_per_literal = 5;

/// A float's bits are nearly its logarithm. This much is missing from it, by the leading bits of the mantissa.
const corrections: [1 << fraction_bits]u8 = table: {
    var all: [1 << fraction_bits]u8 = undefined;
    for (&all, 0..) |*missing, mantissa| {
        const exact = information.log2(all.len + mantissa) >> information.fraction_bits - fraction_bits;
        missing.* = exact % all.len - mantissa;
    }
    break :table all;
};

/// Of a value from 1 up to 2^24.
inline fn log2(value: u32) u32 {
    const float: u32 = @bitCast(@as(f32, @floatFromInt(value)));
    const linear = (float - @as(u32, @bitCast(@as(f32, 1)))) >> std.math.floatMantissaBits(f32) - fraction_bits;
    return linear + corrections[linear % corrections.len];
}

const Context = packed struct(u32) { number: u6, total: u26 };

/// `contexts` has the counts of the literals in each context, which are not all zero.
pub fn init(groups: *Groups, contexts: *const [format.literal_contexts]ContextCounts) void {
    var keys: [2][format.literal_contexts + small_sort.slack]u32 = undefined;
    var used: usize = 0;
    for (contexts, 0..) |*counts, number| {
        const total = totalOf(counts);
        keys[0][used] = @bitCast(Context{ .number = @intCast(number), .total = total });
        used += @intFromBool(total > 0);
    }
    small_sort.sort(keys[0][0..used], &keys[1]);

    // The price of a literal in a group is the logarithm of the group's total less that of the literal's count.
    var count_logs: [format.literal_symbols][max_count]u16 = @splat(@splat(0));
    var total_logs: [max_count]u32 = @splat(0);
    var totals: [max_count]u32 = @splat(0);
    groups.count = 0;
    groups.map = @splat(0);
    for (1..used + 1) |back| {
        const context: Context = @bitCast(keys[1][used - back]);
        const total: u32 = context.total;
        const counts = &contexts[context.number];
        var space: [format.literal_symbols]u16 = undefined;
        const literals = sparse.used(u16, counts, &space);

        const description: u32 = @intCast(code_bits + code_bits_per_literal * literals.len);
        var alone = total * log2(total) + (description << fraction_bits);
        var joined = @as(Lanes, total_logs) * @as(Lanes, @splat(total));
        for (literals) |literal| {
            const logs: @Vector(max_count, u16) = count_logs[literal];
            joined -%= @as(Lanes, logs) * @as(Lanes, @splat(counts[literal]));
            alone -= @as(u32, counts[literal]) * log2(counts[literal]);
        }
        const numbers = std.simd.iota(u32, max_count);
        const ranked = joined *% @as(Lanes, @splat(max_count)) +% numbers;
        const exists = numbers < @as(Lanes, @splat(@intCast(groups.count)));
        const least = @reduce(.Min, @select(u32, exists, ranked, ~@as(Lanes, @splat(0))));
        var best: usize = least % max_count;
        if (groups.count < max_count and alone < least / max_count) {
            best = groups.count;
            groups.count += 1;
            groups.counts[best] = @splat(0);
        }

        groups.map[context.number] = @intCast(best);
        totals[best] += total;
        total_logs[best] = log2(unseen_rarity * totals[best]);
        for (literals) |literal| {
            groups.counts[best][literal] += counts[literal];
            count_logs[literal][best] = @intCast(log2(unseen_rarity * groups.counts[best][literal]));
        }
    }
}

fn totalOf(counts: *const ContextCounts) u16 {
    var sums: @Vector(max_count, u16) = @splat(0);
    for (std.mem.bytesAsSlice([max_count]u16, std.mem.asBytes(counts))) |part| sums += part;
    return @reduce(.Add, sums);
}
