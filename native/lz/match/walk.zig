//! Walks a batch of positions from their leaves to the root, reading and leaving stamps.
//!
//! `visitOne` is the plain way. There each step waits for the load before it, often a cache miss, and the end of
//! each path is mispredicted. So paths are cut into *pieces* of four nodes, padded with the root, and the work is
//! done in flat loops over the pieces, with no branch on the data:
//!
//! 1. `trace` follows the links of all paths together, with their misses in flight at once. It can, because paths
//!    do not depend on stamps. Its first round makes the first piece of each path, the next round the second piece
//!    of each path that has one, and so on.
//! 2. `visit` goes through the pieces in text order. It swaps four stamps at a time, and turns the old ones into
//!    matches.

const std = @import("std");
const simd = @import("base").simd;
const node = @import("node.zig");
const Tree = @import("tree.zig").Tree;
const Quad = simd.Quad;

const Walk = @This();

/// Enough cache misses to overlap, and few enough that their lines are still near when they are visited.
pub const max_positions = 128;
/// Entries beyond the last match that may be overwritten.
pub const slack = piece_nodes;
const piece_nodes = 4;
/// Room for a full batch whose paths average 60 nodes. With longer paths, batches get shorter.
const max_pieces = 2048;
/// The most matches that a batch of pieces can give. With less room than this, batches get shorter too.
pub const max_matches = piece_nodes * max_pieces;
/// Four pieces are written at a time, whether there or not. This also keeps the arrays out of each other's cache sets.
const padded_pieces = max_pieces + 48;

/// `steps[k][piece]` is a piece's `k`-th node. The last is the node above the piece.
steps: [piece_nodes + 1][padded_pieces]u32,
/// Each piece's position, counted from the batch's first.
offsets: [padded_pieces]u32,
/// The piece that follows in text order: the next of the same path, or else the first of the next position.
next: [padded_pieces]u32,
/// How many positions the next batch tries.
batch_positions: usize,

/// Room for the matches of consecutive positions. Those of the `k`-th are `starts[k]..starts[k + 1]`,
/// longest first.
pub const Matches = struct { starts: []u32, lengths: []u16, distances: []u32 };

pub fn create(allocator: std.mem.Allocator) std.mem.Allocator.Error!*Walk {
    const walk = try allocator.create(Walk);
    walk.batch_positions = max_positions;
    return walk;
}

/// Finds the matches of one batch of the `out.starts.len - 1` positions from `first` on, and returns how many
/// positions that was. `out` has room for the most matches that one position can have, and `slack`.
pub fn run(walk: *Walk, tree: *const Tree, first: u32, window: u32, out: Matches) usize {
    std.debug.assert(out.starts.len > 1 and window <= std.math.maxInt(i32));
    const room = @min(max_pieces, (out.lengths.len - out.starts[0]) / piece_nodes);
    while (true) {
        const count = @min(walk.batch_positions, out.starts.len - 1);
        if (walk.trace(tree, first, count, room)) |pieces| {
            walk.visit(tree, first, window, pieces, out);
            // A round is only begun with room for all of its paths to go on, so twice the pieces need four times.
            if (4 * pieces < room) walk.batch_positions = @min(2 * walk.batch_positions, max_positions);
            return count;
        }
        if (count == 1) break;
        walk.batch_positions = count / 2;
    }
    visitOne(tree, first, window, out);
    return 1;
}

/// Leaves the stamps of the positions `first..end`, and finds no matches. It goes backwards, so that a walk can
/// stop at the first node that a later position has stamped.
pub fn skip(tree: *const Tree, first: usize, end: usize) void {
    const lookahead = 32;
    const layout = tree.layout;
    const nodes = tree.nodes;
    var stamp = end;
    while (stamp > first) : (stamp -= 1) {
        simd.prefetch(nodes.ptr, tree.leaves[stamp -| lookahead]);
        var index = tree.leaves[stamp - 1];
        while (index != node.root and layout.stamp(nodes[index]) <= first) : (index = layout.parent(nodes[index])) {
            nodes[index] = layout.stamped(nodes[index], @intCast(stamp));
        }
    }
}

/// Stamps only grow towards the root, so a node gives a match if its stamp is later than that of the node below.
fn visitOne(tree: *const Tree, position: u32, window: u32, out: Matches) void {
    const layout = tree.layout;
    var count = out.starts[0];
    var below = position -| window;
    var index = tree.leaves[position];
    while (index != node.root) : (index = layout.parent(tree.nodes[index])) {
        const old = tree.nodes[index];
        tree.nodes[index] = layout.stamped(old, position + 1);
        if (layout.stamp(old) <= below) continue;
        below = layout.stamp(old);
        out.lengths[count] = @intCast(layout.level(old) + tree.min_length);
        out.distances[count] = position + 1 - below;
        count += 1;
    }
    out.starts[1] = count;
}

