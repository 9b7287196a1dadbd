const std = @import("std");
const allocator = std.testing.allocator;
const drive = @import("../codec/drive.zig");
const MatchTable = @import("../parse/match_table.zig").MatchTable;
const optimal = @import("../parse/optimal.zig");
const samples = @import("../support/samples.zig");
const format = @import("format.zig");
const prices = @import("prices.zig");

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
                const compressed = try drive.compress(allocator, text, .{ .format = .gzip, .level = level, .max_memory = 6 << 20 }, "");
                defer allocator.free(compressed);
                const theirs = try decompressByStd(compressed, .gzip);
                defer allocator.free(theirs);
                try std.testing.expectEqualSlices(u8, text, theirs);
                const ours = try drive.decompress(allocator, compressed, .{}, "", random.intRangeAtMost(usize, 1, 1 + text.len / 8));
                defer allocator.free(ours);
                try std.testing.expectEqualSlices(u8, text, ours);
            }
        }
    };
    try samples.forEach(&.{ 0, 1, 3, 9, 259, 1025, 5000, 140_000 }, Case.check);
}

test "the parse is as cheap as a naive shortest path over all distances" {
    const Case = struct {
        fn check(text: []const u8, random: std.Random) !void {
            // Any prices will do, so long as a nearer distance is never dearer.
            var costs = prices.guess(text);
            for (costs.lengths[format.min_length..]) |*price| price.* = random.intRangeAtMost(u32, 32, 400);
            var cheapest: [1500]u32 = @splat(std.math.maxInt(u32));
            cheapest[0] = 0;
            var longest: usize = 0;
            for (text, 0..) |byte, position| {
                cheapest[position + 1] = @min(cheapest[position + 1], cheapest[position] + costs.literals[byte]);
                for (1..position + 1) |distance| {
                    var length: usize = 1;
                    while (length <= format.max_length and position + length <= text.len and text[position + length - 1] == text[position + length - 1 - distance]) : (length += 1) {
                        if (length < format.min_length) continue;
                        const price = cheapest[position] + prices.ofToken(&costs, .match(length, @intCast(distance)));
                        cheapest[position + length] = @min(cheapest[position + length], price);
                        longest = @max(longest, length);
                    }
                }
            }

            const table: MatchTable(format) = try .init(allocator, text.len);
            defer table.deinit(allocator);
            try table.fill(allocator, text, 0, format.max_distance);
            var steps: [1500]u16 = undefined;
            var tokens: [1500]format.Token = undefined;
            const parser: optimal.Parser(format) = .{ .table = table, .bytes = text, .steps = &steps };
            var total: u32 = 0;
            for (parser.parse(0, text.len, &costs, &tokens)) |token| total += prices.ofToken(&costs, token);
            // The parser cuts corners only inside the longest repeats, and where the table overflows.
            const is_exact = longest < format.max_length and table.starts[text.len] < 3 * text.len;
            if (is_exact) try std.testing.expectEqual(cheapest[text.len], total) else try std.testing.expect(total >= cheapest[text.len]);
        }
    };
    try samples.forEach(&.{ 40, 250, 1400 }, Case.check);
}
