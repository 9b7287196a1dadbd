//! Seeded inputs for the tests: the shapes of text that break string algorithms.

const std = @import("std");
const fingerprint = @import("checksum/fingerprint.zig");

pub const Shape = enum { random, binary, dna, equal, periodic, fibonacci, thue_morse, runs, words, copies, zigzag };

pub fn fill(text: []u8, shape: Shape, random: std.Random) void {
    const period = random.intRangeAtMost(usize, 2, 40);
    switch (shape) {
        .random => random.bytes(text),
        .binary => for (text) |*byte| {
            byte.* = if (random.boolean()) 0 else 255;
        },
        .dna => for (text) |*byte| {
            byte.* = "ACGT"[random.int(u2)];
        },
        .equal => @memset(text, random.int(u8)),
        .periodic => for (text, 0..) |*byte, i| {
            byte.* = if (i < period) random.int(u2) else text[i - period];
        },
        .fibonacci => fillFibonacci(text),
        .thue_morse => for (text, 0..) |*byte, i| {
            byte.* = @popCount(i) & 1;
        },
        .runs => for (text, 0..) |*byte, i| {
            byte.* = if (i == 0 or random.uintLessThan(usize, period * period) == 0) random.int(u2) else text[i - 1];
        },
        .words => fillCopies(text, random, 12, 'a', 'z'),
        .copies => fillCopies(text, random, 600, 0, 255),
        // Every second position starts an LMS substring, which leaves the suffix sorter no room.
        .zigzag => for (text, 0..) |*byte, i| {
            byte.* = random.uintLessThan(u8, @intCast(period)) + @as(u8, if (i % 2 == 0) 128 else 0);
        },
    }
}

fn fillFibonacci(text: []u8) void {
    var previous: usize = 1;
    var current: usize = 2;
    for (text, 0..) |*byte, i| {
        if (i == previous + current) {
            previous = current;
            current = i;
        }
        byte.* = if (i < 2) "ab"[i] else text[i - current];
    }
}

/// New bytes of `low..high` mixed with copies of earlier text.
fn fillCopies(text: []u8, random: std.Random, max_copy: usize, low: u8, high: u8) void {
    var i: usize = 0;
    while (i < text.len) {
        const end = @min(text.len, i + random.intRangeAtMost(usize, 1, max_copy));
        const distance = if (i > 0 and random.int(u2) != 0) random.intRangeAtMost(usize, 1, i) else 0;
        while (i < end) : (i += 1) {
            text[i] = if (distance > 0) text[i - distance] else random.intRangeAtMost(u8, low, high);
        }
    }
}

/// Puts a string of 7 bytes from `draw` at each multiple of `stride`. All hash to the first 1/64 of any table.
pub fn fillColliding(text: []u8, random: std.Random, draw: fn (*[7]u8, std.Random) void, stride: usize) void {
    for (0..(text.len - 7) / stride + 1) |i| {
        const string = text[i * stride ..][0..7];
        while (true) {
            draw(string, random);
            if (fingerprint.slotOf(fingerprint.scramble(fingerprint.of(string, 0, 7)), 64) == 0) break;
        }
    }
}

/// Cuts `length` bytes into a random number of texts, some of them empty. Returns their starts, and then `length`.
pub fn cutIntoTexts(length: usize, random: std.Random, space: []u32) []u32 {
    const starts = space[0..if (random.boolean()) space.len else random.intRangeAtMost(usize, 2, 5)];
    for (starts) |*start| start.* = @intCast(random.uintAtMost(usize, length));
    starts[0], starts[starts.len - 1] = .{ 0, @intCast(length) };
    std.mem.sort(u32, starts, {}, std.sort.asc(u32));
    return starts;
}

/// An emulator is several times slower, so there the tests take a part of their inputs.
pub fn isEmulated() bool {
    return std.c.getenv("SUFFLATE_TEST_EMULATED") != null;
}

/// Calls `check(text, random)` on a text of every shape in each of `sizes`.
pub fn forEach(sizes: []const usize, comptime check: fn ([]const u8, std.Random) anyerror!void) !void {
    var generator: std.Random.DefaultPrng = .init(0x5fff1a7e);
    for (sizes) |size| {
        const text = try std.testing.allocator.alloc(u8, size);
        defer std.testing.allocator.free(text);
        for (std.enums.values(Shape)) |shape| {
            if (isEmulated() and (size > 400_000 or (size > 1000 and shape != .words and shape != .copies))) continue;
            fill(text, shape, generator.random());
            errdefer std.debug.print("on {d} bytes of shape {t}\n", .{ size, shape });
            try check(text, generator.random());
        }
    }
}

/// Calls `check(word)` on every word of up to `max_length` letters over the first `letters` bytes.
pub fn forEachWord(letters: u8, max_length: usize, comptime check: fn ([]const u8) anyerror!void) !void {
    var word: [32]u8 = undefined;
    for (0..1 + if (isEmulated()) max_length / 2 else max_length) |length| {
        for (0..std.math.pow(usize, letters, length)) |number| {
            var rest = number;
            for (word[0..length]) |*letter| {
                letter.* = @intCast(rest % letters);
                rest /= letters;
            }
            errdefer std.debug.print("on the word {any}\n", .{word[0..length]});
            try check(word[0..length]);
        }
    }
}

/// Calls `work(allocator, args...)` with each allocation failing in turn. Nothing is resized in place,
/// so that every run makes the same allocations.
pub fn failEachAllocation(comptime work: anytype, args: anytype) !void {
    var fixed: std.testing.FailingAllocator = .init(std.testing.allocator, .{ .resize_fail_index = 0 });
    try std.testing.checkAllAllocationFailures(fixed.allocator(), work, args);
}
