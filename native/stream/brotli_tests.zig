const std = @import("std");
const allocator = std.testing.allocator;
const samples = @import("base").samples;
const drive = @import("drive.zig");
const Settings = @import("formats").encoding.Settings;

fn expectRoundTrip(text: []const u8, settings: Settings, dictionary: []const u8) ![]u8 {
    const file = try drive.compress(allocator, text, settings, dictionary);
    errdefer allocator.free(file);
    const restored = try drive.decompress(allocator, file, .{ .format = .brotli }, dictionary, 1 << 16);
    defer allocator.free(restored);
    try std.testing.expectEqualSlices(u8, text, restored);
    return file;
}

test "several pieces and meta-blocks decode, and are the same on any threads" {
    var generator: std.Random.DefaultPrng = .init(15);
    const random = generator.random();
    const text = try allocator.alloc(u8, if (samples.isEmulated()) 140_000 else 300_000);
    defer allocator.free(text);
    // The last fits only a short window, and the shortest segments and meta-blocks.
    for ([_]usize{ 4, 6, 9 }, [_]u64{ 1 << 30, 1 << 30, 40 << 20 }) |level, max_memory| {
        var rest = text;
        while (rest.len > 0) {
            const part = rest[0..@min(rest.len, random.intRangeAtMost(usize, 1, 30_000))];
            samples.fill(part, random.enumValue(samples.Shape), random);
            rest = rest[part.len..];
        }
        const dictionary = if (level == 6) text[100_000..140_000] else "";
        var settings: Settings = .{ .format = .brotli, .level = level, .max_memory = max_memory };
        const alone = try expectRoundTrip(text, settings, dictionary);
        defer allocator.free(alone);
        settings.threads = 3;
        const together = try drive.compress(allocator, text, settings, dictionary);
        defer allocator.free(together);
        try std.testing.expectEqualSlices(u8, alone, together);
    }
}
