const std = @import("std");
const allocator = std.testing.allocator;
const samples = @import("base").samples;
const lcp = @import("lcp.zig");
const sort = @import("sort.zig");
const symbols = @import("symbols.zig");

fn naiveSuffixArray(comptime Symbol: type, text: []const Symbol) ![]u32 {
    const Order = struct {
        fn less(whole: []const Symbol, a: u32, b: u32) bool {
            const at = std.mem.findDiff(Symbol, whole[a..], whole[b..]) orelse return false;
            return a + at == whole.len or (b + at < whole.len and whole[a + at] < whole[b + at]);
        }
    };
    const sa = try allocator.alloc(u32, text.len);
    for (sa, 0..) |*entry, position| entry.* = @intCast(position);
    std.mem.sortUnstable(u32, sa, text, Order.less);
    return sa;
}

fn checkArrays(text: []const u8, threads: usize, spare_words: usize) !void {
    const expected = try naiveSuffixArray(u8, text);
    defer allocator.free(expected);
    const space = try allocator.alloc(u32, 2 * text.len + spare_words);
    defer allocator.free(space);
    try sort.sortBytes(allocator, text, space[0 .. text.len + spare_words], threads);
    try std.testing.expectEqualSlices(u32, expected, space[0..text.len]);
    // With nothing to allocate, short texts reach the fallbacks that otherwise only long ones do.
    const frugal: sort.Resources = .{ .allocator = allocator, .threads = threads, .naming_words = 0 };
    try sort.sortWith(u8, frugal, text, 256, space[0 .. text.len + spare_words], null);
    try std.testing.expectEqualSlices(u32, expected, space[0..text.len]);

    const sorted = space[0..text.len];
    const permuted = space[text.len..][0..text.len];
    try lcp.lcpArray(allocator, text, expected, sorted, threads);
    try lcp.permutedLcpArray(allocator, text, expected, permuted, threads);
    for (expected, 0..) |position, row| {
        const common = if (row == 0) 0 else std.mem.findDiff(u8, text[position..], text[expected[row - 1]..]).?;
        try std.testing.expectEqual(common, sorted[row]);
        try std.testing.expectEqual(common, permuted[position]);
    }
}

test "suffix and LCP arrays of all short words" {
    const Case = struct {
        fn check(word: []const u8) !void {
            try checkArrays(word, 1, 0);
        }
    };
    try samples.forEachWord(2, 11, Case.check);
    try samples.forEachWord(3, 7, Case.check);
}

test "suffix and LCP arrays of every shape, with and without room for the shortcuts" {
    const Case = struct {
        fn check(text: []const u8, random: std.Random) !void {
            try checkArrays(text, 1, 0);
            try checkArrays(text, random.intRangeAtMost(usize, 1, 3), 4 * text.len + 16000);
        }
    };
    try samples.forEach(&.{ 63, 64, 65, 66, 129, 700, 2500, 5000 }, Case.check);
}

test "long texts pass the linear-time check on any number of threads" {
    const Case = struct {
        fn check(text: []const u8, _: std.Random) !void {
            const space = try allocator.alloc(u32, 2 * text.len);
            defer allocator.free(space);
            for ([_]usize{ 1, 2, 3 }) |threads| {
                var resources: sort.Resources = .{ .allocator = allocator, .threads = threads };
                if (threads == 2) resources.naming_words = 0;
                try sort.sortWith(u8, resources, text, 256, space[0..text.len], null);
                try lcp.lcpArray(allocator, text, space[0..text.len], space[text.len..], threads);
            }
        }
    };
    try samples.forEach(&.{300_000}, Case.check);
}

test "texts of wide symbols, dense and sparse" {
    const Case = struct {
        fn check(text: []const u8, _: std.Random) !void {
            inline for (.{ .{ u16, 1 }, .{ u16, 3 }, .{ u16, 257 }, .{ u32, 3 }, .{ u32, 0x0101_0101 } }) |kind| {
                const wide = try allocator.alloc(kind[0], text.len);
                defer allocator.free(wide);
                for (wide, text) |*symbol, byte| symbol.* = @as(kind[0], byte) * kind[1];
                const expected = try naiveSuffixArray(kind[0], wide);
                defer allocator.free(expected);
                const sa = try allocator.alloc(u32, text.len);
                defer allocator.free(sa);
                try symbols.sortSymbols(kind[0], allocator, wide, sa, 2);
                try std.testing.expectEqualSlices(u32, expected, sa);
            }
        }
    };
    try samples.forEach(&.{ 0, 1, 50, 2000 }, Case.check);
}

test "of all arrays of the right length, only the suffix array is accepted" {
    const text = "abaab";
    const expected = try naiveSuffixArray(u8, text);
    defer allocator.free(expected);
    var candidate: [text.len]u32 = undefined;
    var out: [text.len]u32 = undefined;
    for (0..std.math.pow(usize, text.len + 1, text.len)) |number| {
        var rest = number;
        for (&candidate) |*entry| {
            entry.* = @intCast(rest % (text.len + 1));
            rest /= text.len + 1;
        }
        const verdict: lcp.Error!void = if (std.mem.eql(u32, expected, &candidate)) {} else error.NotASuffixArray;
        try std.testing.expectEqual(verdict, lcp.lcpArray(allocator, text, &candidate, &out, 1));
        try std.testing.expectEqual(verdict, lcp.permutedLcpArray(allocator, text, &candidate, &out, 1));
    }
}
