//! Walks a batch of positions from their leaves to the root, reading and leaving stamps.
//!
//! Done a position at a time, each step waits for the load before it, often a cache miss, and the
//! end of each path is mispredicted. So the work is turned into three flat loops:
//!
//! 1. `trace` follows the links of all paths together, a level at a time, with their misses in
//!    flight at once. Paths do not depend on stamps.
//! 2. `swapStamps` goes through the paths in text order, four nodes at a time.
//! 3. `keepNearer` turns four old stamps at a time into matches.

const std = @import("std");
const simd = @import("../support/simd.zig");
const node = @import("node.zig");
const Tree = @import("tree.zig").Tree;
const Quad = simd.Quad;

const Walk = @This();

/// A row for each position: its nodes from the leaf up, padded with the root.
paths: []u32,
row_words: usize,
/// The batch's paths cut into fours, in text order.
pieces: []Piece,

const max_lanes = 128;
/// Entries beyond the last match that may be overwritten.
pub const slack = 4;

const Piece = packed struct(u32) { lane: u7, continues: bool, cell: u24 };

pub fn init(allocator: std.mem.Allocator, levels: usize) std.mem.Allocator.Error!Walk {
    // An odd number of cache lines, so that the rows spread over the cache's sets.
    const row_words = ((levels + 4) / 16 + 1 | 1) * 16;
    const words = row_words * std.math.clamp((1 << 16) / row_words, 8, max_lanes);
    const paths = try allocator.alloc(u32, words);
    errdefer allocator.free(paths);
    return .{ .paths = paths, .row_words = row_words, .pieces = try allocator.alloc(Piece, words / 4) };
}

pub fn deinit(walk: Walk, allocator: std.mem.Allocator) void {
    allocator.free(walk.paths);
    allocator.free(walk.pieces);
}

pub fn maxPositions(walk: Walk) usize {
    return walk.paths.len / walk.row_words;
}

/// Room for the matches of consecutive positions. Those of the `k`-th are `starts[k]..starts[k + 1]`,
/// longest first.
pub const Matches = struct { starts: []u32, lengths: []u16, distances: []u32 };

/// Finds the matches of `out.starts.len - 1` positions from `first` on.
pub fn run(walk: Walk, tree: *const Tree, first: u32, window: u32, out: Matches) void {
    var steps: [max_lanes]u32 = undefined;
    walk.trace(tree, first, steps[0 .. out.starts.len - 1]);
    var rest = walk.cut(steps[0 .. out.starts.len - 1]);
    var visited: [256][4]node.Node = undefined;
    var kept: Kept = .{ .count = out.starts[0] };
    while (rest.len > 0) {
        const pieces = rest[0..@min(rest.len, visited.len)];
        swapStamps(tree, first, walk.paths.ptr, pieces, &visited);
        kept = keepNearer(tree, first, window, pieces, &visited, out, kept);
        rest = rest[pieces.len..];
    }
}

/// Fills the rows, and sets `steps` to the index of each path's last node.
noinline fn trace(walk: Walk, tree: *const Tree, first: usize, steps: []u32) void {
    const layout = tree.layout;
    const nodes = tree.nodes.ptr;
    const leaves = tree.leaves;

    // The paths that have not reached the root: a row's first cell above a byte for its lane.
    var climbing: [max_lanes]u32 = undefined;
    var active: usize = 0;
    var before = leaves[first -| 1] ^ @intFromBool(first == 0);
    for (leaves[first..][0..steps.len], steps, 0..) |leaf, *step, lane| {
        walk.paths[lane * walk.row_words ..][0..4].* = Quad{ leaf, node.root, node.root, node.root };
        step.* = 0;
        // In a long run of one byte, paths are as long as they can be, and all the same. A position
        // between two with its own leaf can stop there: its one match is at distance 1, and the
        // next stamps the rest.
        const after = leaves[@min(first + lane + 1, leaves.len - 1)];
        climbing[active] = @intCast(lane * walk.row_words << 8 | lane);
        active += @intFromBool(leaf != node.root) & @intFromBool((before ^ leaf) | (after ^ leaf) != 0);
        before = leaf;
    }

    var step: u32 = 0;
    while (active > 0) : (step += 1) {
        const column = walk.paths.ptr + step;
        const paths = climbing[0..active];
        if (simd.is_wasm or step == 0) for (paths) |path| simd.preload(nodes, column[path >> 8]);
        active = 0;
        for (paths) |path| {
            const cell = column + (path >> 8);
            const parent = layout.parent(nodes[cell[0]]);
            simd.prefetch(nodes, parent);
            cell[1..5].* = Quad{ parent, node.root, node.root, node.root };
            steps[path & 0xff] = step;
            climbing[active] = path;
            active += @intFromBool(parent != node.root);
        }
    }
}

