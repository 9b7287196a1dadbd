const std = @import("std");
const allocator = std.testing.allocator;
const sort = @import("../suffix/sort.zig");
const samples = @import("base").samples;
const by_backward_search = @import("by_backward_search.zig");
const by_neighbours = @import("by_neighbours.zig");
const Factors = @import("factors.zig");
const previous_factors = @import("previous_factors.zig");

fn naiveLength(text: []const u8, position: usize) usize {
    var longest: usize = 0;
    for (0..position) |source| longest = @max(longest, std.mem.findDiff(u8, text[source..], text[position..]).?);
    return longest;
}

fn checkParse(text: []const u8, previous_lengths: []const u32, parsed: Factors) !void {
    var factors = parsed;
    defer factors.deinit(allocator);
    const words = try allocator.alloc(u32, 2 * factors.count);
    defer allocator.free(words);
    const sources = words[0..factors.count];
    const lengths = words[factors.count..];
    factors.write(sources, lengths);
    var position: usize = 0;
    for (lengths) |length| {
        try std.testing.expectEqual(previous_lengths[position], length);
        position += @max(length, 1);
    }
    try std.testing.expectEqual(factors.count, Factors.firstInvalid(sources, lengths));
    const restored = try allocator.alloc(u8, @intCast(Factors.textLength(lengths)));
    defer allocator.free(restored);
    Factors.expand(sources, lengths, restored);
    try std.testing.expectEqualSlices(u8, text, restored);
}

/// The longest texts leave a single bit beside each source.
fn checkAsIfHuge(text: []const u8, sources: []const u32, lengths: []const u32) !void {
    const words = try allocator.alloc(u32, 2 * text.len);
    defer allocator.free(words);
    try sort.sortBytes(allocator, text, words, 1);
    previous_factors.fromSuffixArray(text, words[0..text.len], words[text.len..], .{ .source_bits = 31 });
    try std.testing.expectEqualSlices(u32, sources, words[0..text.len]);
    try std.testing.expectEqualSlices(u32, lengths, words[text.len..]);
}

fn check(text: []const u8, sample_rate: u32) !void {
    const words = try allocator.alloc(u32, 2 * text.len);
    defer allocator.free(words);
    const sources = words[0..text.len];
    const lengths = words[text.len..];
    try previous_factors.find(allocator, text, sources, lengths, 1);
    if (text.len < 3000) for (sources, lengths, 0..) |source, length, position| {
        try std.testing.expectEqual(naiveLength(text, position), length);
        try std.testing.expect(if (length == 0) source == text[position] else source < position);
        if (length > 0) try std.testing.expectEqualSlices(u8, text[source..][0..length], text[position..][0..length]);
    };
    try checkAsIfHuge(text, sources, lengths);
    try checkParse(text, lengths, try by_neighbours.factorize(allocator, text, 1));
    try checkParse(text, lengths, try by_backward_search.factorize(allocator, text, sample_rate));
}

test "all three methods equal brute force on all short words" {
    const Case = struct {
        fn run(word: []const u8) !void {
            try check(word, 2);
        }
    };
    try samples.forEachWord(2, 9, Case.run);
    try samples.forEachWord(3, 6, Case.run);
}

test "and on every shape; on long texts they equal each other" {
    const Case = struct {
        fn run(text: []const u8, random: std.Random) !void {
            try check(text, random.intRangeAtMost(u32, 1, 70));
        }
    };
    try samples.forEach(&.{ 63, 64, 512, 1500, 4096, 100_000 }, Case.run);
}
