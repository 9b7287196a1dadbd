//! Builds the LCP-interval tree (Abouelhoda, Kurtz and Ohlebusch, 2004) with parent links only.
//!
//! A node is a maximal range of the suffix array whose suffixes share a prefix. One scan of the
//! array, with a stack of the ranges still open, finds them all. The nodes overwrite the array as
//! it is read, and no LCP array is ever stored. For a text of n bytes, in 32-bit words:
//!
//!                0                  n                  2n                 3n
//!     sorting    |      unused      |   suffix array   |     scratch      |
//!     scanning   | nodes -->            | unread rows  |      leaves      |
//!     walking    | nodes (2 words each)      | unused  |      leaves      |
//!
//! A row adds at most one node of two words and frees one word, so the nodes reach the rows only at the very
//! end. With threads, the first 2n words are cut into parts, each of which is laid out like that.

const std = @import("std");
const Allocator = std.mem.Allocator;
const neighbours = @import("../suffix/neighbours.zig");
const sort = @import("../suffix/sort.zig");
const parallel = @import("../support/parallel.zig");
const simd = @import("../support/simd.zig");
const node = @import("node.zig");
const Node = node.Node;

/// Rows linked at a time. A node that outlasts a batch counts as large.
const batch_rows = 512;
const max_parts = @min(parallel.max_threads, 16);
/// Fewer rows are linked in about the time that it takes to move them and start a thread.
const min_part_rows = 1 << 17;

pub const Tree = struct {
    min_length: u32,
    max_length: u32,
    layout: node.Layout,
    nodes: []Node = &.{},
    /// The deepest node that holds each position's suffix.
    leaves: []u32 = &.{},
    /// Each thread fills the front of a part of `nodes`.
    used: [max_parts]parallel.Range = undefined,
    parts: usize = 0,

    pub const bytes_per_position = @sizeOf(Node) + @sizeOf(u32);

    pub fn init(min_length: u32, max_length: u32) Tree {
        return .{ .min_length = min_length, .max_length = max_length, .layout = .init(max_length - min_length + 1) };
    }

    /// The size of the memory that `build` needs.
    pub fn wantedNodes(text_length: usize) usize {
        return text_length + (text_length + 1) / 2;
    }

    pub fn build(
        tree: *Tree,
        allocator: Allocator,
        text: []const u8,
        memory: []Node,
        threads: usize,
    ) Allocator.Error!void {
        const words: []u32 = @ptrCast(memory);
        tree.leaves = &.{};
        tree.parts = 0;
        if (text.len == 0) return;
        // The array is sorted into the upper half of the nodes, with the leaves' room as scratch.
        try sort.sortBytes(allocator, text, words[text.len .. 3 * text.len], threads);
        tree.nodes = memory[0..text.len];
        tree.leaves = words[2 * text.len ..][0..text.len];
        const wanted_parts = parallel.worthwhile(@min(threads, max_parts), text.len, min_part_rows);
        tree.split(text, words[text.len..][0..text.len], wanted_parts);
        const job: Job = .{ .tree = tree, .text = text };
        parallel.forEach(tree.parts, tree.parts, job, Job.buildPart);
        tree.nodes[node.root] = node.root_word;
    }

    /// Cuts the suffix array between rows with no match, where no node spans, and moves each part
    /// to the upper half of the nodes with the same indexes.
    fn split(tree: *Tree, text: []const u8, sa: []u32, wanted_parts: usize) void {
        const Prefix = struct {
            text: []const u8,
            bytes: []const u8,

            fn covers(prefix: @This(), position: u32) bool {
                const suffix = prefix.text[position..];
                return std.mem.order(u8, suffix[0..@min(suffix.len, prefix.bytes.len)], prefix.bytes) != .gt;
            }
        };
        var start: usize = 0;
        while (start < sa.len) : (tree.parts += 1) {
            const last = @max(start + 1, parallel.part(sa.len, tree.parts, wanted_parts).end) - 1;
            const suffix = text[sa[last]..];
            const prefix: Prefix = .{ .text = text, .bytes = suffix[0..@min(suffix.len, tree.min_length)] };
            const end = last + std.sort.partitionPoint(u32, sa[last..], prefix, Prefix.covers);
            tree.used[tree.parts] = .{ .start = start, .end = end };
            if (end < sa.len) @memmove(tree.rowsOf(tree.parts), sa[start..end]);
            start = end;
        }
    }

    fn rowsOf(tree: *const Tree, part: usize) []u32 {
        const words: []u32 = @ptrCast(tree.used[part].of(tree.nodes));
        return words[words.len / 2 ..];
    }

    pub fn clearStamps(tree: *const Tree) void {
        const layout = tree.layout;
        for (tree.used[0..tree.parts]) |range| {
            for (range.of(tree.nodes)) |*each| each.* = layout.stamped(each.*, 0);
        }
    }
};