fn cut(walk: Walk, steps: []const u32) []Piece {
    const cells: u32 = @bitCast(Piece{ .lane = 0, .continues = false, .cell = 4 });
    const continues: u32 = @bitCast(Piece{ .lane = 0, .continues = true, .cell = 0 });
    const offsets = Quad{ 0, cells + continues, 2 * cells + continues, 3 * cells + continues };
    const out: [*]u32 = @ptrCast(walk.pieces.ptr);
    var count: usize = 0;
    for (steps, 0..) |last, lane| {
        const row: u24 = @intCast(lane * walk.row_words);
        const start: u32 = @bitCast(Piece{ .lane = @intCast(lane), .continues = false, .cell = row });
        out[count..][0..4].* = offsets + simd.quad(start);
        var more: u32 = 4;
        while (more <= last / 4) : (more += 4) {
            out[count + more ..][0..4].* = offsets + simd.quad(start + more * cells) | simd.quad(continues);
        }
        count += last / 4 + 1;
    }
    return walk.pieces[0..count];
}

noinline fn swapStamps(
    tree: *const Tree,
    first: u32,
    cells: [*]const u32,
    pieces: []const Piece,
    visited: [*][4]node.Node,
) void {
    const layout = tree.layout;
    const nodes = tree.nodes.ptr;
    for (pieces, visited) |piece, *old| {
        const stamp = first + piece.lane + 1;
        // Padding then reads the position's own stamp, which is never a match.
        nodes[node.root] = layout.stamped(0, stamp);
        inline for (cells[piece.cell..][0..4], old) |index, *copy| {
            const was = nodes[index];
            nodes[index] = layout.stamped(was, stamp);
            // Volatile, or the compiler gathers the four into a vector, slowly.
            @as(*volatile node.Node, copy).* = was;
        }
    }
}

const Kept = struct { count: usize, last_gaps: Quad = @splat(0) };

/// Stamps only grow towards the root, so a node is a match if it differs from the one below it.
noinline fn keepNearer(
    tree: *const Tree,
    first: u32,
    window: u32,
    pieces: []const Piece,
    visited: [*]const [4]node.Node,
    out: Matches,
    so_far: Kept,
) Kept {
    const layout = tree.layout;
    const min_length = simd.quad(tree.min_length);
    const ends = out.starts.ptr + 1;
    const lengths = out.lengths.ptr;
    const distances = out.distances.ptr;
    var count = so_far.count;
    var last_gaps = so_far.last_gaps;
    for (pieces, visited) |piece, old| {
        const position = simd.quad(first + piece.lane);
        // A distance less 1. No stamp gives the position itself, and its own stamp wraps around.
        const gaps = position -% layout.stamps(old);
        const before = last_gaps | simd.quad(@as(u32, @intFromBool(piece.continues)) -% 1);
        const below = @shuffle(u32, gaps, before, [4]i32{ ~@as(i32, 3), 0, 1, 2 });
        const keep: u4 = @bitCast(gaps < @min(below, position, simd.quad(window)));
        distances[count..][0..4].* = simd.compress(gaps +% simd.quad(1), keep);
        lengths[count..][0..4].* = simd.compressToHalves(layout.levels(old) + min_length, keep);
        count += @popCount(keep);
        ends[piece.lane] = @intCast(count);
        last_gaps = gaps;
    }
    return .{ .count = count, .last_gaps = last_gaps };
}
