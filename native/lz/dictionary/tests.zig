const std = @import("std");
const allocator = std.testing.allocator;
const MatchTable = @import("../parse/match_table.zig").MatchTable;
const parallel = @import("base").parallel;
const samples = @import("base").samples;
const Grams = @import("grams.zig");
const Indexes = @import("indexes.zig");
const SearchTree = @import("search_tree.zig");
const train = @import("train.zig").train;

fn naiveHolders(text: []const u8, starts: []const u32, gram: []const u8) usize {
    var holders: usize = 0;
    for (starts[0 .. starts.len - 1], starts[1..]) |start, end| {
        holders += @intFromBool(std.mem.find(u8, text[start..end], gram) != null);
    }
    return holders;
}

test "each gram has the number of samples that hold it, and one entry wherever it occurs" {
    const Case = struct {
        fn check(text: []const u8, random: std.Random) !void {
            if (text.len == 0) return;
            var space: [12]u32 = undefined;
            const starts = samples.cutIntoTexts(text.len, random, &space);
            var grams: Grams = try .init(allocator, text, starts, random.intRangeAtMost(usize, 1, 3));
            defer grams.deinit(allocator);
            var entries: std.StringHashMapUnmanaged(*Grams.Entry) = .empty;
            defer entries.deinit(allocator);
            var position: usize = 0;
            var scan: Grams.Scan = .{ .grams = &grams, .start = 0, .end = text.len };
            while (scan.next()) |batch| for (batch) |found| {
                for (found, Grams.lengths) |entry, length| if (position + length <= text.len) {
                    const gram = text[position..][0..length];
                    const is_known = entries.contains(gram);
                    const known = try entries.getOrPutValue(allocator, gram, entry);
                    try std.testing.expectEqual(known.value_ptr.*, entry);
                    if (is_known) continue;
                    const holders = naiveHolders(text, starts, gram);
                    try std.testing.expectEqual(if (holders > 1) holders else 0, entry.samples);
                };
                position += 1;
            };
        }
    };
    try samples.forEach(&.{ 1, 40, 1200 }, Case.check);
}

test "a dictionary fits its room, whatever the samples and the threads" {
    const Case = struct {
        fn check(text: []const u8, random: std.Random) !void {
            var space: [12]u32 = undefined;
            const starts = samples.cutIntoTexts(text.len, random, &space);
            var outs: [2][300]u8 = undefined;
            const size = random.intRangeAtMost(usize, 1, outs[0].len);
            const alone = outs[0][0..try train(allocator, text, starts, outs[0][0..size], 1)];
            const together = outs[1][0..try train(allocator, text, starts, outs[1][0..size], 3)];
            try std.testing.expectEqualSlices(u8, alone, together);
        }
    };
    try samples.forEach(&.{ 0, 9, 300, 5000 }, Case.check);
}

test "training survives each failed allocation" {
    const Case = struct {
        fn run(failing: std.mem.Allocator, text: []const u8) !void {
            var out: [100]u8 = undefined;
            try std.testing.expectEqual(out.len, try train(failing, text, &.{ 0, 700, 1400, 2000 }, &out, 1));
        }
    };
    var text: [2000]u8 = undefined;
    var generator: std.Random.DefaultPrng = .init(5);
    samples.fill(&text, .words, generator.random());
    try samples.failEachAllocation(Case.run, .{@as([]const u8, &text)});
}

test "threads that want an index at once all get the same one, and each length has its own" {
    const Copy = struct {
        bytes: []u8,

        pub fn init(from: std.mem.Allocator, bytes: []const u8) !@This() {
            return .{ .bytes = try from.dupe(u8, bytes) };
        }

        pub fn deinit(copy: @This(), from: std.mem.Allocator) void {
            from.free(copy.bytes);
        }
    };
    const Job = struct {
        indexes: Indexes = .{},
        got: [32]*const Copy = undefined,

        fn want(job: *@This(), task: usize, _: usize) void {
            const preset: Indexes.Preset = .{ .bytes = "dictionary"[task % 2 ..], .indexes = &job.indexes };
            job.got[task] = preset.indexed(Copy, allocator) catch unreachable;
        }
    };
    var job: Job = .{};
    defer job.indexes.deinit(allocator);
    parallel.forEach(4, job.got.len, &job, Job.want);
    for (job.got, 0..) |copy, task| {
        try std.testing.expectEqual(job.got[task % 2], copy);
        try std.testing.expectEqualStrings("dictionary"[task % 2 ..], copy.bytes);
    }
}

/// Each distance has its own slot, and there is room for every match, so that a table drops none.
const lossless = struct {
    pub const min_length = 3;
    pub const max_length = 10;
    pub const matches_per_position = max_length;
    pub const Token = struct {
        length: u16,
        slot: u32,

        pub fn match(length: u16, distance: u32) Token {
            return .{ .length = length, .slot = distance };
        }

        pub fn matchLength(token: Token) usize {
            return token.length;
        }
    };
};

test "with a search tree, a table has the nearest match of every length" {
    const Case = struct {
        fn check(text: []const u8, random: std.Random) !void {
            const start = random.intRangeLessThan(usize, text.len / 2, text.len - lossless.min_length);
            const window = random.intRangeAtMost(u32, 1, @intCast(2 * text.len));
            const tree: SearchTree = try .init(allocator, text[0..start]);
            defer tree.deinit(allocator);
            const table: MatchTable(lossless) = try .init(allocator, text.len - start);
            defer table.deinit(allocator);
            try table.fill(allocator, .{ .text = text, .start = start, .window = window, .dictionary = &tree }, 1);
            for (start..text.len - lossless.min_length) |position| {
                var unseen = table.at(position - start);
                var longest: usize = lossless.min_length - 1;
                const here = text[position..@min(text.len, position + lossless.max_length)];
                for (1..@min(position, window) + 1) |distance| {
                    // A match ends with the dictionary, whose last few bytes start none.
                    const from = position - distance;
                    if (from < start and from + lossless.min_length >= start) continue;
                    const there = text[from..@min(from + here.len, if (from < start) start else text.len)];
                    const length = std.mem.findDiff(u8, here, there) orelse here.len;
                    if (length <= longest) continue;
                    longest = length;
                    try std.testing.expect(unseen.len > 0);
                    const expected: lossless.Token = .match(@intCast(length), @intCast(distance));
                    try std.testing.expectEqual(expected, unseen[unseen.len - 1]);
                    unseen.len -= 1;
                }
                try std.testing.expectEqual(0, unseen.len);
            }
        }
    };
    // A dictionary of at most 64 bytes has no tree that is too deep to search.
    try samples.forEach(&.{ 8, 30, 64 }, Case.check);
}
