//! Hashes and compares short strings of bytes, with few branches on their length.

const std = @import("std");
const simd = @import("../vectors/simd.zig");

/// 2^64 over the golden ratio, which spreads nearby keys evenly (Knuth's multiplicative hashing).
const multiplier = 0x9e37_79b9_7f4a_7c15;
/// Up to this length, a fingerprint is the string itself.
pub const max_exact_length = 7;
/// The low byte of an exact fingerprint is a length; that of a hash has this bit set.
const hash_tag = 0x80;

pub inline fn isHash(fingerprint: u64) bool {
    return fingerprint & hash_tag != 0;
}

/// The fingerprint of the `length` bytes at `start`.
pub inline fn of(bytes: []const u8, start: usize, length: usize) u64 {
    return if (length <= max_exact_length) exact(bytes, start, length) else hash(bytes[start..][0..length]);
}

/// A string of up to `max_exact_length` bytes, packed above its length. For a longer string the result is
/// meaningless, but nothing is read out of bounds.
pub inline fn exact(bytes: []const u8, start: usize, length: usize) u64 {
    const rest = bytes[start..];
    const word = if (rest.len >= 8) simd.load(u64, rest.ptr) else std.mem.readVarInt(u64, rest, .little);
    return word << @truncate(0 -% 8 *% length) | length;
}

/// Spreads a fingerprint over the upper bits of a word.
pub inline fn scramble(fingerprint: u64) u64 {
    return (fingerprint ^ fingerprint >> 29) *% multiplier;
}

/// A slot below `count`.
pub inline fn slotOf(scrambled: u64, count: usize) usize {
    return @intCast((scrambled >> 32) * count >> 32);
}

/// Takes at least 8 bytes. Each step reads three words, which overlap near the end, so up to 24 bytes need no branch.
pub inline fn hash(bytes: []const u8) u64 {
    std.debug.assert(bytes.len > max_exact_length);
    var sum: u64 = bytes.len;
    var offset: usize = 0;
    while (offset < bytes.len) : (offset += 24) {
        inline for (0..3) |word| {
            const at = @min(offset + 8 * word, bytes.len - 8);
            sum = (simd.load(u64, bytes.ptr + at) ^ std.math.rotl(u64, sum, 27)) *% multiplier;
        }
    }
    return sum | hash_tag;
}

/// Compares at least 8 bytes, reading them as `hash` does.
pub inline fn sameBytes(a: [*]const u8, b: [*]const u8, size: usize) bool {
    std.debug.assert(size > max_exact_length);
    var differing: u64 = 0;
    var offset: usize = 0;
    while (offset < size) : (offset += 24) {
        inline for (0..3) |word| {
            const at = @min(offset + 8 * word, size - 8);
            differing |= simd.load(u64, a + at) ^ simd.load(u64, b + at);
        }
    }
    return differing == 0;
}
