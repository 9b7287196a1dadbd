//! Makes the nodes of the interval tree from the common prefixes of neighbouring rows. It holds the nodes that are
//! *open*: those whose range of rows has begun but not ended. A *depth* is 0 for the root, or a level plus 1.
//!
//! The textbook keeps them on a stack, whose loop of pops would mispredict about once a row. But a new node can be
//! linked at once to the open one above it, and that link is wrong only if a later node comes in between. With the
//! open depths as the bits of a word, both are found by counting zeros.
//!
//! Half the steps of a walk are through *large* nodes, which are few. In plain order each would have a cache line
//! and a page to itself, so those that are still open at the end of a batch get pages of their own.

const std = @import("std");
const simd = @import("../support/simd.zig");
const node = @import("node.zig");
const Tree = @import("tree.zig").Tree;
const Node = node.Node;

const OpenNodes = @This();

/// The depths that have a bit in `shallow_set`.
const shallow_depths = 64;
const page_nodes = 4096 / @sizeOf(Node);
/// With less room left on the page for large nodes, the next batch starts a new one. A batch seldom has more.
const min_page_room = 16;
/// Set on a depth that no later one in its batch closes.
const large_flag: u32 = 1 << 31;

tree: *const Tree,
/// A node that is never used, and takes the writes that have no target.
spare: u32,
/// The index of the next node.
count: u32,
/// What is left of the page for large nodes.
page: struct { start: u32 = 0, end: u32 = 0 } = .{},
/// A bit for each shallow depth at which a node is open.
shallow_set: u64 = 1,
/// The open node at each shallow depth, then the spare.
shallow: [shallow_depths + 1]u32,
/// The word of a node at each shallow depth, without its parent.
shallow_words: [shallow_depths + 1]Node,
/// The deepest open node.
top: u32 = node.root,
top_depth: u32 = 0,

pub fn init(tree: *const Tree, first_node: usize) OpenNodes {
    const spare: u32 = @intCast(first_node);
    var open: OpenNodes = .{
        .tree = tree,
        .spare = spare,
        .count = spare + 1,
        .shallow = @splat(spare),
        .shallow_words = undefined,
    };
    open.shallow[0] = node.root;
    for (&open.shallow_words, 0..) |*word, depth| word.* = tree.layout.make(depth -| 1, node.root);
    return open;
}

/// Takes the common prefix of each row with the next, and replaces it by the row's leaf. Meanwhile it prefetches
/// the leaves of the rows' `positions`. The memory of the nodes below `free_end` may be overwritten.
pub noinline fn link(open: *OpenNodes, links: []u32, positions: []const u32, free_end: usize) void {
    open.toDepths(links);
    flagLarge(links);
    if (open.page.end - open.page.start < min_page_room and open.count + page_nodes + links.len <= free_end) {
        open.page = .{ .start = open.count, .end = open.count + page_nodes };
        open.count += page_nodes;
    }
    var done: usize = 0;
    while (true) : (done += 1) {
        if (open.top_depth < shallow_depths and done < links.len and links[done] < shallow_depths) {
            done += open.linkShallow(links[done..], positions[done..].ptr);
        }
        if (done == links.len) return;
        simd.prefetch(open.tree.leaves.ptr, positions[done]);
        const depth = links[done] & ~large_flag;
        const next = if (depth == open.top_depth) open.top else open.enterAny(depth, links[done] != depth);
        // A row's leaf is the deeper of the nodes that it shares with its two neighbours.
        links[done] = simd.select(depth > open.top_depth, next, open.top);
        open.top = next;
        open.top_depth = depth;
    }
}

/// The common case of `link`, in a loop of its own so that it has all the registers. Returns how many rows it did.
noinline fn linkShallow(open: *OpenNodes, links: []u32, positions: [*]const u32) usize {
    const nodes = open.tree.nodes.ptr;
    const leaves = open.tree.leaves.ptr;
    var set = open.shallow_set;
    var count = open.count;
    var top = open.top;
    var top_depth = open.top_depth;
    const done = for (links, positions, 0..) |*each, position, row| {
        const depth = each.*;
        if (depth >= shallow_depths) break row;
        simd.prefetch(leaves, position);
        const next = open.enterShallow(nodes, &set, @intCast(depth), &count);
        each.* = simd.select(depth > top_depth, next, top);
        top = next;
        top_depth = depth;
    } else links.len;
    open.shallow_set = set;
    open.count = count;
    open.top = top;
    open.top_depth = top_depth;
    return done;
}

const Lanes = @Vector(lanes, u32);
const lanes = simd.vector_bytes / @sizeOf(u32);

fn toDepths(open: *const OpenNodes, links: []u32) void {
    const too_short = open.tree.min_length - 1;
    const max_length = open.tree.max_length;
    const whole = links.len / lanes * lanes;
    for (std.mem.bytesAsSlice([lanes]u32, std.mem.sliceAsBytes(links[0..whole]))) |*some| {
        const capped = @min(@as(Lanes, some.*), @as(Lanes, @splat(max_length)));
        some.* = @max(capped, @as(Lanes, @splat(too_short))) - @as(Lanes, @splat(too_short));
    }
    for (links[whole..]) |*each| each.* = @min(each.*, max_length) -| too_short;
}

/// Flags the first row of each node that no later row of the batch closes.
fn flagLarge(depths: []u32) void {
    var shallowest: u32 = std.math.maxInt(u32);
    var last_flagged: usize = 0;
    var end = depths.len;
    while (end >= lanes and shallowest > 0) : (end -= lanes) {
        const some = depths[end - lanes ..][0..lanes];
        if (@reduce(.And, @as(Lanes, some.*) > @as(Lanes, @splat(shallowest)))) continue;
        for (0..lanes) |back| {
            const row = end - 1 - back;
            const depth = depths[row];
            if (depth > shallowest) continue;
            if (depth == shallowest) depths[last_flagged] = depth;
            depths[row] = depth | large_flag;
            last_flagged = row;
            shallowest = depth;
        }
    }
}

/// Closes what is deeper than `depth`, and returns the node at `depth`. If that has to be opened, it takes its index
/// from `counter`.
inline fn enterShallow(open: *OpenNodes, nodes: [*]Node, set: *u64, depth: u6, counter: *u32) u32 {
    const bit = @as(u64, 1) << depth;
    const above = set.* & bit - 1;
    const closed = (set.* ^ above) & ~bit;
    const is_new = set.* & bit == 0;
    const index = simd.select(is_new, counter.*, open.shallow[depth]);
    const parent = open.shallow[63 - @clz(above | 1)];
    nodes[simd.select(is_new, index, open.spare)] = open.shallow_words[depth] | parent;
    const child_depth = @ctz(closed);
    nodes[open.shallow[child_depth]] = open.shallow_words[child_depth] | index;
    counter.* += @intFromBool(is_new);
    open.shallow[depth] = index;
    set.* = above | bit;
    return index;
}

/// The same for any depth. Beyond the shallow ones, the parent links serve as the stack.
inline fn enterAny(open: *OpenNodes, depth: u32, is_large: bool) u32 {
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

    const counter = if (is_large and open.page.start < open.page.end) &open.page.start else &open.count;
    var index = counter.*;
    if (depth < shallow_depths) {
        index = open.enterShallow(nodes, &open.shallow_set, @intCast(depth), counter);
    } else {
        nodes[index] = layout.make(depth - 1, top);
        counter.* += 1;
    }
    if (depth > top_depth) nodes[child] = layout.make(child_depth - 1, index);
    return index;
}
