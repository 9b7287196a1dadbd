//! Optimal prefix codes with a limit on their length.
//!
//! Huffman's own construction is tried first, as it is several times faster and mostly within the
//! limit. Otherwise package-merge (Larmore and Hirschberg, 1990) gives the best code that is.

const std = @import("std");
const assert = std.debug.assert;
const radix = @import("../vectors/radix.zig");
const sparse = @import("sparse.zig");

/// The largest alphabet, which is that of brotli's commands. It sizes only arrays on the stack.
pub const max_symbols = 704;
pub const max_length = 15;

const Leaf = struct {
    /// The count above the symbol, so that ties break the same way everywhere.
    key: u64,

    fn count(leaf: Leaf) u32 {
        return @intCast(leaf.key >> 16);
    }

    fn symbol(leaf: Leaf) u16 {
        return @truncate(leaf.key);
    }
};

/// Sets the code length of each symbol: 0 for those that do not occur. The code is always complete,
/// as decoders demand, so if fewer than two symbols occur, others are given a length too.
pub fn codeLengths(counts: []const u32, limit: u4, lengths: []u8) void {
    assert(2 <= counts.len and counts.len <= max_symbols and lengths.len >= counts.len);
    var space: [max_symbols]u16 = undefined;
    const symbols = sparse.used(u32, counts, &space);
    const used = symbols.len;
    var buffer: [max_symbols]Leaf = undefined;
    for (buffer[0..used], symbols) |*leaf, symbol| leaf.* = .{ .key = @as(u64, counts[symbol]) << 16 | symbol };
    @memset(lengths, 0);
    if (used < 2) {
        lengths[0] = 1;
        lengths[if (used == 1) @max(1, buffer[0].symbol()) else 1] = 1;
        return;
    }
    assert(used <= @as(usize, 1) << limit);
    const leaves = buffer[0..used];
    var scratch: [max_symbols]Leaf = undefined;
    radix.sort(Leaf, leaves, &scratch);
    if (!unlimited(leaves, limit, lengths)) packageMerge(leaves, limit, lengths);
}

/// Merges from two queues, the leaves and the inner nodes. Returns false if that is over the limit.
fn unlimited(leaves: []const Leaf, limit: u4, lengths: []u8) bool {
    var weights: [max_symbols]u32 = undefined;
    var leaf_parents: [max_symbols]u16 = undefined;
    var inner_parents: [max_symbols]u16 = undefined;
    var next_leaf: usize = 0;
    var next_inner: usize = 0;
    for (0..leaves.len - 1) |parent| {
        var weight: u32 = 0;
        for (0..2) |_| {
            const has_inner = next_inner < parent;
            if (next_leaf < leaves.len and (!has_inner or leaves[next_leaf].count() <= weights[next_inner])) {
                weight += leaves[next_leaf].count();
                leaf_parents[next_leaf] = @intCast(parent);
                next_leaf += 1;
            } else {
                weight += weights[next_inner];
                inner_parents[next_inner] = @intCast(parent);
                next_inner += 1;
            }
        }
        weights[parent] = weight;
    }

    var depths: [max_symbols]u8 = undefined;
    var inner = leaves.len - 2;
    depths[inner] = 0;
    while (inner > 0) : (inner -= 1) depths[inner - 1] = depths[inner_parents[inner - 1]] + 1;
    if (depths[leaf_parents[0]] >= limit) return false;
    for (leaves, leaf_parents[0..leaves.len]) |leaf, parent| lengths[leaf.symbol()] = depths[parent] + 1;
    return true;
}

/// Each level lists the leaves merged with pairs from the level below. A leaf's length is the number
/// of levels in which it is among the lightest items that make up the tree.
fn packageMerge(leaves: []const Leaf, limit: u4, lengths: []u8) void {
    var is_leaf: [max_length][2 * max_symbols]bool = undefined;
    var lists: [2][2 * max_symbols]u64 = undefined;
    var below: []const u64 = &.{};
    for (is_leaf[0..limit], 0..) |*kinds, level| {
        const list = lists[level % 2][0 .. leaves.len + below.len / 2];
        var next_leaf: usize = 0;
        for (list, kinds[0..list.len]) |*item, *kind| {
            kind.* = below.len < 2 or (next_leaf < leaves.len and leaves[next_leaf].count() <= below[0] + below[1]);
            item.* = if (kind.*) leaves[next_leaf].count() else below[0] + below[1];
            if (kind.*) next_leaf += 1 else below = below[2..];
        }
        below = list;
    }

    var taken = 2 * leaves.len - 2;
    for (0..limit) |from_top| {
        var taken_leaves: usize = 0;
        for (is_leaf[limit - 1 - from_top][0..taken]) |kind| taken_leaves += @intFromBool(kind);
        for (leaves[0..taken_leaves]) |leaf| lengths[leaf.symbol()] += 1;
        taken = 2 * (taken - taken_leaves);
    }
}

/// The canonical code for `lengths`, each word reversed so that its first bit is its lowest.
pub fn reversedCodes(lengths: []const u8, codes: []u16) void {
    var next: [max_length + 2]u32 = @splat(0);
    var space: [max_symbols]u16 = undefined;
    const symbols = sparse.used(u8, lengths, &space);
    for (symbols) |symbol| next[lengths[symbol] + 1] += 1;
    for (2..max_length + 1) |length| next[length] = (next[length - 1] + next[length]) << 1;
    @memset(codes, 0);
    for (symbols) |symbol| {
        const length = lengths[symbol];
        codes[symbol] = reversed(next[length], length);
        next[length] += 1;
    }
}

/// A code word of `length` bits, with its first bit lowest.
pub inline fn reversed(word: u32, length: usize) u16 {
    const raised = word << @intCast(16 - length);
    return @as(u16, reversed_bytes[raised & 0xff]) << 8 | reversed_bytes[raised >> 8 & 0xff];
}

/// x86 and WebAssembly have no instruction that reverses bits.
const reversed_bytes: [256]u8 = @bitReverse(std.simd.iota(u8, 256));

pub fn encodedBits(counts: []const u32, lengths: []const u8) usize {
    var bits: usize = 0;
    for (counts, lengths) |count, length| bits += count * length;
    return bits;
}

test "the code is complete and as short as any within the limit" {
    var generator: std.Random.DefaultPrng = .init(2);
    const random = generator.random();
    for (0..200) |_| {
        var counts: [6]u32 = undefined;
        for (&counts) |*count| count.* = 1 + (random.int(u32) >> random.intRangeAtMost(u5, 20, 31));
        for ([_]u4{ 3, 4, 5 }) |limit| {
            var lengths: [counts.len]u8 = undefined;
            codeLengths(&counts, limit, &lengths);
            var space: usize = 0;
            for (lengths) |length| space += @as(usize, 1) << @intCast(limit - length);
            try std.testing.expectEqual(@as(usize, 1) << limit, space);
            try std.testing.expectEqual(naiveBits(&counts, limit, space), encodedBits(&counts, &lengths));
        }
    }
}

/// Tries every length for every symbol. `space` is what is left of the Kraft sum.
fn naiveBits(counts: []const u32, limit: u4, space: usize) usize {
    if (counts.len == 0) return 0;
    var best: usize = 1 << 30;
    for (1..@as(usize, limit) + 1) |length| {
        const share = @as(usize, 1) << @intCast(limit - length);
        if (share <= space) best = @min(best, counts[0] * length + naiveBits(counts[1..], limit, space - share));
    }
    return best;
}
