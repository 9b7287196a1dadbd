const std = @import("std");
const allocator = std.testing.allocator;
const samples = @import("base").samples;
const Finder = @import("finder.zig");
const OpenNodes = @import("open_nodes.zig");

const Match = struct { length: usize, distance: usize };

/// The definition: going back from `position`, each match that is longer than all nearer ones.
fn naiveMatches(text: []const u8, position: usize, options: Finder.Options, out: []Match) []Match {
    var count: usize = 0;
    var longest = options.min_length - 1;
    for (1..@min(position, options.window) + 1) |distance| {
        var length: u32 = 0;
        const limit = @min(options.max_length, text.len - position);
        while (length < limit and text[position + length] == text[position + length - distance]) length += 1;
        if (length <= longest) continue;
        longest = length;
        out[count] = .{ .length = length, .distance = distance };
        count += 1;
    }
    std.mem.reverse(Match, out[0..count]);
    return out[0..count];
}

fn checkNext(finder: *Finder, text: []const u8, options: Finder.Options, count: usize) !void {
    var starts: [301]u32 = undefined;
    var lengths: [1 << 15]u16 = undefined;
    var distances: [1 << 15]u32 = undefined;
    var buffer: [400]Match = undefined;
    const end = finder.position + count;
    while (finder.position < end) {
        const first = finder.position;
        starts[0] = 0;
        const wanted = @min(300, end - first);
        const done = finder.find(.{ .starts = starts[0 .. wanted + 1], .lengths = &lengths, .distances = &distances });
        for (0..done) |k| {
            const expected = naiveMatches(text, first + k, options, &buffer);
            try std.testing.expectEqual(expected.len, starts[k + 1] - starts[k]);
            for (expected, starts[k]..) |match, i| {
                try std.testing.expectEqual(match, Match{ .length = lengths[i], .distance = distances[i] });
            }
        }
    }
}

const Method = enum { tree, chains_if_possible };
const methods = std.enums.values(Method);

fn with(method: Method, options: Finder.Options) Finder.Options {
    var chosen = options;
    chosen.max_mean_chain = if (method == .tree) 0 else std.math.maxInt(u32);
    return chosen;
}

test "chains serve a block until they grow long" {
    var generator: std.Random.DefaultPrng = .init(1);
    var text: [3000]u8 = undefined;
    var finder: Finder = try .init(allocator, .{ .min_length = 3, .max_length = 258, .window = text.len });
    defer finder.deinit(allocator);
    for ([_]samples.Shape{ .random, .equal, .words, .binary, .dna }) |shape| {
        samples.fill(&text, shape, generator.random());
        try finder.reset(allocator, &text, 1);
        try std.testing.expectEqual(shape == .random or shape == .words, finder.chains != null);
    }
}

test "all matches in all short words" {
    const Case = struct {
        fn check(word: []const u8) !void {
            const options: Finder.Options = .{ .min_length = 1, .max_length = 4, .window = 6 };
            for (methods) |method| {
                var finder: Finder = try .init(allocator, with(method, options));
                defer finder.deinit(allocator);
                try finder.reset(allocator, word, 1);
                try checkNext(&finder, word, options, word.len);
            }
        }
    };
    try samples.forEachWord(2, 10, Case.check);
}

test "paths that are too long for a batch" {
    var text: [9000]u8 = @splat('a');
    for ([_]usize{ 0, 8500 }) |position| text[position] = 'b';
    const options: Finder.Options = .{ .min_length = 1, .max_length = 9000, .window = 20 };
    var finder: Finder = try .init(allocator, options);
    defer finder.deinit(allocator);
    try finder.reset(allocator, &text, 1);
    try checkNext(&finder, &text, options, 400);
    finder.seek(8490);
    try checkNext(&finder, &text, options, 40);
}

test "long blocks, whose wide nodes are set apart, at sampled positions" {
    const Case = struct {
        fn check(text: []const u8, random: std.Random) !void {
            const max_length: u32 = if (random.boolean()) 64 else 258;
            const options: Finder.Options = .{ .min_length = 2, .max_length = max_length, .window = 1500 };
            var finder: Finder = try .init(allocator, with(.tree, options));
            defer finder.deinit(allocator);
            try finder.reset(allocator, text, random.intRangeAtMost(usize, 1, 2));
            for (1..100) |sample| {
                finder.seek(sample * text.len / 100);
                try checkNext(&finder, text, options, 3);
            }
        }
    };
    try samples.forEach(&.{OpenNodes.min_packed_rows}, Case.check);
}

test "all matches in every shape, read in order and after seeking both ways" {
    const Case = struct {
        fn check(text: []const u8, random: std.Random) !void {
            const ranges = [_][2]u32{ .{ 2, 64 }, .{ 1, 64 }, .{ 3, 258 }, .{ 5, 5 }, .{ 40, 400 } };
            for (ranges) |range| for (methods) |method| {
                const window = if (random.boolean()) std.math.maxInt(u32) else random.intRangeAtMost(u32, 1, 300);
                const options: Finder.Options = .{ .min_length = range[0], .max_length = range[1], .window = window };
                var finder: Finder = try .init(allocator, with(method, options));
                defer finder.deinit(allocator);
                try finder.reset(allocator, text[0 .. text.len / 2], 1);
                try finder.reset(allocator, text, random.intRangeAtMost(usize, 1, 3));
                try checkNext(&finder, text, options, text.len);
                for (0..8) |_| {
                    finder.seek(random.uintAtMost(usize, text.len));
                    try checkNext(&finder, text, options, @min(40, text.len - finder.position));
                }
            };
        }
    };
    try samples.forEach(&.{ 1, 70, 300, 1700 }, Case.check);
}
