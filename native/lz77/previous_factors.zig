//! The longest previous factor at every position: Ohlebusch and Gog's LZ_OG (2011).
//!
//! Each pair of neighbours in suffix order is an edge, weighted by their common prefix. A position's
//! longest previous factor is its heaviest edge to an earlier position, once all later positions
//! have been eliminated. An edge is offered to its later end, which keeps the heavier of two and
//! passes on an edge between their other ends (the paper's `sop`).
//!
//! The paper recurses there, as deep as the text is long and with a cache miss at each step. But
//! the order of the offers does not matter, so here they wait in a list and advance together.

const std = @import("std");
const Allocator = std.mem.Allocator;
const neighbours = @import("../suffix/neighbours.zig");
const sort = @import("../suffix/sort.zig");
const simd = @import("../support/simd.zig");

const none = std.math.maxInt(u32);
const batch_edges = 256;

const Edge = struct { later: u32, earlier: u32, length: u32 };

/// A position with no previous factor gets the length 0, and its byte as source.
pub fn find(
    allocator: Allocator,
    text: []const u8,
    sources: []u32,
    lengths: []u32,
    threads: usize,
) Allocator.Error!void {
    if (text.len == 0) return;
    const sa = lengths;
    try sort.sortBytes(allocator, text, sa, threads);
    sources[sa[0]] = none;
    for (sa[0 .. sa.len - 1], sa[1..], 0..) |before, position, row| {
        simd.prefetch(sources.ptr, sa[@min(row + 64, sa.len - 1)]);
        sources[position] = before;
    }

    const cells: Cells = .{ .sources = sources, .lengths = lengths };
    var known: u32 = 0;
    var position: usize = 0;
    while (position < text.len) : (position += batch_edges) known = cells.measure(text, position, known);

    var edges: [batch_edges]Edge = undefined;
    var waiting: usize = 0;
    position = 0;
    while (waiting > 0 or position < text.len) {
        const count = @min(edges.len - waiting, text.len - position);
        waiting += cells.takeForwardEdges(position, edges[waiting..][0..count]);
        position += count;
        waiting = cells.offer(edges[0..waiting]);
    }

    for (text, sources, lengths) |byte, *source, *length| {
        if (source.* == none) length.* = 0;
        source.* = simd.select(length.* == 0, @as(u32, byte), source.*);
    }
}

/// An edge for each position, in the result's own arrays. At first it leads to the position's
/// neighbour in suffix order, which may be a later one; in the end, all lead back.
const Cells = struct {
    sources: []u32,
    lengths: []u32,

    /// The permuted LCP scan over a batch: a common prefix is at most 1 shorter than the one before.
    /// Takes and returns what is known of the next.
    noinline fn measure(cells: Cells, text: []const u8, first: usize, first_known: u32) u32 {
        const batch = cells.sources[first..@min(first + batch_edges, text.len)];
        const lengths = cells.lengths[first..][0..batch.len];
        // Most are settled by one step from the start, which need not wait for the one before.
        for (batch) |other| {
            simd.preload(text, @min(other, text.len - 1));
            neighbours.preloadStep(text, @min(other, text.len - 1));
        }
        for (batch, lengths, first..) |other, *length, position| {
            length.* = neighbours.stepAt(text, @min(other, text.len), position);
        }

        var known = first_known;
        for (batch, lengths, first..) |other, *length, position| {
            if (length.* == neighbours.step_bytes) {
                const continues = known > 0 and cells.sources[position - 1] + 1 == other;
                const shared = @max(known, length.*);
                length.* = if (continues) known else neighbours.compare(text, other, position, shared, text.len);
            }
            known = length.* -| 1;
        }
        return known;
    }

    /// Takes the edges that lead forwards out of the next cells, and returns how many there were.
    noinline fn takeForwardEdges(cells: Cells, first: usize, edges: []Edge) usize {
        var count: usize = 0;
        const sources = cells.sources[first..][0..edges.len];
        for (sources, cells.lengths[first..][0..edges.len], first..) |*source, length, position| {
            edges[count] = .{ .later = source.*, .earlier = @intCast(position), .length = length };
            const leads_forwards = source.* +% 1 > position + 1;
            count += @intFromBool(leads_forwards);
            source.* |= 0 -% @as(u32, @intFromBool(leads_forwards));
        }
        return count;
    }

    /// Offers each edge once. Returns how many that gave rise to, which are left at the front.
    noinline fn offer(cells: Cells, edges: []Edge) usize {
        for (edges) |edge| {
            simd.preload(cells.sources, edge.later);
            simd.preload(cells.lengths, edge.later);
        }
        var count: usize = 0;
        for (edges) |edge| {
            const source = cells.sources[edge.later];
            const length = cells.lengths[edge.later];
            // A cell that is empty, or whose edge still leads forwards, gives way.
            const competes = source < edge.later;
            const stays = @intFromBool(competes) & @intFromBool(length >= edge.length) != 0;
            cells.sources[edge.later] = simd.select(stays, source, edge.earlier);
            cells.lengths[edge.later] = simd.select(stays, length, edge.length);
            const other = simd.select(competes, edge.earlier, edge.later);
            edges[count] = .{
                .later = @max(source, other),
                .earlier = @min(source, other),
                .length = simd.select(competes, @min(length, edge.length), length),
            };
            count += @intFromBool(source != none);
        }
        return count;
    }
};
