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
const neighbours = @import("text").suffix.neighbours;
const sort = @import("text").suffix.sort;
const parallel = @import("base").parallel;
const simd = @import("base").simd;
const watch = @import("base").watch;
const node = @import("node.zig");
const OpenNodes = @import("open_nodes.zig");
const Node = node.Node;

const batch_rows = OpenNodes.batch_rows;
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

    /// Makes it the tree of no text.
    pub fn clear(tree: *Tree) void {
        tree.leaves = &.{};
        tree.parts = 0;
    }

    pub fn build(
        tree: *Tree,
        allocator: Allocator,
        text: []const u8,
        memory: []Node,
        threads: usize,
    ) watch.Error!void {
        const words: []u32 = @ptrCast(memory);
        tree.clear();
        if (text.len == 0) return;
        // The array is sorted into the upper half of the nodes, with the leaves' room as scratch.
        try sort.sortBytes(allocator, text, words[text.len .. 3 * text.len], threads);
        tree.nodes = memory[0..text.len];
        tree.leaves = words[2 * text.len ..][0..text.len];
        const wanted_parts = parallel.worthwhile(@min(threads, max_parts), text.len, min_part_rows);
        tree.split(text, words[text.len..][0..text.len], wanted_parts);
        const job: Job = .{ .tree = tree, .text = text };
        parallel.forEach(tree.parts, tree.parts, job, Job.buildPart);
        try watch.check();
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
        const rows = tree.rowsOf(part);
        const first_node = tree.used[part].start;
        var open: OpenNodes = .init(tree, first_node);
        var start: usize = 0;
        while (start < rows.len and !watch.stopsAfter(0)) {
            // New nodes stay clear of the unread rows only while there are two or more of those.
            const left = rows.len - start;
            const count = if (left == batch_rows + 1) batch_rows - 1 else @min(batch_rows, left);
            open.links[count - 1] = 0;
            neighbours.compareUpTo(job.text, rows[start..], open.links[0..@min(count, left - 1)], tree.max_length);
            @memcpy(open.positions[0..count], rows[start..][0..count]);
            start += count;
            open.link(count, first_node + start);
            std.debug.assert(start == rows.len or 2 * (open.end() - first_node) <= rows.len + start);
        }
        tree.used[part].end = open.end();
    }
};
