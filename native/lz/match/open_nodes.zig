//! Makes the nodes of the interval tree from the common prefixes of neighbouring rows. It holds the nodes that are
//! *open*: those whose range of rows has begun but not ended. A *depth* is 0 for the root, or a level plus 1.
//!
//! The textbook keeps them on a stack, whose loop of pops would mispredict about once a row. But a new node can be
//! linked at once to the open one above it, and that link is wrong only if a later node comes in between. With the
//! open depths as the bits of a word, both are found by counting zeros.
//!
//! Most steps of a walk are through *wide* nodes, those of many rows, which are few. In plain order each would have
//! a cache line to itself. So they are packed into slabs of their own, which leaves the narrow nodes of a path in
//! one line or two, and the wide ones in a tenth of the memory.

const std = @import("std");
const simd = @import("base").simd;
const node = @import("node.zig");
const Tree = @import("tree.zig").Tree;
const Node = node.Node;

const OpenNodes = @This();

/// Rows linked at a time: few enough that what is prefetched for them stays in the first-level cache.
pub const batch_rows = 512;
/// The depths that have a bit in `shallow_set`.
const shallow_depths = 64;
/// A node is wide if it reaches this far on one side of the row that opens it. Half or twice that does as well.
const wide_rows = 16;
/// A smaller tree stays in cache, where packing costs three times what it saves.
pub const min_packed_rows = 1 << 20;
/// A slab is left once it might not hold a batch's wide nodes, which wastes a few percent of it.
const slab_nodes = 4 * batch_rows;

const Width = enum(u32) { narrow, wide };
const lanes = simd.vector_bytes / @sizeOf(u32);
const Lanes = @Vector(lanes, u32);

tree: *const Tree,
/// A node that is never used, and takes the writes that have no target.
spare: u32,
/// The index of the next node of each width. Slabs for wide nodes are taken from the narrow ones' room.
next_node: std.EnumArray(Width, u32),
slab_end: u32 = 0,
/// A bit for each shallow depth at which a node is open.
shallow_set: u64 = 1,
/// The open node at each shallow depth, then the spare.
shallow: [shallow_depths + 1]u32,
/// The word of a node at each shallow depth, without its parent.
shallow_words: [shallow_depths + 1]Node = undefined,
/// The deepest open node.
top: u32 = node.root,
top_depth: u32 = 0,

/// The position of each row of the batch.
positions: [batch_rows]u32 = undefined,
/// The common prefix of each row with the next; then its depth; then the row's leaf.
links: [batch_rows]u32 = @splat(0),
/// The width of the node that each row would open.
widths: [batch_rows]Width = @splat(.narrow),

pub fn init(tree: *const Tree, first_node: usize) OpenNodes {
    const spare: u32 = @intCast(first_node);
    var open: OpenNodes = .{
        .tree = tree,
        .spare = spare,
        .next_node = .init(.{ .narrow = spare + 1, .wide = 0 }),
        .shallow = @splat(spare),
    };
    open.shallow[0] = node.root;
    for (&open.shallow_words, 0..) |*word, depth| word.* = tree.layout.make(depth -| 1, node.root);
    return open;
}

/// The index after the last node.
pub fn end(open: *const OpenNodes) usize {
    return open.next_node.get(.narrow);
}

/// Links the first `rows` of the batch, and sets their positions' leaves. The memory of the nodes below `free_end`
/// may be overwritten.
pub noinline fn link(open: *OpenNodes, rows: usize, free_end: usize) void {
    const leaves = open.tree.leaves;
    open.toDepths(rows);
    if (leaves.len >= min_packed_rows) open.chooseWidths(rows, free_end);
    var row: usize = 0;
    while (row < rows) {
        const depth = open.links[row];
        if (@max(depth, open.top_depth) < shallow_depths) {
            row = open.linkShallow(row, rows);
            continue;
        }
        simd.prefetch(leaves.ptr, open.positions[row]);
        const next = if (depth == open.top_depth) open.top else open.enterDeep(depth, open.widths[row]);
        // A row's leaf is the deeper of the nodes that it shares with its two neighbours.
        open.links[row] = simd.select(depth > open.top_depth, next, open.top);
        open.top = next;
        open.top_depth = depth;
        row += 1;
    }
    for (open.positions[0..rows], open.links[0..rows]) |position, leaf| leaves[position] = leaf;
}

/// The common case of `link`, in a loop of its own so that it has all the registers. Returns the row it stopped at.
noinline fn linkShallow(open: *OpenNodes, first: usize, rows: usize) usize {
    const nodes = open.tree.nodes.ptr;
    const leaves = open.tree.leaves.ptr;
    var set = open.shallow_set;
    var top = open.top;
    var top_depth = open.top_depth;
    const stop = for (first..rows) |row| {
        const depth = open.links[row];
        if (depth >= shallow_depths) break row;
        simd.prefetch(leaves, open.positions[row]);
        const next = open.enterShallow(nodes, &set, @intCast(depth), open.widths[row]);
        open.links[row] = simd.select(depth > top_depth, next, top);
        top = next;
        top_depth = depth;
    } else rows;
    open.shallow_set = set;
    open.top = top;
    open.top_depth = top_depth;
    return stop;
}

