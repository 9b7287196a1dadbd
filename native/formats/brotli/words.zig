//! The static dictionary: 13,504 words that every brotli stream may copy from (RFC 7932, section 8 and
//! appendix A). scripts/brotli_words.mjs writes words.bin, and NOTICE has its licence.

const assert = @import("std").debug.assert;

pub const min_length = 4;
pub const max_length = 24;

/// There are `1 << index_bits[length]` words of each length from `min_length` on.
pub const index_bits = [_]u5{ 0, 0, 0, 0, 10, 10, 11, 11, 10, 10, 10, 10, 10, 9, 9, 8, 7, 7, 8, 7, 7, 6, 6, 5, 5 };

/// Where the words of each length start in `bytes`. The last entry is where they all end.
pub const offsets: [max_length + 2]u32 = sum: {
    var result: [max_length + 2]u32 = @splat(0);
    for (min_length..max_length + 1) |length| result[length + 1] = result[length] + (length << index_bits[length]);
    break :sum result;
};

/// All the words end to end, shortest first. A vector of 32 bytes can be read at any of them.
pub const bytes: *const [offsets[max_length + 1]]u8 = padded[0..offsets[max_length + 1]];
const padded = @embedFile("words.bin").* ++ [_]u8{0} ** (32 - max_length);

pub fn word(length: usize, index: usize) []const u8 {
    assert(length >= min_length and index >> index_bits[length] == 0);
    return bytes[offsets[length] + length * index ..][0..length];
}
