const std = @import("std");
const testing = std.testing;
const allocator = testing.allocator;
const samples = @import("../support/samples.zig");
const drive = @import("drive.zig");
const Format = @import("settings.zig").Format;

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
