//! Optimal prefix codes with a limit on their length.
//!
//! Huffman's own construction is tried first, as it is several times faster and mostly within the
//! limit. Otherwise package-merge (Larmore and Hirschberg, 1990) gives the best code that is. A quick search only
//! moves a few of the rarest symbols, as zlib does.

const std = @import("std");
const assert = std.debug.assert;
const lanes = @import("../vectors/lanes.zig");
const small_sort = @import("../vectors/small_sort.zig");
const sparse = @import("sparse.zig");

/// The largest alphabet, which is that of brotli's commands. It sizes only arrays on the stack.
pub const max_symbols = 704;
pub const max_length = 15;

pub const Search = enum { quick, exact };

/// A sort key is the count above the symbol, so that ties break the same way everywhere.
const symbol_bits = std.math.log2_int_ceil(usize, max_symbols);
const max_key_count = (1 << 31 - symbol_bits) - 1;

/// Sets the code length of each symbol: 0 for those that do not occur. The code is always complete,
/// as decoders demand, so if fewer than two symbols occur, others are given a length too.
pub fn codeLengths(counts: []const u32, limit: u4, search: Search, lengths: []u8) void {
    assert(2 <= counts.len and counts.len <= max_symbols and lengths.len >= counts.len);
    var key_space: [2][max_symbols + small_sort.slack]u32 = undefined;
    const unsorted = keysOf(counts, &key_space[0]);
    const used = unsorted.len;
    @memset(lengths, 0);
    if (used < 2) {
        lengths[0] = 1;
        lengths[if (used == 1) @max(1, symbolOf(unsorted[0])) else 1] = 1;
        return;
    }
    assert(used <= @as(usize, 1) << limit);
    small_sort.sort(unsorted, &key_space[1]);
    const keys, const weights = .{ key_space[1][0..used], unsorted };
    for (weights, keys) |*weight, key| weight.* = counts[symbolOf(key)];
    var by_length = unlimited(weights, limit);
    if (excessOf(&by_length, limit) > 0) {
        if (search == .exact) by_length = packageMerge(weights, limit) else shorten(&by_length, limit);
    }
    // The rarest symbols get the longest words.
    const fill = 32;
    var in_order: [max_symbols + fill]u8 = undefined;
    var done: usize = 0;
    var length: usize = limit;
    while (done < used) : (length -= 1) {
        for (0..by_length[length] / fill + 1) |i| in_order[done + i * fill ..][0..fill].* = @splat(@intCast(length));
        done += by_length[length];
    }
    for (keys, in_order[0..used]) |key, own| lengths[symbolOf(key)] = own;
}

inline fn symbolOf(key: u32) usize {
    return key % (1 << symbol_bits);
}

/// Counts that are too large for a key lose their last bits, which can only swap two that are nearly the same.
fn keysOf(counts: []const u32, keys: [*]u32) []u32 {
    var dropped_bits: u5 = 0;
    while (true) : (dropped_bits += 1) {
        var used: usize = 0;
        var seen = lanes.all(0);
        var i: usize = 0;
        while (i < counts.len) : (i += lanes.count) {
            const some = lanes.loadSome(counts[i..]);
            const is_used = lanes.maskOf(some != lanes.all(0));
            const symbols = lanes.numbers + lanes.all(@intCast(i));
            lanes.storeKept(keys + used, some >> @splat(dropped_bits) << @splat(symbol_bits) | symbols, is_used);
            used += @popCount(is_used);
            seen |= some;
        }
        if (@reduce(.Or, seen) >> dropped_bits <= max_key_count) return keys[0..used];
    }
}

/// How many words have each length.
const ByLength = [max_length + 1]u16;

/// Merges from two queues, the leaves and the inner nodes. Words over the limit count as if they were at it.
/// `weights` ascend, and two more are written.
fn unlimited(weights: []u32, limit: u4) ByLength {
    const none = std.math.maxInt(u32);
    weights.ptr[weights.len..][0..2].* = @splat(none);
    var inner: [max_symbols + 2]u32 = undefined;
    inner[0..2].* = @splat(none);
    // By inner node: how many inner nodes are the children of earlier ones.
    var taken_before: [max_symbols]u16 = undefined;
    var taken: usize = 0;
    const root = weights.len - 2;
    for (0..root + 1) |node| {
        taken_before[node] = @intCast(taken);
        const leaf, const next_leaf = weights.ptr[2 * node - taken ..][0..2].*;
        const first, const second = .{ inner[taken], inner[taken + 1] };
        inner[node] = @min(leaf, second) + @min(next_leaf, first);
        inner[node + 2] = none;
        taken += @as(usize, @intFromBool(second < leaf)) + @intFromBool(first < next_leaf);
    }

    var by_length: ByLength = @splat(0);
    var level_start = root;
    var level_size: usize = 1;
    var depth: usize = 1;
    while (level_size > 0) : (depth += 1) {
        const inner_children = level_start - taken_before[level_start];
        by_length[@min(depth, limit)] += @intCast(2 * level_size - inner_children);
        level_start -= inner_children;
        level_size = inner_children;
    }
    return by_length;
}

/// How many more of the longest words there are than a code has room for.
fn excessOf(by_length: *const ByLength, limit: u4) usize {
    var sum: usize = 0;
    for (by_length[1 .. @as(usize, limit) + 1]) |count| sum = 2 * sum + count;
    return sum - (@as(usize, 1) << limit);
}

