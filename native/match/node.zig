//! A node of the interval tree, packed into one word.
//!
//! From the top: the stamp (1 more than the last position that visited; 0 for none), the index of
//! the parent, and the level (the node's match length, counted from the shortest). The fewer levels
//! there are, the more bits are left for the other two, and the longer a block can be.

const std = @import("std");

pub const Node = u64;
/// The root's index. It stands for no match, and is never visited.
pub const root = 0;

pub const Layout = struct {
    level_bits: u6,
    index_bits: u6,

    pub fn init(level_count: usize) Layout {
        const level_bits: u6 = @intCast(std.math.log2_int_ceil(usize, @max(level_count, 2)));
        return .{ .level_bits = level_bits, .index_bits = @intCast(@min(31, (@as(usize, 64) - level_bits) / 2)) };
    }

    pub fn maxBlockLength(layout: Layout) usize {
        return @min(@as(u64, 1) << layout.index_bits, std.math.maxInt(i32));
    }

    pub inline fn make(layout: Layout, node_level: usize, parent_index: u32) Node {
        return @as(Node, parent_index) << layout.level_bits | node_level;
    }

    pub inline fn level(layout: Layout, node: Node) u32 {
        return @intCast(node & lowBits(layout.level_bits));
    }

    pub inline fn parent(layout: Layout, node: Node) u32 {
        return @intCast(node >> layout.level_bits & lowBits(layout.index_bits));
    }

    pub inline fn stamp(layout: Layout, node: Node) u32 {
        return @truncate(node >> layout.stampShift());
    }

    pub inline fn levels(layout: Layout, nodes: @Vector(4, Node)) @Vector(4, u32) {
        return @as(@Vector(4, u32), @truncate(nodes)) & @as(@Vector(4, u32), @splat(layout.level(0xffff)));
    }

    pub inline fn stamps(layout: Layout, nodes: @Vector(4, Node)) @Vector(4, u32) {
        // The stamp lies wholly in the upper half of the word.
        const upper = @shuffle(u32, @as(@Vector(8, u32), @bitCast(nodes)), undefined, [4]i32{ 1, 3, 5, 7 });
        return upper >> @splat(@intCast(layout.stampShift() - 32));
    }

    /// The stamp of a block's very last position may overflow. Nothing comes after to read it.
    pub inline fn stamped(layout: Layout, node: Node, new_stamp: u32) Node {
        return node & lowBits(layout.stampShift()) | @as(Node, new_stamp) << layout.stampShift();
    }

    inline fn stampShift(layout: Layout) u6 {
        return layout.level_bits + layout.index_bits;
    }

    inline fn lowBits(count: u6) Node {
        return (@as(Node, 1) << count) - 1;
    }
};
