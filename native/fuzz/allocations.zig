//! Fails each allocation of the kernels in turn. The codecs, the word archive and the low-memory BWT
//! have such tests of their own.

const std = @import("std");
const inverse = @import("text").bwt.inverse;
const nice = @import("text").bwt.nice;
const transform = @import("text").bwt.transform;
const construct = @import("text").index.construct;
const Index = @import("text").index.Index;
const by_backward_search = @import("text").lz77.by_backward_search;
const by_neighbours = @import("text").lz77.by_neighbours;
const previous_factors = @import("text").lz77.previous_factors;
const Finder = @import("lz").match.Finder;
const lcp = @import("text").suffix.lcp;
const sort = @import("text").suffix.sort;
const symbols = @import("text").suffix.symbols;
const samples = @import("base").samples;

const length = 700;

fn useAll(allocator: std.mem.Allocator, text: []const u8) !void {
    var words: [3][length + 1]u32 = undefined;
    const sa, const out, const other = .{ words[0][0..length], words[1][0..length], words[2][0..length] };
    try sort.sortBytes(allocator, text, sa, 1);
    try lcp.lcpArray(allocator, text, sa, out, 1);
    try lcp.permutedLcpArray(allocator, text, sa, out, 1);
    try symbols.sortSymbols(u32, allocator, sa, out, 1);
    try previous_factors.find(allocator, text, out, other, 1);

    var bytes: [2][length]u8 = undefined;
    try inverse.cyclic(allocator, &bytes[0], try transform.cyclic(allocator, text, &bytes[0], 1), &bytes[1], 1);
    const sentinel = try transform.withSentinel(allocator, text, &bytes[0], 1);
    try inverse.withSentinel(allocator, &bytes[0], sentinel, &bytes[1], 1);
    try std.testing.expectEqualSlices(u8, text, &bytes[1]);
    _ = try nice.positions(allocator, &bytes[0], &words[0]);
    _ = try nice.witness(allocator, &bytes[0], 0, out);

    var finder: Finder = try .init(allocator, .{ .min_length = 2, .max_length = 64, .window = length });
    defer finder.deinit(allocator);
    try finder.reset(allocator, text, 1);
    _ = try finder.findAndHold(allocator, &words[0]);

    var factors = try by_neighbours.factorize(allocator, text, 1);
    factors.deinit(allocator);
    factors = try by_backward_search.factorize(allocator, text, 4);
    factors.deinit(allocator);
    var index = try construct.bySorting(allocator, text, 4, 1);
    defer index.deinit(allocator);
    var opened: Index = try .open(allocator, index.image);
    opened.deinit(allocator);
}

test "each failed allocation is an error, and leaks nothing" {
    var text: [length]u8 = undefined;
    var generator: std.Random.DefaultPrng = .init(9);
    for ([_]samples.Shape{ .words, .zigzag }) |shape| {
        samples.fill(&text, shape, generator.random());
        try samples.failEachAllocation(useAll, .{@as([]const u8, &text)});
        if (samples.isEmulated()) return;
    }
}
