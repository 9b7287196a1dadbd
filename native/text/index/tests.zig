const std = @import("std");
const allocator = std.testing.allocator;
const samples = @import("base").samples;
const construct = @import("construct.zig");
const format = @import("image.zig");
const Index = @import("index.zig");

fn checkQueries(index: *const Index, text: []const u8, random: std.Random) !void {
    const positions = try allocator.alloc(u32, text.len + 1);
    defer allocator.free(positions);
    const extracted = try allocator.alloc(u8, text.len);
    defer allocator.free(extracted);
    for (0..12) |round| {
        const start = if (round == 0) 0 else random.uintAtMost(usize, text.len);
        const end = if (round < 2) text.len else random.intRangeAtMost(usize, start, text.len);
        try index.walkBack(start, end, .{ .bytes = extracted });
        try std.testing.expectEqualSlices(u8, text[start..end], extracted[0 .. end - start]);
        try std.testing.expectEqual(std.mem.countScalar(u8, text[0..end], '\n'), try index.newlinesBefore(end));

        const pattern = extracted[0..@min(end - start, round)];
        if (pattern.len > 0 and round % 3 == 0) pattern[0] = random.int(u8);
        const rows = index.find(pattern);
        var found = positions[0 .. rows.end - rows.start];
        try index.locate(pattern, found);
        for (0..text.len + 1) |position| {
            if (!std.mem.startsWith(u8, text[position..], pattern)) continue;
            try std.testing.expectEqual(position, found[0]);
            found = found[1..];
        }
        try std.testing.expectEqual(0, found.len);
    }
}

test "both constructions give one image, whose answers equal a plain scan's" {
    const Case = struct {
        fn check(text: []const u8, random: std.Random) !void {
            const sample_rate = ([_]u32{ 1, 3, 32, 100 })[random.int(u2)];
            var sorted = try construct.bySorting(allocator, text, sample_rate, 2);
            defer sorted.deinit(allocator);
            var lean = try construct.inLittleMemory(allocator, text, .forwards, sample_rate);
            defer lean.deinit(allocator);
            try std.testing.expectEqualSlices(u8, sorted.image, lean.image);
            var opened: Index = try .open(allocator, sorted.image);
            defer opened.deinit(allocator);
            try checkQueries(&opened, text, random);
        }
    };
    try samples.forEach(&.{ 0, 1, 2, 64, 224, 479, 480, 509, 1024, 5000, 57_344, 70_000 }, Case.check);
}

test "a damaged image with a repaired checksum gives errors or answers, and never traps or hangs" {
    const Case = struct {
        fn check(text: []const u8, random: std.Random) !void {
            var sound = try construct.bySorting(allocator, text, 4, 1);
            defer sound.deinit(allocator);
            const image = try allocator.alignedAlloc(u8, .@"64", sound.image.len);
            defer allocator.free(image);
            for (0..1500) |_| {
                @memcpy(image, sound.image);
                const at = random.uintLessThan(usize, if (random.int(u3) == 0) 24 else image.len - 1);
                if (random.boolean()) {
                    image[at] ^= @as(u8, 1) << random.int(u3);
                } else {
                    // A swap keeps most counts, so that it gets past `open`.
                    std.mem.swap(u8, &image[at], &image[at + 1]);
                }
                @as(*format.Header, @ptrCast(image.ptr)).checksum = format.checksumOf(image);
                var index = Index.open(allocator, image) catch continue;
                defer index.deinit(allocator);
                var positions: [701]u32 = undefined;
                var bytes: [700]u8 = undefined;
                index.walkBack(0, text.len, .{ .bytes = &bytes }) catch {};
                index.locate("", positions[0 .. text.len + 1]) catch continue;
                try std.testing.expect(positions[text.len] <= text.len);
            }
        }
    };
    try samples.forEach(&.{700}, Case.check);
}
