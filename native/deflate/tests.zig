const std = @import("std");
const allocator = std.testing.allocator;
const Session = @import("../codec/session.zig");
const MatchTable = @import("../parse/match_table.zig").MatchTable;
const optimal = @import("../parse/optimal.zig");
const samples = @import("../support/samples.zig");
const format = @import("format.zig");
const prices = @import("prices.zig");
const Wrapper = @import("wrapper.zig").Wrapper;

/// Runs all of `input` through a session in pieces of `piece_bytes`, and closes it.
fn drain(using: std.mem.Allocator, opened: anyerror!Session, input: []const u8, piece_bytes: usize) ![]u8 {
    var session = try opened;
    defer session.deinit(using);
    var output: std.ArrayList(u8) = .empty;
    defer output.deinit(allocator);
    var rest = input;
    while (true) {
        const piece = rest[0..@min(rest.len, piece_bytes)];
        const taken = try session.write(piece);
        rest = rest[taken..];
        if (session.codec == .compressor and taken == piece.len and rest.len > 0) continue;
        while (true) {
            const progress = try session.run(if (rest.len == 0) .finish else .proceed);
            try output.appendSlice(allocator, session.output);
            if (!progress.has_more) break;
        }
        if (rest.len == 0) return output.toOwnedSlice(allocator);
    }
}

fn compress(using: std.mem.Allocator, text: []const u8, wrapper: Wrapper, level: usize) ![]u8 {
    const session = Session.compressing(using, .{ .format = @enumFromInt(@intFromEnum(wrapper)), .level = level, .window = 32768, .max_memory = 6 << 20, .threads = 1 }, "");
    return drain(using, session, text, 50_000);
}

fn decompress(using: std.mem.Allocator, bytes: []const u8, wrapper: Wrapper, piece_bytes: usize) ![]u8 {
    return drain(using, Session.decompressing(using, wrapper, 1 << 24, ""), bytes, piece_bytes);
}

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
                const compressed = try compress(allocator, text, .gzip, level);
                defer allocator.free(compressed);
                const theirs = try decompressByStd(compressed, .gzip);
                defer allocator.free(theirs);
                try std.testing.expectEqualSlices(u8, text, theirs);
                const ours = try decompress(allocator, compressed, .gzip, random.intRangeAtMost(usize, 1, 1 + text.len / 8));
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

test "damaged raw streams give an error or the same bytes in any pieces, and never trap" {
    const Case = struct {
        fn check(text: []const u8, random: std.Random) !void {
            const compressed = try compress(allocator, text, .none, 3);
            defer allocator.free(compressed);
            for (0..300) |_| {
                const byte = &compressed[random.uintLessThan(usize, @min(compressed.len, @as(usize, 8) << random.int(u3)))];
                const original = byte.*;
                defer byte.* = original;
                byte.* = random.int(u8);
                // Pieces this short keep to the careful path, so it checks the fast one.
                const whole = decompress(allocator, compressed, .none, compressed.len);
                defer if (whole) |bytes| allocator.free(bytes) else |_| {};
                const pieces = decompress(allocator, compressed, .none, 17);
                defer if (pieces) |bytes| allocator.free(bytes) else |_| {};
                try std.testing.expectEqualDeep(whole, pieces);
            }
        }
    };
    try samples.forEach(&.{ 200, 6000 }, Case.check);
}

test "each failed allocation is an error, and leaks nothing" {
    const Case = struct {
        fn roundTrip(failing: std.mem.Allocator, level: usize) !void {
            const text = "the quick brown fox jumps over the lazy dog; " ** 40;
            const compressed = try compress(failing, text, .zlib, level);
            defer allocator.free(compressed);
            const restored = try decompress(failing, compressed, .zlib, 100);
            defer allocator.free(restored);
            try std.testing.expectEqualStrings(text, restored);
        }
    };
    for ([_]usize{ 2, 6 }) |level| try std.testing.checkAllAllocationFailures(allocator, Case.roundTrip, .{level});
}
