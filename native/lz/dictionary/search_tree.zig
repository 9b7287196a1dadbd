//! An index of a dictionary for the optimal levels: for each length, the nearest match.
//!
//! The exact finder gets those by stamping its tree as it goes, so it would have to be built for each input. This is
//! the binary tree of LZMA's finder (Igor Pavlov) in its final state, and is only read. It is ordered by suffix from
//! left to right, and by position from top to bottom. So the search for a string meets ever earlier positions, and
//! among them the last one that shares each of its prefixes. It is built from the suffix array in linear time, as a
//! Cartesian tree, and there is one tree for each hash of the first bytes.

const std = @import("std");
const Allocator = std.mem.Allocator;
const watch = @import("base").watch;
const sort = @import("text").suffix.sort;
const simd = @import("base").simd;
const Batch = @import("../match/batch.zig");
const Finder = @import("../match/finder.zig");

const SearchTree = @This();

roots: []u32,
/// For each position of the dictionary: the smaller suffixes, and the greater.
children: [][2]u32,

/// The shortest match. A search reads one byte more.
const min_length = 3;
/// The most positions that `addMatches` takes.
pub const batch_positions = 128;

const none = std.math.maxInt(u32);
/// A tree is about 2 ln n deep, but as deep as a run is long. The end of the run is then as good as its start.
const max_depth = 64;
/// A position keeps its nearest few matches and its longest.
const max_matches = 8;
pub const max_added = batch_positions * max_matches;

pub fn init(allocator: Allocator, dictionary: []const u8) watch.Error!SearchTree {
    const sa = try allocator.alloc(u32, dictionary.len);
    defer allocator.free(sa);
    try sort.sortBytes(allocator, dictionary, sa, 1);
    const roots = try allocator.alloc(u32, std.math.floorPowerOfTwo(usize, dictionary.len / 2 + 1));
    errdefer allocator.free(roots);
    const tree: SearchTree = .{ .roots = roots, .children = try allocator.alloc([2]u32, dictionary.len) };

    // Each suffix is the greatest so far, so it joins the right edge of its tree. Until the end, that edge is linked
    // upwards, and the root's cell holds its lowest node.
    @memset(roots, none);
    for (sa) |position| {
        if (position + min_length >= dictionary.len) continue;
        const lowest = tree.rootOf(dictionary.ptr + position);
        const earlier = tree.detachBefore(lowest, position);
        tree.children[position] = .{ earlier, lowest.* };
        lowest.* = position;
    }
    for (roots) |*root| {
        const whole = tree.detachBefore(root, none);
        root.* = whole;
    }
    return tree;
}

/// Takes the positions before `position` off a right edge that is linked upwards, and returns them as a tree.
fn detachBefore(tree: SearchTree, lowest: *u32, position: u32) u32 {
    var below: u32 = none;
    while (lowest.* < position) {
        const node = lowest.*;
        lowest.* = tree.children[node][1];
        tree.children[node][1] = below;
        below = node;
    }
    return below;
}

pub fn deinit(tree: SearchTree, allocator: Allocator) void {
    allocator.free(tree.roots);
    allocator.free(tree.children);
}

/// The length of the dictionary.
pub fn lengthOf(tree: ?*const SearchTree) usize {
    return if (tree) |known| known.children.len else 0;
}

inline fn rootOf(tree: SearchTree, bytes: [*]const u8) *u32 {
    const hash = (simd.load(u32, bytes) << 32 - 8 * min_length) *% 0x9e37_79b1;
    return &tree.roots[@intCast(@as(u64, hash) * tree.roots.len >> 32)];
}

/// Compares `text[position..end]` with a node. Returns what they share, and the next node if one may share more.
inline fn step(tree: SearchTree, text: [*]const u8, position: usize, end: usize, node: u32) struct { u32, u32 } {
    const in_dictionary = tree.children.len - node;
    const length: u32 = @intCast(simd.commonPrefix(text + node, text + position, @min(end - position, in_dictionary)));
    if (position + length == end) return .{ length, none };
    const is_greater = text[position + length] > text[node + length];
    return .{ length, tree.children[node][@intFromBool(is_greater) | @intFromBool(length == in_dictionary)] };
}

/// Puts before the matches of each position of a batch those in the dictionary that are longer. All positions go down
/// their trees together, a step at a time, so that no step waits for the last.
pub fn addMatches(tree: SearchTree, batch: *Batch, text: []const u8, options: Finder.Options) void {
    const start, const positions = .{ batch.start, batch.positions };
    std.debug.assert(positions <= batch_positions and start >= tree.children.len);
    var searches: [batch_positions]struct { node: u32, offset: u16, longest: u16 } = undefined;
    var active: usize = 0;
    for (0..@min(positions, text.len -| (start + min_length))) |offset| {
        const longest = @max(batch.longest(offset), @max(min_length, options.min_length) - 1);
        const root = tree.rootOf(text.ptr + start + offset).*;
        searches[active] = .{ .node = root, .offset = @intCast(offset), .longest = @intCast(longest) };
        active += @intFromBool(root != none) & @intFromBool(longest < options.max_length);
    }

    // Each position has one more cell, for a step that finds nothing.
    var found: [batch_positions][max_matches + 1]struct { node: u32, length: u32 } = undefined;
    var counts: [batch_positions]u32 = @splat(0);
    for (0..max_depth) |_| {
        const pending = searches[0..active];
        active = 0;
        for (pending) |search| {
            const position = start + search.offset;
            const end = @min(text.len, position + options.max_length);
            const length, const next = tree.step(text.ptr, position, end, search.node);
            const is_in_reach = @intFromBool(position - search.node <= options.window);
            const count = &counts[search.offset];
            const is_longer = @intFromBool(length > search.longest) & is_in_reach;
            count.* = @min(count.*, max_matches - @as(u32, is_longer));
            found[search.offset][count.*] = .{ .node = search.node, .length = length };
            count.* += is_longer;
            const longest: u16 = @intCast(@max(length, search.longest));
            searches[active] = .{ .node = next, .offset = search.offset, .longest = longest };
            active += @intFromBool(next != none) & is_in_reach;
        }
        if (active == 0) break;
    }

    // The batch's own matches move up, the last first.
    var to = batch.count();
    for (counts) |count| to += count;
    var offset = positions;
    while (offset > 0) {
        offset -= 1;
        var from = batch.starts[offset + 1];
        batch.starts[offset + 1] = @intCast(to);
        while (from > batch.starts[offset]) {
            simd.keepRolled();
            from -= 1;
            to -= 1;
            batch.lengths[to], batch.distances[to] = .{ batch.lengths[from], batch.distances[from] };
        }
        for (found[offset][0..counts[offset]]) |cell| {
            simd.keepRolled();
            to -= 1;
            batch.lengths[to], batch.distances[to] = .{ @intCast(cell.length), @intCast(start + offset - cell.node) };
        }
    }
}
