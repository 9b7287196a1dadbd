//! A wavelet tree over bytes, four-way and shaped by their Huffman code (Grossi, Gupta and Vitter,
//! 2003). Reading or ranking a byte takes a cache miss for each digit of its code, which is about
//! half its information in bits.

const std = @import("std");
const simd = @import("base").simd;
const RankDigits = @import("base").RankDigits;

const Wavelet = @This();

/// Each node has a digit for each byte whose code passes through it.
nodes: [max_nodes]Node = undefined,
node_count: usize = 1,
/// By byte: its digits from the root down, the first in the lowest bits.
codes: [256]u64 = @splat(0),
depths: [256]u8,

/// A full tree of 256 leaves has 85.
const max_nodes = 96;
const max_depth = 30;

pub const Node = struct {
    digits: RankDigits = undefined,
    size: u32 = 0,
    children: [4]Child = @splat(.{}),
};

pub const Child = packed struct(u16) { is_leaf: bool = false, index: u8 = 0, _: u7 = 0 };

/// The lengths of a four-way Huffman code.
pub fn codeDepths(counts: *const [256]u32) [256]u8 {
    var depths: [256]u8 = @splat(0);
    var weights: [256]u64 = undefined;
    var trees: [256]u8 = std.simd.iota(u8, 256);
    for (&weights, counts) |*weight, count| weight.* = if (count == 0) std.math.maxInt(u64) else count;
    var left = 256 - std.mem.countScalar(u32, counts, 0);
    // The first merge takes as few as will let all others take four.
    var take = if (left < 2) left else (left - 2) % 3 + 2;
    while (take > 0) : (take = if (left > 1) 4 else 0) {
        var sum: u64 = 0;
        var merged: ?u8 = null;
        for (0..take) |_| {
            const lightest: u8 = @intCast(std.mem.findMin(u64, &weights));
            merged = merged orelse lightest;
            sum += weights[lightest];
            weights[lightest] = std.math.maxInt(u64);
            for (&trees, &depths) |*tree, *depth| {
                if (tree.* != lightest) continue;
                tree.* = merged.?;
                depth.* += 1;
            }
        }
        weights[merged.?] = sum;
        left -= take - 1;
    }
    return depths;
}

/// Gives out canonical codes, by depth and then by byte, and sizes the nodes. The counts must sum to
/// under 2^32. Null if the depths make no code for the bytes that occur.
pub fn shape(counts: *const [256]u32, depths: *const [256]u8) ?Wavelet {
    for (counts, depths) |count, depth| if ((count == 0) != (depth == 0) or depth > max_depth) return null;
    var tree: Wavelet = .{ .depths = depths.* };
    tree.nodes[0] = .{};
    var code: u64 = 0;
    for (1..max_depth + 1) |depth| {
        code *= 4;
        for (counts, depths, 0..) |count, own_depth, byte| {
            if (own_depth != depth) continue;
            if (code >> @intCast(2 * depth) != 0 or !tree.addLeaf(@intCast(byte), code, count)) return null;
            code += 1;
        }
    }
    return tree;
}

fn addLeaf(tree: *Wavelet, byte: u8, code: u64, count: u32) bool {
    var node = &tree.nodes[0];
    for (0..tree.depths[byte]) |level| {
        const digit: u2 = @truncate(code >> @intCast(2 * (tree.depths[byte] - 1 - level)));
        tree.codes[byte] |= @as(u64, digit) << @intCast(2 * level);
        node.size += count;
        const child = &node.children[digit];
        if (level + 1 == tree.depths[byte]) {
            child.* = .{ .is_leaf = true, .index = byte };
            break;
        }
        if (child.index == 0) {
            if (tree.node_count == max_nodes) return false;
            child.index = @intCast(tree.node_count);
            tree.nodes[child.index] = .{};
            tree.node_count += 1;
        }
        node = &tree.nodes[child.index];
    }
    return true;
}

/// Appends bytes to a tree whose digits are all 0 so far.
pub const Writer = struct {
    tree: *const Wavelet,
    filled: [max_nodes]u32 = @splat(0),

    pub inline fn append(writer: *Writer, byte: u8, count: u32) void {
        var code = writer.tree.codes[byte];
        var index: usize = 0;
        for (0..writer.tree.depths[byte]) |_| {
            const node = &writer.tree.nodes[index];
            const start = writer.filled[index];
            for (start..start + count) |position| node.digits.set(@intCast(position), @truncate(code));
            writer.filled[index] = start + count;
            index = node.children[@as(u2, @truncate(code))].index;
            code >>= 2;
        }
    }

    pub fn finish(writer: *const Writer) void {
        for (writer.tree.nodes[0..writer.tree.node_count]) |node| _ = node.digits.tally(.write);
    }
};

/// Whether each node has as many of each digit as that child has entries. Then no query can leave a node.
pub fn isConsistent(tree: *const Wavelet, counts: *const [256]u32) bool {
    for (tree.nodes[0..tree.node_count]) |node| {
        if (!node.digits.tally(.check)) return false;
        for (node.children, 0..) |child, digit| {
            const inner_size = if (child.is_leaf or child.index == 0) 0 else tree.nodes[child.index].size;
            const size = if (child.is_leaf) counts[child.index] else inner_size;
            if (node.digits.rank(@intCast(digit), node.size) != size) return false;
        }
    }
    return true;
}

/// How often `byte` occurs before each of two indexes.
pub inline fn rankTwo(tree: *const Wavelet, byte: u8, indexes: [2]u32) [2]u32 {
    if (tree.depths[byte] == 0) return .{ 0, 0 };
    var ranks = indexes;
    var code = tree.codes[byte];
    var index: usize = 0;
    for (0..tree.depths[byte]) |_| {
        const node = &tree.nodes[index];
        inline for (&ranks) |*rank| rank.* = node.digits.rank(@truncate(code), rank.*);
        index = node.children[@as(u2, @truncate(code))].index;
        code >>= 2;
    }
    return ranks;
}

/// Lookups that descend together. Their cache lines, 8 KiB, are all still in the first-level cache when used.
pub const max_batch = 128;

/// Reads the byte at each index, and replaces the index by how often that byte occurs before it.
/// All go down the tree together, so that their cache misses overlap.
pub fn readMany(tree: *const Wavelet, indexes: []u32, bytes: []u8) void {
    std.debug.assert(indexes.len <= max_batch and bytes.len == indexes.len);
    // Until a lane reaches a leaf, its entry of `bytes` holds the index of its node.
    @memset(bytes, 0);
    var descending: [max_batch]u8 = std.simd.iota(u8, max_batch);
    var count = indexes.len;
    while (count > 0) {
        const lanes = descending[0..count];
        for (lanes) |lane| {
            simd.preload(tree.nodes[bytes[lane]].digits.lines, indexes[lane] / RankDigits.Line.digits);
        }
        count = 0;
        for (lanes) |lane| {
            const node = &tree.nodes[bytes[lane]];
            const digit = node.digits.get(indexes[lane]);
            indexes[lane] = node.digits.rank(digit, indexes[lane]);
            bytes[lane] = node.children[digit].index;
            descending[count] = lane;
            count += @intFromBool(!node.children[digit].is_leaf);
        }
    }
}
