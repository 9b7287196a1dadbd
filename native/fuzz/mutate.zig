//! Makes texts, and damages files.

const std = @import("std");
const crc32 = @import("base").crc32;
const samples = @import("base").samples;

/// A number up to `most`, with each order of magnitude about equally likely.
pub fn upTo(random: std.Random, most: usize) usize {
    const shift = random.uintAtMost(std.math.Log2Int(usize), std.math.log2_int(usize, most | 1));
    return random.uintAtMost(usize, most >> shift);
}

/// A text made of parts of random shapes, some of them copies of earlier ones.
pub fn text(random: std.Random, space: []u8) []u8 {
    const bytes = space[0..upTo(random, space.len)];
    var filled: usize = 0;
    while (filled < bytes.len) {
        const part = bytes[filled..][0 .. 1 + upTo(random, bytes.len - filled - 1)];
        if (part.len <= filled and random.boolean()) {
            @memcpy(part, bytes[random.uintAtMost(usize, filled - part.len)..].ptr);
        } else samples.fill(part, random.enumValue(samples.Shape), random);
        if (random.int(u2) == 0) for (part) |*byte| {
            byte.* = "ab c,\n\xc3\xa9"[byte.* % 8];
        };
        filled += part.len;
    }
    return bytes;
}

pub fn putCrc32(field: *[4]u8, covered: []const u8) void {
    std.mem.writeInt(u32, field, crc32.update(0, covered), .little);
}

/// Makes a few changes, more often near the start. `file` has room to grow.
pub fn damage(random: std.Random, file: *std.ArrayList(u8)) void {
    for (0..1 + upTo(random, 5)) |_| {
        const bytes = file.items;
        if (bytes.len == 0) return;
        const at = if (random.boolean()) upTo(random, bytes.len - 1) else random.uintLessThan(usize, bytes.len);
        const count = @min(bytes.len - at, 1 + upTo(random, 64));
        switch (random.uintLessThan(u8, 16)) {
            0...4 => bytes[at] ^= @as(u8, 1) << random.int(u3),
            5...7 => bytes[at] = random.int(u8),
            8, 9 => bytes[at] +%= if (random.boolean()) 1 else 255,
            10 => @memset(bytes[at..][0..@min(count, 8)], if (random.boolean()) 0 else 255),
            11 => @memmove(bytes[at..][0..count], bytes[random.uintAtMost(usize, bytes.len - count)..][0..count]),
            12 => random.bytes(bytes[at..][0..count]),
            13 => file.replaceRangeAssumeCapacity(at, count, &.{}),
            14 => random.bytes(file.addManyAtBounded(at, count) catch return),
            else => file.items.len = at,
        }
    }
}
