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

const Best = struct { source: u32, length: u32 };
const Edge = struct { later: u32, earlier: u32, length: u32 };

/// A position with no previous factor gets the length 0, and its byte as source.
pub fn find(allocator: Allocator, text: []const u8, sources: []u32, lengths: []u32, threads: usize) Allocator.Error!void {
    if (text.len == 0) return;
    const sa = lengths;
    const predecessors = sources;
    try sort.sortBytes(allocator, text, sa, threads);
    const best = try allocator.alloc(Best, text.len);
    defer allocator.free(best);
    @memset(std.mem.sliceAsBytes(best), 0xff);
    // The first suffix is given the empty one, with which it shares nothing.
    predecessors[sa[0]] = @intCast(text.len);
    for (sa[0 .. sa.len - 1], sa[1..], 0..) |before, position, row| {
        simd.prefetch(predecessors.ptr, sa[@min(row + 64, sa.len - 1)]);
        predecessors[position] = before;
    }

    var edges: [batch_edges]Edge = undefined;
    var waiting: usize = 0;
    var scan: Scan = .{ .text = text, .predecessors = predecessors };
    while (waiting > 0 or scan.position < text.len) {
        waiting += scan.fill(edges[waiting..]);
        waiting = offer(best, edges[0..waiting]);
    }

    for (best, text, sources, lengths) |found, byte, *source, *length| {
        const is_new = found.length +% 1 <= 1;
        source.* = if (is_new) byte else found.source;
        length.* = if (is_new) 0 else found.length;
    }
}

/// The permuted LCP scan: a common prefix is at most 1 shorter than the last position's.
const Scan = struct {
    text: []const u8,
    predecessors: []const u32,
    position: usize = 0,
    known: u32 = 0,

    noinline fn fill(scan: *Scan, edges: []Edge) usize {
        const text = scan.text;
        const batch = scan.predecessors[scan.position..][0..@min(edges.len, text.len - scan.position)];
        var known = scan.known;
        for (batch, 0..) |before, i| simd.preload(text, @min(before + (known -| i), text.len - 1));
        var count: usize = 0;
        for (batch, scan.position..) |before, position| {
            const length = if (before == text.len) 0 else neighbours.compare(text, before, position, known, text.len);
            edges[count] = .{ .later = @intCast(@max(before, position)), .earlier = @min(before, position), .length = length };
            count += @intFromBool(before != text.len);
            known = length -| 1;
        }
        scan.known = known;
        scan.position += batch.len;
        return count;
    }
};

/// Offers each edge once. Returns how many that gave rise to, which are left at the front.
noinline fn offer(best: []Best, edges: []Edge) usize {
    for (edges) |edge| simd.preload(best, edge.later);
    var count: usize = 0;
    for (edges) |edge| {
        const held: u64 = @as(u64, best[edge.later].length +% 1) << 32 | best[edge.later].source;
        const offered: u64 = @as(u64, edge.length + 1) << 32 | edge.earlier;
        const kept = @max(held, offered);
        const other: u32 = @truncate(held);
        const passed: Edge = .{ .later = @max(other, edge.earlier), .earlier = @min(other, edge.earlier), .length = @as(u32, @intCast(@min(held, offered) >> 32)) -% 1 };
        best[edge.later] = .{ .source = @truncate(kept), .length = @intCast((kept >> 32) - 1) };
        edges[count] = passed;
        count += @intFromBool(other != none);
    }
    return count;
}
