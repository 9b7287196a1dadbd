//! Hashes and compares short strings of bytes, with few branches on their length.

const std = @import("std");
const simd = @import("simd.zig");

const multiplier = 0x9e37_79b9_7f4a_7c15;
/// Up to this length, a fingerprint is the string itself.
pub const max_exact_length = 7;
/// The low byte of an exact fingerprint is a length; that of a hash has this bit set.
const hash_tag = 0x80;

pub inline fn isHash(fingerprint: u64) bool {
    return fingerprint & hash_tag != 0;
}

/// Of the `length` bytes at `start`.
pub inline fn of(bytes: []const u8, start: usize, length: usize) u64 {
    return if (length <= max_exact_length) exact(bytes, start, length) else hash(bytes[start..][0..length]);
}

/// Of a longer string it gives anything, but is safe.
pub inline fn exact(bytes: []const u8, start: usize, length: usize) u64 {
    const word = if (bytes.len - start >= 8) simd.load(u64, bytes.ptr + start) else std.mem.readVarInt(u64, bytes[start..], .little);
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

// Both of these take at least 8 bytes, and cover up to 24 with three overlapping words.

pub inline fn hash(bytes: []const u8) u64 {
    var sum: u64 = bytes.len;
    var offset: usize = 0;
    while (offset < bytes.len) : (offset += 24) {
        inline for (0..3) |word| {
            sum = (simd.load(u64, bytes.ptr + @min(offset + 8 * word, bytes.len - 8)) ^ std.math.rotl(u64, sum, 27)) *% multiplier;
        }
    }
    return sum | hash_tag;
}

pub inline fn sameBytes(a: [*]const u8, b: [*]const u8, size: usize) bool {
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
