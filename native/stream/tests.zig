const std = @import("std");
const testing = std.testing;
const allocator = testing.allocator;
const samples = @import("base").samples;
const drive = @import("drive.zig");
const Format = @import("formats").encoding.Format;

test "the standard library decodes zstd at every level" {
    try samples.forEach(&.{ 0, 1, 9, 259, 5000, 140_000 }, struct {
        fn check(text: []const u8, _: std.Random) !void {
            for (1..10) |level| {
                if (text.len > 100_000 and level % 4 != 3) continue;
                const compressed = try drive.compress(allocator, text, .{ .format = .zstd, .level = level }, "");
                defer allocator.free(compressed);
                var input: std.Io.Reader = .fixed(compressed);
                var output: std.Io.Writer.Allocating = .init(allocator);
                defer output.deinit();
                var decoder: std.compress.zstd.Decompress = .init(&input, &.{}, .{});
                _ = try decoder.reader.streamRemaining(&output.writer);
                try testing.expectEqualSlices(u8, text, output.written());
            }
        }
    }.check);
}

test "each failed allocation is an error, and leaks nothing" {
    const Case = struct {
        fn roundTrip(failing: std.mem.Allocator, format: Format, level: usize) !void {
            const text = "the quick brown fox jumps over the lazy dog; " ** 40;
            const dictionary = if (format == .sfl) "" else "the lazy dog";
            const compressed = try drive.compress(failing, text, .{ .format = format, .level = level }, dictionary);
            defer failing.free(compressed);
            const restored = try drive.decompress(failing, compressed, .{}, dictionary, 100);
            defer failing.free(restored);
            try testing.expectEqualStrings(text, restored);
        }
    };
    for ([_]Format{ .deflate, .zstd, .sfl }) |format| {
        for ([_]usize{ 2, 8 }) |level| try samples.failEachAllocation(Case.roundTrip, .{ format, level });
    }
}

test "the fast levels search a dictionary by its index, for inputs that end anywhere, and fail cleanly" {
    const Case = struct {
        fn roundTrip(from: std.mem.Allocator, format: Format, level: usize, all: []const u8, cut: usize) !void {
            const dictionary, const text = .{ all[0..cut], all[cut..] };
            const compressed = try drive.compress(from, text, .{ .format = format, .level = level }, dictionary);
            defer from.free(compressed);
            const restored = try drive.decompress(allocator, compressed, .{ .format = format }, dictionary, 100);
            defer allocator.free(restored);
            try testing.expectEqualSlices(u8, text, restored);
        }

        fn check(all: []const u8, random: std.Random) !void {
            for ([_]Format{ .deflate, .zstd, .brotli }) |format| for (1..4) |level| {
                for ([_]usize{ random.uintLessThan(usize, 40), random.uintLessThan(usize, all.len / 4) }) |length| {
                    try roundTrip(allocator, format, level, all, all.len - length);
                }
            };
        }
    };
    try samples.forEach(&.{ 6000, 40_000 }, Case.check);
    const all: []const u8 = "the quick brown fox jumps over the lazy dog; " ** 120;
    for ([_]Format{ .deflate, .zstd, .brotli }) |format| {
        try samples.failEachAllocation(Case.roundTrip, .{ format, @as(usize, 3), all, all.len - 200 });
    }
}