/// Each time, one of the longest words becomes the sibling of the longest that is below the limit.
fn shorten(by_length: *ByLength, limit: u4) void {
    for (0..excessOf(by_length, limit)) |_| {
        var length = limit - 1;
        while (by_length[length] == 0) length -= 1;
        by_length[length] -= 1;
        by_length[length + 1] += 2;
        by_length[limit] -= 1;
    }
}

/// Each level lists the leaves merged with pairs from the level below. A leaf's length is the number
/// of levels in which it is among the lightest items that make up the tree.
fn packageMerge(weights: []const u32, limit: u4) ByLength {
    var is_leaf: [max_length][2 * max_symbols]bool = undefined;
    var lists: [2][2 * max_symbols]u64 = undefined;
    var below: []const u64 = &.{};
    for (is_leaf[0..limit], 0..) |*kinds, level| {
        const list = lists[level % 2][0 .. weights.len + below.len / 2];
        var next_leaf: usize = 0;
        for (list, kinds[0..list.len]) |*item, *kind| {
            kind.* = below.len < 2 or (next_leaf < weights.len and weights[next_leaf] <= below[0] + below[1]);
            item.* = if (kind.*) weights[next_leaf] else below[0] + below[1];
            if (kind.*) next_leaf += 1 else below = below[2..];
        }
        below = list;
    }

    var by_length: ByLength = @splat(0);
    by_length[0] = @intCast(weights.len);
    var taken = 2 * weights.len - 2;
    for (0..limit) |from_top| {
        var taken_leaves: u16 = 0;
        for (is_leaf[limit - 1 - from_top][0..taken]) |kind| taken_leaves += @intFromBool(kind);
        by_length[from_top] -= taken_leaves;
        by_length[from_top + 1] = taken_leaves;
        taken = 2 * (taken - taken_leaves);
    }
    return by_length;
}

/// Goes through the symbols of the canonical code for some lengths, in order.
pub const Canonical = struct {
    lengths: []const u8,
    symbols: []const u16,
    next_words: [max_length + 2]u32,

    /// Its word is reversed, so that the first bit is the lowest.
    pub const Code = struct { symbol: u16, bits: u16, length: u4 };

    pub fn init(lengths: []const u8, space: *[max_symbols]u16) Canonical {
        var words: [max_length + 2]u32 = @splat(0);
        const symbols = sparse.used(u8, lengths, space);
        for (symbols) |symbol| words[lengths[symbol] + 1] += 1;
        for (2..max_length + 1) |length| words[length] = (words[length - 1] + words[length]) << 1;
        return .{ .lengths = lengths, .symbols = symbols, .next_words = words };
    }

    pub inline fn next(code: *Canonical) ?Code {
        if (code.symbols.len == 0) return null;
        const symbol = code.symbols[0];
        code.symbols = code.symbols[1..];
        const length = code.lengths[symbol];
        defer code.next_words[length] += 1;
        return .{ .symbol = symbol, .bits = reversed(code.next_words[length], length), .length = @intCast(length) };
    }
};

/// The words of `Canonical`, by symbol.
pub fn reversedCodes(lengths: []const u8, codes: []u16) void {
    @memset(codes, 0);
    var space: [max_symbols]u16 = undefined;
    var canonical: Canonical = .init(lengths, &space);
    while (canonical.next()) |code| codes[code.symbol] = code.bits;
}

/// A code word of `length` bits, with its first bit lowest.
pub inline fn reversed(word: u32, length: usize) u16 {
    const raised = word << @intCast(16 - length);
    return @as(u16, reversed_bytes[raised & 0xff]) << 8 | reversed_bytes[raised >> 8 & 0xff];
}

/// x86 and WebAssembly have no instruction that reverses bits.
const reversed_bytes: [256]u8 = @bitReverse(std.simd.iota(u8, 256));

/// It must be below 2^32.
pub fn encodedBits(counts: []const u32, lengths: []const u8) usize {
    assert(counts.len == lengths.len);
    const whole = counts.len / lanes.count * lanes.count;
    var sums = lanes.all(0);
    var i: usize = 0;
    while (i < whole) : (i += lanes.count) sums += lanes.load(counts[i..]) * lanes.load(lengths[i..]);
    var bits: usize = @reduce(.Add, sums);
    for (counts[whole..], lengths[whole..]) |count, length| bits += count * length;
    return bits;
}

test "the code is complete and as short as any within the limit" {
    var generator: std.Random.DefaultPrng = .init(2);
    const random = generator.random();
    for (0..200) |_| {
        var counts: [6]u32 = undefined;
        for (&counts) |*count| count.* = 1 + (random.int(u32) >> random.intRangeAtMost(u5, 20, 31));
        for ([_]u4{ 3, 4, 5 }) |limit| for (std.enums.values(Search)) |search| {
            var lengths: [counts.len]u8 = undefined;
            codeLengths(&counts, limit, search, &lengths);
            var space: usize = 0;
            for (lengths) |length| space += @as(usize, 1) << @intCast(limit - length);
            try std.testing.expectEqual(@as(usize, 1) << limit, space);
            const least = naiveBits(&counts, limit, space);
            const most = if (search == .exact) least else least + least / 3;
            try std.testing.expect(encodedBits(&counts, &lengths) <= most);
        };
    }
}

test "counts beyond the range of a key get the code of their fractions" {
    var counts: [100]u32 = undefined;
    for (&counts, 0..) |*count, i| count.* = @intCast(i * 37 % 100 * i);
    var lengths: [2][counts.len]u8 = undefined;
    for (&lengths) |*own| {
        codeLengths(&counts, max_length, .exact, own);
        for (&counts) |*count| count.* *%= 1000;
    }
    try std.testing.expectEqual(lengths[0], lengths[1]);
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