const Job = struct {
    tree: *Tree,
    text: []const u8,

    fn buildPart(job: Job, part: usize, _: usize) void {
        const tree = job.tree;
        const leaves = tree.leaves;
        const rows = tree.rowsOf(part);
        var shallow: [Stack.shallow_depths + 1]u32 = undefined;
        var stack: Stack = .init(tree, tree.used[part].start, &shallow);
        var positions: [batch_rows]u32 = undefined;
        var links: [batch_rows]u32 = undefined;
        var start: usize = 0;
        var count: usize = 0;
        while (start < rows.len) : (start += count) {
            // New nodes stay clear of the unread rows only while there are two or more of those.
            count = if (rows.len - start == batch_rows + 1) batch_rows - 1 else @min(batch_rows, rows.len - start);
            const compared = @min(count, rows.len - start - 1);
            links[count - 1] = 0;
            neighbours.compareUpTo(job.text, rows[start..], links[0..compared], tree.max_length);
            @memcpy(positions[0..count], rows[start..][0..count]);
            for (positions[0..count]) |position| simd.preload(leaves, position);
            stack.link(links[0..count], stack.spare + start + count);
            const unread = start + count;
            std.debug.assert(unread == rows.len or 2 * (stack.count - stack.spare) <= rows.len + unread);
            for (positions[0..count], links[0..count]) |position, leaf| leaves[position] = leaf;
        }
        tree.used[part].end = stack.count;
    }
};

