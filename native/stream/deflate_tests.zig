const std = @import("std");
const allocator = std.testing.allocator;
const drive = @import("drive.zig");
const Settings = @import("formats").encoding.Settings;
const samples = @import("base").samples;

fn decompressByStd(bytes: []const u8, container: std.compress.flate.Container) ![]u8 {
    var input: std.Io.Reader = .fixed(bytes);
    var window: [std.compress.flate.max_window_len]u8 = undefined;
    var decoder: std.compress.flate.Decompress = .init(&input, container, &window);
    return decoder.reader.allocRemaining(allocator, .unlimited);
}

test "every level's output is decoded by the standard library and by us" {
    const Case = struct {
        fn check(text: []const u8, random: std.Random) !void {
            for (1..10) |level| {
                if (text.len > 100_000 and level % 3 != 0) continue;
                const settings: Settings = .{ .format = .gzip, .level = level, .max_memory = 6 << 20 };
                const compressed = try drive.compress(allocator, text, settings, "");
                defer allocator.free(compressed);
                const theirs = try decompressByStd(compressed, .gzip);
                defer allocator.free(theirs);
                try std.testing.expectEqualSlices(u8, text, theirs);
                const piece_bytes = random.intRangeAtMost(usize, 1, 1 + text.len / 8);
                const ours = try drive.decompress(allocator, compressed, .{}, "", piece_bytes);
                defer allocator.free(ours);
                try std.testing.expectEqualSlices(u8, text, ours);
            }
        }
    };
    try samples.forEach(&.{ 0, 1, 3, 9, 259, 1025, 5000, 140_000 }, Case.check);
}

test "threads within a segment change no byte" {
    var generator: std.Random.DefaultPrng = .init(3);
    const text = try allocator.alloc(u8, 210_000);
    defer allocator.free(text);
    // Many short parts of different kinds make many blocks.
    for (0..text.len / 3000) |part| {
        const shape = generator.random().enumValue(samples.Shape);
        samples.fill(text[part * 3000 ..][0..3000], shape, generator.random());
    }
    const alone = try drive.compress(allocator, text, .{ .format = .gzip, .level = 8 }, "");
    defer allocator.free(alone);
    const shared = try drive.compress(allocator, text, .{ .format = .gzip, .level = 8, .threads = 3 }, "");
    defer allocator.free(shared);
    try std.testing.expectEqualSlices(u8, alone, shared);
    const restored = try decompressByStd(shared, .gzip);
    defer allocator.free(restored);
    try std.testing.expectEqualSlices(u8, text, restored);
}
