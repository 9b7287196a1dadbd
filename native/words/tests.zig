const std = @import("std");
const testing = std.testing;
const allocator = testing.allocator;
const samples = @import("base").samples;
const Archive = @import("archive.zig");
const Census = @import("census.zig");
const Codes = @import("codes.zig");
const in_archive = @import("in_archive.zig");
const in_text = @import("in_text.zig");
const queries = @import("query.zig");

fn expectHitsOfText(archive: *const Archive, text: []const u8, query: queries.Query) !void {
    var expected = try in_text.find(allocator, text, query);
    defer expected.deinit(allocator);
    var actual = try in_archive.find(allocator, archive, query);
    defer actual.deinit(allocator);
    try testing.expectEqualDeep(expected.items, actual.items);
}

test "the codes are those of the paper's table" {
    const table = [_][]const u8{
        "01", "10", "0001", "0010", "1101", "1110", "000001", "000010", "001101", "001110", "110001",
    };
    for (table, 0..) |code, rank| {
        const slot = Codes.slotOf(@intCast(rank));
        try testing.expectEqual(code.len, 2 * Codes.pairsOf(slot));
        for (code, 0..) |digit, i| try testing.expectEqual(digit - '0', Codes.bitsOf(slot) >> @intCast(i) & 1);
    }
}

test "an archive gives back any part of its text, and the hits that the text gives" {
    try samples.forEach(&.{ 0, 1, 63, 64, 65, 700, 9000 }, struct {
        fn check(shape: []const u8, random: std.Random) !void {
            const text = try allocator.dupe(u8, shape);
            defer allocator.free(text);
            if (random.boolean()) for (text) |*byte| {
                byte.* = "ab c,\n\xc3\xa9"[byte.* % 8];
            };
            var archive: Archive = try .build(allocator, text);
            defer archive.deinit(allocator);
            const copy = try allocator.alloc(u8, text.len);
            defer allocator.free(copy);
            for (0..20) |_| {
                const start = random.uintAtMost(usize, text.len);
                const part = copy[0..random.uintAtMost(usize, text.len - start)];
                archive.extract(start, part);
                try testing.expectEqualSlices(u8, text[start..][0..part.len], part);
                try testing.expectEqual(std.mem.count(u8, text[0..start], "\n"), archive.newlinesBefore(start));
            }
            for (std.enums.values(queries.Rename)) |rename| {
                const ends = &[_]u32{ 3, 7, 9, 12 };
                const query: queries.Query = .{ .rename = rename, .bytes = "abaa, b,,c a", .ends = ends, .fixed = "c" };
                try expectHitsOfText(&archive, text, query);
            }
        }
    }.check);
}

test "rare words are found in the first block, the last, and far apart" {
    var generator: std.Random.DefaultPrng = .init(1);
    const random = generator.random();
    var text: std.ArrayList(u8) = .empty;
    defer text.deinit(allocator);
    try text.appendSlice(allocator, "rare");
    for (0..40_000) |_| {
        const separator = if (random.boolean()) " " else ", ";
        const number = random.int(u12) >> random.intRangeAtMost(u4, 0, 11);
        try text.print(allocator, "{s}w{x}", .{ separator, number });
    }
    try text.appendSlice(allocator, " rare");
    var archive: Archive = try .build(allocator, text.items);
    defer archive.deinit(allocator);
    try testing.expect(archive.directory.blocks > 500 and archive.directory.lists.len > 5000);
    for ([_][]const u8{ "rare", "w0", "w1f", "w123", "w7, w2a", "waaa" }) |pattern| {
        const ends = &[_]u32{@intCast(pattern.len)};
        for (std.enums.values(queries.Rename)) |rename| {
            const query: queries.Query = .{ .rename = rename, .bytes = pattern, .ends = ends, .fixed = "rare w2a" };
            try expectHitsOfText(&archive, text.items, query);
        }
    }
}

test "words that were made to collide overflow the hash table, and are counted all the same" {
    const Case = struct {
        fn draw(word: *[7]u8, random: std.Random) void {
            for (word) |*byte| byte.* = random.intRangeAtMost(u8, 'a', 'z');
        }
    };
    // Enough for the table to grow twice, with every word once before that and once after.
    const count = 9000;
    var text: [2 * 8 * count]u8 = @splat(' ');
    var generator: std.Random.DefaultPrng = .init(7);
    samples.fillColliding(text[0 .. 8 * count], generator.random(), Case.draw, 8);
    @memcpy(text[8 * count ..], text[0 .. 8 * count]);

    var census: Census = .{ .text = text[0 .. text.len - 1] };
    defer census.deinit(allocator);
    try census.take(allocator);
    try testing.expect(census.overflow.nodes.items.len > count / 2);
    try testing.expectEqual(count, census.entries.items.len);
    for (census.entries.items) |entry| try testing.expectEqual(2, entry.count);
    for (census.ids.items, 0..) |id, i| try testing.expectEqual(i % count, id);
}

test "a code that is too long, or that has no end, is refused" {
    var archive: Archive = try .build(allocator, "a");
    defer archive.deinit(allocator);
    // One code of 65 pairs, whose digits could wrap around to the first slot; then the pairs `01 00`.
    for ([_]u64{ 65, 2 }, [_][3]u64{ .{ 0b1100, 0, 0b10 }, .{ 0b10, 0, 0 } }) |pairs, stream| {
        var header = archive.header;
        header.pairs = pairs;
        const stored = std.mem.asBytes(&stream)[0..@intCast(Codes.storedBytes(pairs))];
        const bytes = try std.mem.concat(allocator, u8, &.{ archive.head, stored });
        defer allocator.free(bytes);
        header.write(bytes);
        try testing.expectError(error.CorruptData, Archive.open(allocator, bytes));
    }
}

test "each failed allocation is an error, and leaks nothing" {
    try samples.failEachAllocation(struct {
        fn search(failing: std.mem.Allocator) !void {
            const text = "if (a) b = a + 1; " ** 30;
            var archive: Archive = try .build(failing, text);
            defer archive.deinit(failing);
            for (std.enums.values(queries.Rename)) |rename| {
                const query: queries.Query = .{ .rename = rename, .bytes = "aif", .ends = &.{ 1, 3 }, .fixed = "if" };
                var hits = try in_archive.find(failing, &archive, query);
                hits.deinit(failing);
                hits = try in_text.find(failing, text, query);
                hits.deinit(failing);
            }
        }
    }.search, .{});
}