/// The nodes that are still open, from the root down. A depth is 0 for the root, or a level plus 1.
///
/// Popping and pushing in a loop would mispredict about once a suffix. But a new node can be linked
/// at once to the open one above it, and that link is wrong only if a later node comes in between.
/// With the open depths as bits of a word, both are found by counting zeros.
///
/// Half the steps of a walk are through large nodes, which are few. In plain order each would have
/// a cache line and a page to itself, so those still open at the end of a batch get pages of their own.
const Stack = struct {
    const shallow_depths = 64;
    const page_nodes = 4096 / @sizeOf(Node);
    const outlives_batch: u32 = 1 << 31;

    nodes: [*]Node,
    layout: node.Layout,
    min_length: u32,
    /// A node that is never used, and takes the writes that have no target.
    spare: u32,
    /// The index of the next node.
    count: u32,
    /// What is left of the page for large nodes.
    hot: struct { start: u32 = 0, end: u32 = 0 } = .{},
    open: u64 = 1,
    /// The open node at each depth, then the spare.
    shallow: *[shallow_depths + 1]u32,
    top: u32 = node.root,
    top_depth: u32 = 0,

    fn init(tree: *const Tree, first: usize, shallow: *[shallow_depths + 1]u32) Stack {
        shallow.* = @splat(@intCast(first));
        shallow[0] = node.root;
        return .{
            .nodes = tree.nodes.ptr,
            .layout = tree.layout,
            .min_length = tree.min_length,
            .spare = @intCast(first),
            .count = @intCast(first + 1),
            .shallow = shallow,
        };
    }

    /// Takes the common prefix of each row with the next, and replaces it by the row's leaf.
    /// The memory of the nodes below `free_end` may be overwritten.
    noinline fn link(shared: *Stack, links: []u32, free_end: usize) void {
        var stack = shared.*;
        defer shared.* = stack;
        stack.toDepths(links);
        if (stack.hot.end - stack.hot.start < 16 and stack.count + page_nodes + links.len <= free_end) {
            stack.hot = .{ .start = stack.count, .end = stack.count + page_nodes };
            stack.count += page_nodes;
        }
        for (links) |*each| {
            const common = each.* | stack.top_depth < shallow_depths;
            const depth = each.* & ~outlives_batch;
            const next = switch (common) {
                true => stack.enterShallow(@intCast(depth), &stack.count),
                false => stack.enterAny(depth, each.* != depth),
            };
            each.* = simd.select(depth > stack.top_depth, next, stack.top);
            stack.top = next;
            stack.top_depth = depth;
        }
    }

    /// Turns lengths into depths, and flags those that no later one in the batch closes.
    fn toDepths(stack: Stack, links: []u32) void {
        var shallowest: u32 = std.math.maxInt(u32);
        var end = links.len;
        while (end > 0) {
            const count = (end - 1) % 8 + 1;
            end -= count;
            if (count == 8) {
                const Eight = @Vector(8, u32);
                const skipped: Eight = @splat(stack.min_length - 1);
                const depths = @max(@as(Eight, links[end..][0..8].*), skipped) - skipped;
                if (@reduce(.And, depths > @as(Eight, @splat(shallowest)))) {
                    links[end..][0..8].* = depths;
                    continue;
                }
            }
            for (0..count) |back| {
                const each = &links[end + count - 1 - back];
                const depth = each.* + 1 -| stack.min_length;
                each.* = depth | @as(u32, @intFromBool(depth <= shallowest)) << 31;
                shallowest = @min(shallowest, depth);
            }
        }
    }

    /// Closes what is deeper than `depth`, and returns the node at `depth`. If that has to be opened,
    /// it takes its index from `counter`.
    inline fn enterShallow(stack: *Stack, depth: u6, counter: *u32) u32 {
        const bit = @as(u64, 1) << depth;
        const above = stack.open & bit - 1;
        const closed = stack.open & ~(bit | bit - 1);
        const is_new = stack.open & bit == 0;
        const index = simd.select(is_new, counter.*, stack.shallow[depth]);
        const parent = stack.shallow[63 - @clz(above | 1)];
        stack.nodes[simd.select(is_new, index, stack.spare)] = stack.layout.make(depth -% 1, parent);
        const child_depth = @ctz(closed);
        stack.nodes[stack.shallow[child_depth]] = stack.layout.make(child_depth - 1, index);
        counter.* += @intFromBool(is_new);
        stack.shallow[depth] = index;
        stack.open = above | bit;
        return index;
    }

    /// The same for any depth. Beyond the word, the parent links serve as the stack.
    inline fn enterAny(stack: *Stack, depth: u32, is_large: bool) u32 {
        const layout = stack.layout;
        var top = stack.top;
        var top_depth = stack.top_depth;
        var child = stack.spare;
        var child_depth: u32 = 1;
        while (top_depth > @max(depth, shallow_depths - 1)) {
            child = top;
            child_depth = top_depth;
            top = layout.parent(stack.nodes[top]);
            top_depth = if (top == node.root) 0 else layout.level(stack.nodes[top]) + 1;
        }
        if (depth == top_depth) return top;

        const is_hot = is_large and stack.hot.start < stack.hot.end;
        var counter = if (is_hot) stack.hot.start else stack.count;
        const index = if (depth < shallow_depths) stack.enterShallow(@intCast(depth), &counter) else deep: {
            stack.nodes[counter] = layout.make(depth - 1, top);
            counter += 1;
            break :deep counter - 1;
        };
        if (is_hot) stack.hot.start = counter else stack.count = counter;
        if (depth > top_depth) stack.nodes[child] = layout.make(child_depth - 1, index);
        return index;
    }
};
