const std = @import("std");
const allocator = std.testing.allocator;
const samples = @import("base").samples;
const inverse = @import("inverse.zig");
const Builder = @import("low_memory.zig");
const nice = @import("nice.zig");
const Phrases = @import("phrases.zig");
const transform = @import("transform.zig");

/// Sorts the rotations of `text`, or of it and a sentinel. Fills `bytes`, and returns the text's row.
fn naiveBwt(text: []const u8, has_sentinel: bool, bytes: []u8) !usize {
    const Order = struct {
        fn less(doubled: []const i16, a: usize, b: usize) bool {
            const order = std.mem.order(i16, doubled[a..][0 .. doubled.len / 2], doubled[b..][0 .. doubled.len / 2]);
            return order == .lt or (order == .eq and a < b);
        }
    };
    const size = text.len + @intFromBool(has_sentinel);
    const doubled = try allocator.alloc(i16, 2 * size);
    defer allocator.free(doubled);
    for (doubled, 0..) |*symbol, i| symbol.* = if (i % size < text.len) text[i % size] else -1;
    const rotations = try allocator.alloc(usize, size);
    defer allocator.free(rotations);
    for (rotations, 0..) |*rotation, i| rotation.* = i;
    std.mem.sortUnstable(usize, rotations, @as([]const i16, doubled), Order.less);
    var filled: usize = 0;
    for (rotations) |rotation| {
        const last = doubled[rotation + size - 1];
        if (last < 0) continue;
        bytes[filled] = @intCast(last);
        filled += 1;
    }
    return std.mem.findScalar(usize, rotations, 0) orelse 0;
}

fn checkSentinelForms(text: []const u8, expected: []const u8, sentinel: usize, threads: usize) !void {
    const bytes = try allocator.alloc(u8, text.len);
    defer allocator.free(bytes);
    try std.testing.expectEqual(sentinel, try transform.withSentinel(allocator, text, bytes, threads));
    try std.testing.expectEqualSlices(u8, expected, bytes);

    const builder = try Builder.create(allocator, text, .forwards);
    defer builder.destroy();
    builder.takeBytes(bytes);
    try std.testing.expectEqual(sentinel, builder.sentinel);
    try std.testing.expectEqualSlices(u8, expected, bytes);

    try inverse.withSentinel(allocator, expected, sentinel, bytes, threads);
    try std.testing.expectEqualSlices(u8, text, bytes);
}

fn checkAgainstNaive(text: []const u8) !void {
    const space = try allocator.alloc(u8, 2 * text.len);
    defer allocator.free(space);
    const expected = space[0..text.len];
    const actual = space[text.len..];
    try checkSentinelForms(text, expected, try naiveBwt(text, true, expected), 2);

    const row = try naiveBwt(text, false, expected);
    try std.testing.expectEqual(row, try transform.cyclic(allocator, text, actual, 1));
    try std.testing.expectEqualSlices(u8, expected, actual);
    try inverse.cyclic(allocator, expected, row, actual, 1);
    try std.testing.expectEqualSlices(u8, text, actual);
}

test "every form of the transform equals a naive sort on all short words" {
    try samples.forEachWord(2, 10, checkAgainstNaive);
    try samples.forEachWord(3, 6, checkAgainstNaive);
}

test "the same on every shape" {
    const Case = struct {
        fn check(text: []const u8, _: std.Random) !void {
            try checkAgainstNaive(text);
        }
    };
    try samples.forEach(&.{ 60, 360, 1021, 2520 }, Case.check);
}

test "the two constructions agree on long texts, and invert on threads" {
    const Case = struct {
        fn check(text: []const u8, _: std.Random) !void {
            const expected = try allocator.alloc(u8, text.len);
            defer allocator.free(expected);
            try checkSentinelForms(text, expected, try transform.withSentinel(allocator, text, expected, 1), 3);
        }
    };
    try samples.forEach(&.{ 30_000, 600_000 }, Case.check);
}

test "phrases that were made to collide overflow the hash table, and give the same transform" {
    const Case = struct {
        /// Falls from the second byte to the last, so it is one LMS substring.
        fn draw(phrase: *[7]u8, random: std.Random) void {
            for (phrase[1..6], 0..) |*byte, i| byte.* = @intCast(210 - 50 * i + random.uintLessThan(usize, 40));
            phrase[0], phrase[6] = .{ 1, 1 };
        }
    };
    const count = 2000;
    var text: [2 * 6 * count + 1]u8 = undefined;
    var generator: std.Random.DefaultPrng = .init(7);
    samples.fillColliding(text[0 .. 6 * count + 1], generator.random(), Case.draw, 6);
    @memcpy(text[6 * count + 1 ..], text[1 .. 6 * count + 1]);

    var phrases: Phrases = .init(256);
    defer phrases.deinit(allocator);
    _ = try phrases.append(allocator, "head", false);
    for (0..2 * count) |i| {
        var id: [1]u32 = undefined;
        try phrases.intern(allocator, &text, &.{ @intCast(6 * i), @intCast(6 * i + 6) }, &id);
        try std.testing.expectEqualSlices(u8, text[6 * i ..][0..7], phrases.stringOf(id[0]));
    }
    try std.testing.expect(phrases.count <= count + 1 and phrases.overflow.nodes.items.len > count / 2);

    var expected: [text.len]u8 = undefined;
    try checkSentinelForms(&text, &expected, try transform.withSentinel(allocator, &text, &expected, 1), 1);
}

/// The quadratic method: a position is nice if the word inverts with its sentinel there.
fn checkNice(word: []const u8) !void {
    var found: [300]u32 = undefined;
    var text: [300]u8 = undefined;
    var rest = found[0..try nice.positions(allocator, word, found[0 .. word.len / 2 + 1])];
    var ranks: [300]u32 = undefined;
    nice.standardPermutation(word, 0, ranks[0..word.len]);
    for (0..word.len + 1) |position| {
        var length: usize = 1;
        var row: usize = 0;
        while (row != position) : (length += 1) row = 1 + ranks[row - @intFromBool(row > position)];
        const is_nice = length == word.len + 1;
        try std.testing.expectEqual(is_nice, rest.len > 0 and rest[0] == position);
        if (is_nice) rest = rest[1..];
        const verdict: inverse.Error!void = if (is_nice) {} else error.NotABwt;
        try std.testing.expectEqual(verdict, inverse.withSentinel(allocator, word, position, text[0..word.len], 1));
    }
    try std.testing.expectEqual(0, rest.len);
}

test "nice positions equal the quadratic method, and only those invert" {
    try samples.forEachWord(2, 8, checkNice);
    const Case = struct {
        fn check(text: []const u8, _: std.Random) !void {
            var word: [300]u8 = undefined;
            _ = try transform.withSentinel(allocator, text, word[0..text.len], 1);
            try checkNice(word[0..text.len]);
            try checkNice(text);
        }
    };
    try samples.forEach(&.{ 13, 25, 26, 100, 299 }, Case.check);
}

test "each failed allocation is an error, and leaks nothing" {
    const Case = struct {
        fn build(failing: std.mem.Allocator, text: []const u8) !void {
            (try Builder.create(failing, text, .reversed)).destroy();
        }
    };
    var text: [3000]u8 = undefined;
    var generator: std.Random.DefaultPrng = .init(6);
    for ([_]samples.Shape{ .fibonacci, .words }) |shape| {
        samples.fill(&text, shape, generator.random());
        try samples.failEachAllocation(Case.build, .{&text});
    }
}
