//! The passes of the fast parser against naive oracles, and the whole of it against a naive decoder.

const std = @import("std");
const testing = std.testing;
const allocator = testing.allocator;
const samples = @import("base").samples;
const Scratch = @import("base").Scratch;
const Segment = @import("../segment.zig").Segment;
const Batch = @import("batch.zig");
const Carry = @import("carry.zig");
const Chunk = @import("chunk.zig");
const Copies = @import("copies.zig");
const Matches = @import("matches.zig");
const Parser = @import("parser.zig");
const path = @import("path.zig");
const Prices = @import("prices.zig");
const Recent = @import("recent.zig").Recent;
const Tables = @import("tables.zig");
const walk = @import("walk.zig");

fn isSample(sampling: Batch.Sampling, bytes: *const [3]u8) bool {
    return sampling == .all or (bytes[0] < bytes[1] and bytes[1] >= bytes[2]);
}

test "a batch has every position that its rule names, in order, and few others" {
    try samples.forEach(&.{ 3, 70, Batch.max_positions }, struct {
        fn check(text: []const u8, _: std.Random) !void {
            for (std.enums.values(Batch.Sampling)) |sampling| {
                var batch: Batch = undefined;
                batch.load(text, 0, text.len, sampling);
                var listed: usize = 0;
                var others: usize = 0;
                for (0..text.len -| 2) |position| {
                    const is_listed = listed < batch.count and batch.position(listed) == position;
                    listed += @intFromBool(is_listed);
                    const is_named = isSample(sampling, text[position..][0..3]);
                    try testing.expect(is_listed or !is_named);
                    others += @intFromBool(is_listed != is_named);
                }
                try testing.expect(batch.count - listed <= 2 and others <= text.len / 16 + 2);
            }
        }
    }.check);
}

/// The distance to the latest position with the longest of the prefixes that has one.
fn naiveCandidate(text: []const u8, position: usize, prefixes: []const u8) usize {
    var distance: usize = 0;
    for (prefixes) |prefix| {
        const earlier = std.mem.findLast(u8, text[0 .. position + prefix - 1], text[position..][0..prefix]);
        distance = position - (earlier orelse break);
    }
    return distance;
}

test "with room in the tables, nearly every candidate is the naive one" {
    try samples.forEach(&.{Batch.max_positions}, struct {
        fn check(text: []const u8, _: std.Random) !void {
            for ([_][]const u8{ &.{4}, &.{ 3, 5, 10 }, &.{ 7, 16 } }) |prefixes| {
                const tables: Tables = try .init(allocator, .{ .prefixes = prefixes, .bits = 17 });
                defer tables.deinit(allocator);
                var batch: Batch = undefined;
                batch.load(text, 0, text.len, .all);
                tables.exchange(&batch, 1 << 20, null);
                var wrong: usize = 0;
                for (batch.distances()[0..text.len -| Tables.max_prefix], 0..) |distance, position| {
                    const found = if (distance == Batch.none) 0 else distance;
                    wrong += @intFromBool(found != naiveCandidate(text, position, prefixes));
                }
                try testing.expect(wrong <= text.len / 20);
            }
        }
    }.check);
}

fn savingOf(prices: Prices, length: usize, distance: u32) i32 {
    const price = prices.copy + Prices.bit * @as(i32, std.math.log2_int(u32, distance));
    return prices.literal * @as(i32, @intCast(length)) - price;
}

/// The most that can be saved with any part of any match.
fn naiveSaving(matches: *const Matches, prices: Prices, length: usize) i32 {
    var saved: [Chunk.max_end + 1]i32 = @splat(0);
    var position = length;
    while (position > 0) {
        position -= 1;
        saved[position] = saved[position + 1];
        for (matches.distances[0..matches.count], 0..) |distance, number| {
            const extent = matches.extent(number);
            if (position < extent.start or position >= extent.end) continue;
            const saving = savingOf(prices, extent.end - position, distance);
            saved[position] = @max(saved[position], saved[extent.end] + saving);
        }
    }
    return saved[0];
}

test "the matches are true and whole, and the path is within 2% and a few copies of the best through them" {
    try samples.forEach(&.{ 20, 100, Batch.max_positions }, struct {
        fn check(text: []const u8, _: std.Random) !void {
            const tables: Tables = try .init(allocator, .{ .prefixes = &.{ 4, 8 }, .bits = 12 });
            defer tables.deinit(allocator);
            var batch: Batch = undefined;
            var matches: Matches = undefined;
            matches.clear(.at(text, 0, text.len), 0);
            batch.load(text, 0, text.len, .all);
            tables.exchange(&batch, 1 << 20, null);
            matches.add(&batch);
            matches.extendBack();
            for (matches.distances[0..matches.count], 0..) |distance, number| {
                const start, const end = .{ matches.extent(number).start, matches.extent(number).end };
                const source = text[start - distance ..];
                try testing.expectEqualSlices(u8, source[0 .. end - start], text[start..end]);
                try testing.expect(end == text.len or source[end - start] != text[end]);
                if (start == distance or end - start > 256) continue;
                try testing.expect(text[start - 1 - distance] != text[start - 1]);
            }
            const prices: Prices = .of(text, .{}, .{});
            const most = naiveSaving(&matches, prices, text.len);
            path.choose(&matches, prices, .six);
            var space: Copies.Space(Batch.max_positions) = undefined;
            var copies: Copies = .within(&space);
            copies.clear(0);
            walk.follow(&copies, &matches);
            var saving: i32 = 0;
            for (0..copies.count) |i| saving += savingOf(prices, copies.sequence(i).length, copies.distances[i]);
            try testing.expect(saving <= most and most - saving <= @divFloor(most, 50) + 48 * Prices.bit);
        }
    }.check);
}

