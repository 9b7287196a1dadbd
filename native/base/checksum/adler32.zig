//! The Adler-32 of RFC 1950: the sum of the bytes, and the sum of those sums.

const std = @import("std");

pub const of_nothing = 1;
const modulus = 65521;
const lanes = 16;
/// The most rows of `lanes` bytes for which a lane's sum of sums cannot overflow 32 bits.
const max_rows = 4096;

pub fn update(checksum: u32, bytes: []const u8) u32 {
    const Sums = @Vector(lanes, u32);
    var low: u64 = checksum & 0xffff;
    var high: u64 = checksum >> 16;
    var rest = bytes;
    while (rest.len >= lanes) {
        const rows: usize = @min(rest.len / lanes, max_rows);
        var sums: Sums = @splat(0);
        var sums_of_sums: Sums = @splat(0);
        for (0..rows) |row| {
            sums_of_sums += sums;
            sums += @as(@Vector(lanes, u8), rest[row * lanes ..][0..lanes].*);
        }
        high += low * rows * lanes;
        inline for (0..lanes) |lane| {
            low += sums[lane];
            high += lanes * @as(u64, sums_of_sums[lane]) + (lanes - lane) * @as(u64, sums[lane]);
        }
        low %= modulus;
        high %= modulus;
        rest = rest[rows * lanes ..];
    }
    for (rest) |byte| {
        low += byte;
        high += low;
    }
    return @intCast(high % modulus << 16 | low % modulus);
}

test "agrees with the standard library, in one piece or two" {
    var bytes: [150_000]u8 = @splat(255);
    var generator: std.Random.DefaultPrng = .init(4);
    generator.fill(bytes[0..1000]);
    for ([_]usize{ 0, 1, 15, 16, 17, 999, bytes.len }) |length| {
        const expected = std.hash.Adler32.hash(bytes[0..length]);
        const first = update(of_nothing, bytes[0 .. length / 3]);
        const second = bytes[length / 3 .. length];
        try std.testing.expectEqual(expected, update(first, second));
    }
}