fn toDepths(open: *OpenNodes, rows: usize) void {
    const too_short: Lanes = @splat(open.tree.min_length - 1);
    const longest: Lanes = @splat(open.tree.max_length);
    var row: usize = 0;
    while (row < rows) : (row += lanes) {
        const lengths = @min(lanesAt(&open.links, row), longest);
        open.links[row..][0..lanes].* = @max(lengths, too_short) - too_short;
    }
}

/// Marks the wide nodes and finds them room. Where there is none, as early in the array, all count as narrow.
fn chooseWidths(open: *OpenNodes, rows: usize, free_end: usize) void {
    const narrow = open.next_node.getPtr(.narrow);
    const wide = open.next_node.getPtr(.wide);
    if (rows == batch_rows and open.slab_end > 0 and open.markWide() <= open.slab_end - wide.*) return;
    if (rows < batch_rows or narrow.* + slab_nodes + rows > free_end) return @memset(&open.widths, .narrow);
    wide.* = narrow.*;
    narrow.* += slab_nodes;
    open.slab_end = narrow.*;
}

/// A row's node is wide if no shallower row comes within `wide_rows` before it, or none after it. Returns how many
/// rows of a full batch that holds for.
fn markWide(open: *OpenNodes) u32 {
    var minima: [wide_rows + batch_rows + 2 * wide_rows]u32 = undefined;
    minima[0..wide_rows].* = @splat(std.math.maxInt(u32));
    minima[wide_rows..][0..batch_rows].* = open.links;
    minima[wide_rows + batch_rows ..].* = @splat(std.math.maxInt(u32));
    // Each entry becomes the least of the 4, then of the 16, that start there.
    comptime std.debug.assert(wide_rows == 4 * 4);
    inline for (.{ 1, 4 }) |stride| {
        var index: usize = 0;
        while (index < wide_rows + batch_rows) : (index += lanes) {
            var least = lanesAt(&minima, index);
            inline for (1..4) |step| least = @min(least, lanesAt(&minima, index + step * stride));
            minima[index..][0..lanes].* = least;
        }
    }
    var total: Lanes = @splat(0);
    var row: usize = 0;
    while (row < batch_rows) : (row += lanes) {
        const before = lanesAt(&minima, row + 1);
        const after = lanesAt(&minima, row + wide_rows);
        const is_wide: Lanes = @intFromBool(lanesAt(&open.links, row) == @max(before, after));
        @as(*[batch_rows]u32, @ptrCast(&open.widths))[row..][0..lanes].* = is_wide;
        total += is_wide;
    }
    return @reduce(.Add, total);
}

inline fn lanesAt(words: []const u32, index: usize) Lanes {
    // Volatile, or the compiler pieces overlapping loads together from single words.
    return @as(*align(@alignOf(u32)) const volatile Lanes, @ptrCast(words[index..][0..lanes])).*;
}

/// Closes what is deeper than `depth`, and returns the node at `depth`, which it opens if need be.
inline fn enterShallow(open: *OpenNodes, nodes: [*]Node, set: *u64, depth: u6, width: Width) u32 {
    const bit = @as(u64, 1) << depth;
    const above = set.* & bit - 1;
    const closed = (set.* ^ above) & ~bit;
    const is_new = set.* & bit == 0;
    const unused = open.next_node.getPtr(width).*;
    open.next_node.set(width, unused + @intFromBool(is_new));
    const index = simd.select(is_new, unused, open.shallow[depth]);
    const parent = open.shallow[63 - @clz(above | 1)];
    nodes[simd.select(is_new, index, open.spare)] = open.shallow_words[depth] | parent;
    const child_depth = @ctz(closed);
    nodes[open.shallow[child_depth]] = open.shallow_words[child_depth] | index;
    open.shallow[depth] = index;
    set.* = above | bit;
    return index;
}

/// The same where `depth` or the top is not shallow. There the parent links serve as the stack.
inline fn enterDeep(open: *OpenNodes, depth: u32, width: Width) u32 {
    const layout = open.tree.layout;
    const nodes = open.tree.nodes.ptr;
    var top = open.top;
    var top_depth = open.top_depth;
    var child = open.spare;
    var child_depth: u32 = 1;
    while (top_depth > @max(depth, shallow_depths - 1)) {
        child = top;
        child_depth = top_depth;
        top = layout.parent(nodes[top]);
        top_depth = if (top == node.root) 0 else layout.level(nodes[top]) + 1;
    }
    if (depth == top_depth) return top;

    var index = open.next_node.getPtr(width).*;
    if (depth < shallow_depths) {
        index = open.enterShallow(nodes, &open.shallow_set, @intCast(depth), width);
    } else {
        nodes[index] = layout.make(depth - 1, top);
        open.next_node.set(width, index + 1);
    }
    if (depth > top_depth) nodes[child] = layout.make(child_depth - 1, index);
    return index;
}
