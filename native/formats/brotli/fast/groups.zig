//! Groups the 64 contexts of the literals into a few that each get a prefix code, in one pass.
//!
//! The contexts are taken from the fullest down. Each joins the group whose statistics so far would code it in the
//! fewest bits, unless a code of its own would be cheaper. One vector has a lane for each group, so a context is
//! priced against all groups at once, and only for the literals that it has.

const std = @import("std");
const information = @import("base").information;
const sparse = @import("base").sparse;
const format = @import("../format.zig");

const Groups = @This();

count: usize,
/// The group of each context.
map: [format.literal_contexts]u8,
counts: [max_count]Counts,

pub const max_count = 16;
pub const Counts = [format.literal_symbols]u32;

const Lanes = @Vector(max_count, u32);
/// Costs are in 64ths of a bit, so that 32 bits hold those of any meta-block of the fast levels.
const fraction_bits = 6;
/// A literal that a group lacks is priced as if it were this many times rarer than one that it has once.
const unseen_rarity = 8;
/// Roughly what the description of a code takes: in all, and for each literal in it.
const code_bits = 60;
const code_bits_per_literal = 5;

inline fn log2(value: u32) u32 {
    return information.log2(value) >> information.fraction_bits - fraction_bits;
}

const Context = packed struct(u32) { number: u6, total: u26 };

/// `contexts` has the counts of the literals in each context, which are not all zero.
pub fn init(groups: *Groups, contexts: *const [format.literal_contexts]Counts) void {
    var order: [format.literal_contexts]u32 = undefined;
    for (contexts, &order, 0..) |*counts, *key, number| {
        key.* = @bitCast(Context{ .number = @intCast(number), .total = @intCast(totalOf(counts)) });
    }
    std.sort.insertion(u32, &order, {}, std.sort.desc(u32));

    // The price of a literal in a group is the logarithm of the group's total less that of the literal's count.
    var count_logs: [format.literal_symbols][max_count]u16 = @splat(@splat(0));
    var total_logs: [max_count]u32 = @splat(0);
    var totals: [max_count]u32 = @splat(0);
    groups.count = 0;
    groups.map = @splat(0);
    for (order) |key| {
        const context: Context = @bitCast(key);
        const total: u32 = context.total;
        if (total == 0) break;
        const counts = &contexts[context.number];
        var space: [format.literal_symbols]u16 = undefined;
        const literals = sparse.used(u32, counts, &space);

        const description: u32 = @intCast(code_bits + code_bits_per_literal * literals.len);
        var alone = total * log2(total) + (description << fraction_bits);
        var joined = @as(Lanes, total_logs) * @as(Lanes, @splat(total));
        for (literals) |literal| {
            const logs: @Vector(max_count, u16) = count_logs[literal];
            joined -= @as(Lanes, logs) * @as(Lanes, @splat(counts[literal]));
            alone -= counts[literal] * log2(counts[literal]);
        }
        const costs: [max_count]u32 = joined;
        var best = std.mem.indexOfMin(u32, costs[0..@max(1, groups.count)]);
        if (groups.count == 0 or (groups.count < max_count and alone < costs[best])) {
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

fn totalOf(counts: *const Counts) u32 {
    var sums: Lanes = @splat(0);
    for (std.mem.bytesAsSlice([max_count]u32, std.mem.asBytes(counts))) |part| sums += part;
    return @reduce(.Add, sums);
}
