const std = @import("std");
const allocator = std.testing.allocator;
const samples = @import("base").samples;
const repeats = @import("find.zig");
const RollingHash = @import("rolling_hash.zig");

/// Looks every window up in a map of the earlier ones.
fn naiveRepeats(bytes: []const u8, starts: []const u32, min_length: usize) !repeats.Repeats {
    var firsts: std.StringHashMapUnmanaged([2]u32) = .empty;
    defer firsts.deinit(allocator);
    var found: repeats.Repeats = .empty;
    for (starts[0 .. starts.len - 1], starts[1..], 0..) |start, end, text| {
        for (0..end - start + 1 -| min_length) |offset| {
            const here = [2]u32{ @intCast(text), @intCast(offset) };
            const first = try firsts.getOrPutValue(allocator, bytes[start + offset ..][0..min_length], here);
            if (std.meta.eql(first.value_ptr.*, here)) continue;
            const last = if (found.items.len > 0) &found.items[found.items.len - 1] else null;
            if (last != null and last.?.text == text and offset <= last.?.offset + last.?.length) {
                last.?.length = @intCast(offset + min_length - last.?.offset);
            } else try found.append(allocator, .{
                .text = here[0],
                .offset = here[1],
                .length = @intCast(min_length),
                .source_text = first.value_ptr[0],
                .source_offset = first.value_ptr[1],
            });
        }
    }
    return found;
}

test "repeats equal the naive ones, for any seed, threads and cuts into texts" {
    const Case = struct {
        fn check(bytes: []const u8, random: std.Random) !void {
            var space: [40]u32 = undefined;
            for ([_]usize{ 1, 2, 9, 50, 700 }) |min_length| {
                const starts = samples.cutIntoTexts(bytes.len, random, &space);
                var expected = try naiveRepeats(bytes, starts, min_length);
                defer expected.deinit(allocator);
                for ([_]usize{ 1, 3 }) |threads| {
                    var actual = try repeats.find(allocator, bytes, starts, .{
                        .min_length = min_length,
                        .threads = threads,
                        .seed = random.int(u32),
                        .chunk_positions = 100,
                    });
                    defer actual.deinit(allocator);
                    try std.testing.expectEqualSlices(repeats.Repeat, expected.items, actual.items);
                }
            }
        }
    };
    try samples.forEach(&.{ 0, 1, 2, 51, 64, 300, 20_000 }, Case.check);
}

test "a rolled hash equals the polynomial of its window" {
    var generator: std.Random.DefaultPrng = .init(2);
    var text: [2000]u8 = @splat(255);
    generator.fill(text[0..1000]);
    @memset(text[1500..], 0);
    for ([_]u32{ 0, 12345, std.math.maxInt(u32) }) |seed| {
        const hash: RollingHash = .init(seed, 40);
        var state = hash.of(text[0..40]);
        for (0..text.len - 40) |position| {
            var expected: u128 = 0;
            for (text[position..][0..40]) |byte| expected = (expected * hash.base + byte) % ((1 << 61) - 1);
            try std.testing.expectEqual(expected, RollingHash.value(state));
            state = hash.roll(state, text[position], text[position + 40]);
        }
    }
}

test "each failed allocation is an error, and leaks nothing" {
    try samples.failEachAllocation(struct {
        fn search(failing: std.mem.Allocator) !void {
            var found = try repeats.find(failing, "abcabdabc", &.{ 0, 4, 9 }, .{ .min_length = 2, .seed = 1 });
            found.deinit(failing);
        }
    }.search, .{});
}