/// Cuts the paths of `count` positions into pieces, and returns how many; or null if they might not fit in `room`.
/// Each round is padded to a multiple of four with pieces at the root, which no link leads to.
noinline fn trace(walk: *Walk, tree: *const Tree, first: u32, count: usize, room: usize) ?usize {
    // The batch's leaves between two neighbours. The one after it is left out, which only costs a full walk.
    var leaves: [1 + max_positions + 4]u32 = undefined;
    leaves[0] = if (first > 0) tree.leaves[first - 1] else node.root;
    @memcpy(leaves[1..][0..count], tree.leaves[first..][0..count]);
    leaves[1 + count ..][0..4].* = @splat(node.root);

    var start: usize = 0;
    var end: usize = 0;
    while (end < count) : (end += 4) {
        const offsets = std.simd.iota(u32, 4) + simd.quad(@intCast(end));
        walk.steps[0][end..][0..4].* = leaves[1 + end ..][0..4].*;
        walk.offsets[end..][0..4].* = offsets;
        walk.next[end..][0..4].* = offsets + simd.quad(1);
    }
    var pieces = count;
    while (start < end) {
        if (end + (end - start) > room) return null;
        for (0..piece_nodes) |step| climb(tree, walk.steps[step][start..end], walk.steps[step + 1][start..end]);
        var tail = end;
        var piece = start;
        while (piece < end) : (piece += 4) {
            var goes_on = @as(Quad, walk.steps[piece_nodes][piece..][0..4].*) != simd.quad(node.root);
            if (start == 0) goes_on &= ~insideRun(leaves[piece..][0..6]);
            tail += walk.extend(piece, goes_on, tail);
        }
        walk.steps[0][tail..][0..4].* = @splat(node.root);
        pieces += tail - end;
        start = end;
        end = std.mem.alignForward(usize, tail, 4);
    }
    return pieces;
}

/// Which of the middle four have the same leaf as both their neighbours. That happens in a run of one byte, where
/// paths are as long as they can be. Such a position needs only its first piece: its one match is at distance 1,
/// and the next position stamps the rest.
inline fn insideRun(leaves: *const [6]u32) @Vector(4, bool) {
    const own: Quad = leaves[1..5].*;
    return (own ^ leaves[0..4].*) | (own ^ leaves[2..6].*) == simd.quad(0);
}

inline fn climb(tree: *const Tree, children: []const u32, parents: []u32) void {
    const layout = tree.layout;
    const nodes = tree.nodes.ptr;
    var i: usize = 0;
    while (i < children.len) : (i += 4) parents[i..][0..4].* = layout.parents(nodes, children[i..][0..4]);
}

/// Starts a piece at `tail` above each of the four from `piece` on whose path goes on, and returns how many.
inline fn extend(walk: *Walk, piece: usize, goes_on: @Vector(4, bool), tail: usize) usize {
    const lanes: u4 = @bitCast(goes_on);
    const next: Quad = walk.next[piece..][0..4].*;
    walk.steps[0][tail..][0..4].* = simd.compress(walk.steps[piece_nodes][piece..][0..4].*, lanes);
    walk.offsets[tail..][0..4].* = simd.compress(walk.offsets[piece..][0..4].*, lanes);
    walk.next[tail..][0..4].* = simd.compress(next, lanes);
    walk.next[piece..][0..4].* = @select(u32, goes_on, simd.quad(@intCast(tail)) + lanes_before[lanes], next);
    return @popCount(lanes);
}

/// For each set of lanes, how many of them come before each lane.
const lanes_before: [16]Quad = table: {
    var table: [16]Quad = undefined;
    for (&table, 0..) |*row, lanes| row.* = .{ 0, lanes & 1, @popCount(lanes & 3), @popCount(lanes & 7) };
    break :table table;
};

/// `visitOne`, a piece at a time.
noinline fn visit(walk: *const Walk, tree: *const Tree, first: u32, window: u32, pieces: usize, out: Matches) void {
    const layout = tree.layout;
    const nodes = tree.nodes.ptr;
    const min_length = simd.quad(tree.min_length);
    const first_stamp = simd.quad(first + 1);
    const beyond_window = simd.quad(window + 1);
    const lengths = out.lengths.ptr;
    const distances = out.distances.ptr;
    const ends = out.starts.ptr + 1;
    // The next batch's leaves are prefetched here, where memory would otherwise be idle.
    const has_next_batch = first + 2 * max_positions <= tree.leaves.len;
    const upcoming = tree.leaves.ptr + if (has_next_batch) first + max_positions else first;

    var count: usize = out.starts[0];
    var piece: usize = 0;
    var last_stamp = simd.quad(0);
    var last_old_stamps = simd.quad(0);
    for (0..pieces) |_| {
        const offset = walk.offsets[piece];
        simd.prefetch(nodes, upcoming[offset]);
        var path: [piece_nodes]*node.Node = undefined;
        inline for (&path, 0..) |*each, step| each.* = &nodes[walk.steps[step][piece]];
        // Padding must find no stamp, though the last piece's padding left one.
        nodes[node.root] = node.root_word;
        const own = simd.quad(offset) + first_stamp;
        const old = layout.restamp(path, own);

        const carried = @select(u32, own == last_stamp, last_old_stamps, simd.quad(0));
        const below = signed(std.simd.mergeShift(carried, old.stamps, 3));
        const too_far = signed(own -% beyond_window);
        const keep: u4 = @bitCast(signed(old.stamps) > @max(below, too_far));
        distances[count..][0..4].* = simd.compress(own -% old.stamps, keep);
        const kept_lengths: @Vector(4, u16) = @truncate(simd.compress(old.levels + min_length, keep));
        // As one word, or WebAssembly stores each lane by itself.
        simd.store(u64, @ptrCast(lengths + count), @bitCast(kept_lengths));
        count += @popCount(keep);
        ends[offset] = @intCast(count);

        last_stamp = own;
        last_old_stamps = old.stamps;
        piece = walk.next[piece];
    }
}

inline fn signed(words: Quad) @Vector(4, i32) {
    return @bitCast(words);
}