test "the latest distances before each copy are those of a plain list" {
    var generator: std.Random.DefaultPrng = .init(4);
    const random = generator.random();
    inline for (.{ false, true }) |needs_literals| for (1..100) |count| {
        var space: Copies.Space(100) = undefined;
        var copies: Copies = .within(&space);
        copies.clear(0);
        for (0..count) |_| {
            const start = copies.end() + random.uintAtMost(usize, 1);
            copies.add(start, start + 3, random.intRangeAtMost(u32, 1, 3));
        }
        copies.pad();
        var latest = [3]u32{ 1, 4, 8 };
        var expected = latest;
        var recent: Recent(latest.len, needs_literals) = undefined;
        recent.init(copies, &latest);
        for (0..count) |i| {
            const before: [latest.len][8]u32 = @bitCast(recent.before(i / 8 * 8));
            for (before, expected) |slot, distance| try testing.expectEqual(distance, slot[i % 8]);
            const copy = copies.sequence(i);
            const joins = copy.distance != expected[0] or (needs_literals and copy.literals == 0);
            if (joins) expected = .{copy.distance} ++ expected[0..2].*;
        }
        try testing.expectEqual(expected, latest);
    };
}

/// Parses `text[start..]` in ranges of random lengths, checks each copy, and returns how many bytes they cover.
fn coveredBytes(segment: Segment, effort: Parser.Effort, window: u32, random: std.Random) !usize {
    const text = segment.text;
    const most_bytes = 3 * Chunk.max_positions;
    var scratch: Scratch = .{ .child = allocator };
    defer scratch.deinit();
    var parser: Parser = try .init(allocator, scratch.allocator(), segment, .{
        .text = text,
        .first = 0,
        .start = segment.start,
        .window = window,
        .chunk_bytes = most_bytes,
        .long_repeats = &.{},
    }, effort);
    var covered: usize = 0;
    var position = segment.start;
    while (position < text.len) {
        const end = @min(text.len, position + random.intRangeAtMost(usize, 1, most_bytes));
        const range: Parser.Range = .{
            .start = position,
            .end = end,
            .is_open = random.boolean(),
            .latest = random.int(u8),
        };
        const copies = parser.parse(range, {});
        for (0..copies.count) |i| {
            const sequence = copies.sequence(i);
            position += sequence.literals;
            try testing.expect(sequence.length >= effort.choice.min_repeat_length);
            try testing.expect(1 <= sequence.distance and sequence.distance <= @min(window, position));
            const source = text[position - sequence.distance ..][0..sequence.length];
            try testing.expectEqualSlices(u8, source, text[position..][0..sequence.length]);
            position += sequence.length;
            covered += sequence.length;
        }
        try testing.expect(range.is_open or position <= end);
        position = @max(position, end);
    }
    return covered;
}

const efforts = [_]Parser.Effort{
    .{ .tables = .{ .sampling = .peaks, .prefixes = &.{7}, .bits = 12 } },
    .{
        .tables = .{ .sampling = .peaks, .prefixes = &.{ 4, 8 }, .bits = 14 },
        .choice = .{ .min_repeat_share = 0, .min_repeat_length = 2 },
    },
    .{ .tables = .{ .prefixes = &.{ 3, 5, 16 }, .bits = 10 }, .choice = .{ .max_repeat_distance = 4 } },
};

test "every copy is true and within the window, for any ranges" {
    try samples.forEach(&.{ 1, 60, 5000, 40_000 }, struct {
        fn check(text: []const u8, random: std.Random) !void {
            for (efforts) |effort| for ([_]u32{ 5, 1000, 1 << 20 }) |window| {
                const start = random.uintAtMost(usize, text.len / 2);
                const segment: Segment = .{ .text = text, .start = start, .offset = start, .is_last = true };
                _ = try coveredBytes(segment, effort, window, random);
            };
        }
    }.check);
}

test "carried tables find what came before a flush, where history is dropped and numbers wrap around" {
    var generator: std.Random.DefaultPrng = .init(3);
    const random = generator.random();
    const event_bytes = 100;
    const period = 10 * event_bytes;
    var text: [8 * period]u8 = undefined;
    random.bytes(text[0..period]);
    for (period..text.len) |position| text[position] = text[position - period];
    for (efforts) |effort| {
        var carry: Carry = .{};
        defer carry.deinit(allocator);
        var covered: usize = 0;
        for (0..text.len / event_bytes) |event| {
            const start = event * event_bytes;
            const dropped = start -| 2 * period;
            covered += try coveredBytes(.{
                .text = text[dropped .. start + event_bytes],
                .start = start - dropped,
                .offset = (1 << 32) - text.len / 2 + @as(u64, start),
                .is_last = false,
                .carry = &carry,
            }, effort, 2 * period, random);
        }
        try testing.expect(covered > (text.len - period) * 95 / 100);
    }
}

test "a match with the very start of the text is found from any later chunk" {
    var text: [3 * Chunk.max_positions]u8 = undefined;
    var generator: std.Random.DefaultPrng = .init(5);
    generator.fill(&text);
    const start = text.len - 1000;
    @memcpy(text[start..], text[0 .. text.len - start]);
    const segment: Segment = .{ .text = &text, .start = start, .offset = start, .is_last = true };
    const effort: Parser.Effort = .{ .tables = .{ .prefixes = &.{4}, .bits = 17 } };
    try testing.expect(try coveredBytes(segment, effort, text.len, generator.random()) > 990);
}
