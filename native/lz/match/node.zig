//! A node of the interval tree, packed into one word:
//!
//!     63                                                             0
//!     |        stamp        |     level     |         parent         |
//!                             level_bits           index_bits
//!
//! The *stamp* is 1 more than the last position that visited the node, or 0 if none has. The *level* is the node's
//! match length less the shortest. The fewer levels there are, the more bits are left for the other two, and the
//! longer a block can be. The stamp always lies in the upper half of the word, and the parent in the lower.

const std = @import("std");
const simd = @import("base").simd;
const Quad = simd.Quad;

pub const Node = u64;
/// The root's index. It stands for no match, and is its own parent.
pub const root = 0;
/// The root's word: no stamp, and itself as parent.
pub const root_word: Node = 0;

const Pair = @Vector(2, Node);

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
        return @as(Node, node_level) << layout.index_bits | parent_index;
    }

    pub inline fn level(layout: Layout, node: Node) u32 {
        return @intCast(node >> layout.index_bits & lowBits(layout.level_bits));
    }

    pub inline fn parent(layout: Layout, node: Node) u32 {
        return @intCast(node & lowBits(layout.index_bits));
    }

    pub inline fn stamp(layout: Layout, node: Node) u32 {
        return @truncate(node >> layout.stampShift());
    }

    /// The stamp of a block's very last position may overflow. Nothing comes after to read it.
    pub inline fn stamped(layout: Layout, node: Node, new_stamp: u32) Node {
        return node & lowBits(layout.stampShift()) | @as(Node, new_stamp) << layout.stampShift();
    }

    /// The parents of four nodes.
    pub inline fn parents(layout: Layout, nodes: [*]const Node, indexes: *const [4]u32) Quad {
        var lower_halves: Quad = undefined;
        // In WebAssembly each load has a bounds check, so the indexes come in one. Volatile keeps it whole.
        const all: [4]u32 = if (simd.is_wasm) @as(*align(4) const volatile Quad, @ptrCast(indexes)).* else indexes.*;
        inline for (all, 0..) |index, lane| lower_halves[lane] = @truncate(nodes[index]);
        return lower_halves & simd.quad(@intCast(lowBits(layout.index_bits)));
    }

    /// Gives four nodes the stamp that fills `new_stamp`, and returns their levels and their old stamps.
    pub inline fn restamp(layout: Layout, nodes: [4]*Node, new_stamp: Quad) struct { levels: Quad, stamps: Quad } {
        const old = [2]Pair{ loadPair(nodes[0], nodes[1]), loadPair(nodes[2], nodes[3]) };
        // The shift drops the copies in the upper halves.
        const mark = @as(Pair, @bitCast(new_stamp)) << @splat(inLoop(layout.stampShift()));
        const unstamped: Pair = @splat(lowBits(layout.stampShift()));
        nodes[0].*, nodes[1].* = @as([2]Node, old[0] & unstamped | mark);
        nodes[2].*, nodes[3].* = @as([2]Node, old[1] & unstamped | mark);

        const above_parent: @Vector(2, u6) = @splat(inLoop(layout.index_bits));
        const levels = halves(.lower, old[0] >> above_parent, old[1] >> above_parent);
        return .{
            .levels = levels & simd.quad(@intCast(lowBits(layout.level_bits))),
            .stamps = halves(.upper, old[0], old[1]) >> @splat(@intCast(inLoop(layout.stampShift() - 32))),
        };
    }

    inline fn stampShift(layout: Layout) u6 {
        return layout.level_bits + layout.index_bits;
    }
};

inline fn lowBits(count: u6) Node {
    return (@as(Node, 1) << count) - 1;
}

/// Keeps the splat of a shift count beside its shift. Once it is hoisted out of the loop, the compiler for
/// WebAssembly no longer sees that all lanes are equal, and shifts them one by one.
inline fn inLoop(count: u6) u6 {
    if (!simd.is_wasm) return count;
    return @intCast(asm volatile (""
        : [_] "=r" (-> u32),
        : [_] "0" (@as(u32, count)),
    ));
}

/// As floats, for which x86-64 loads straight into the upper lane.
inline fn loadPair(first: *const Node, second: *const Node) Pair {
    return @bitCast(@Vector(2, f64){ @as(*const f64, @ptrCast(first)).*, @as(*const f64, @ptrCast(second)).* });
}

inline fn halves(comptime which: enum { lower, upper }, first: Pair, second: Pair) Quad {
    const lanes: [4]i32 = if (which == .lower) .{ 0, 2, -1, -3 } else .{ 1, 3, -2, -4 };
    return @shuffle(u32, @as(Quad, @bitCast(first)), @as(Quad, @bitCast(second)), lanes);
}
