//! What a word is: a maximal run of Unicode letters, marks, decimal digits, `_` and `$`, in UTF-8.
//! The runs between words are separators. A byte that is not UTF-8 is a character of a separator.

const std = @import("std");
const simd = @import("base").simd;
const word_edges = @import("unicode.zig").word_edges;

pub const Character = struct {
    /// A code point, or `stray` plus a byte.
    value: u32,
    bytes: u32,

    pub const stray = 0x11_0000;
};

pub const Token = struct { bytes: []const u8, is_word: bool };

/// The character that starts at `position`.
pub inline fn at(text: []const u8, position: usize) Character {
    return if (text[position] < 0x80) .{ .value = text[position], .bytes = 1 } else decode(text[position..]);
}

fn decode(bytes: []const u8) Character {
    const stray: Character = .{ .value = Character.stray + @as(u32, bytes[0]), .bytes = 1 };
    const count: u32 = @clz(~bytes[0]);
    if (count < 2 or count > 4 or count > bytes.len) return stray;
    var value: u32 = bytes[0] & @as(u8, 0x7f) >> @intCast(count);
    for (bytes[1..count]) |byte| {
        if (byte >> 6 != 2) return stray;
        value = value << 6 | (byte & 0x3f);
    }
    const least = [_]u32{ 0x80, 0x800, 0x1_0000 };
    if (value < least[count - 2] or value >= Character.stray or value >> 11 == 0xd800 >> 11) return stray;
    return .{ .value = value, .bytes = count };
}

/// Where the character that holds the byte at `position` starts.
pub inline fn startOf(text: []const u8, position: usize) usize {
    if (text[position] >> 6 != 2) return position;
    for (1..@min(position + 1, 4)) |back| {
        if (at(text, position - back).bytes > back) return position - back;
    }
    return position;
}

/// A bit for each code point below 2^16, set for word characters.
const basic_plane: [0x1_0000 / 8]u8 = blk: {
    @setEvalBranchQuota(100_000);
    var bits: [0x1_0000 / 8]u8 = @splat(0);
    for (word_edges) |edge| {
        if (edge < 0x1_0000) bits[edge / 8] ^= @truncate(0xff << edge % 8);
    }
    for (1..bits.len) |i| bits[i] ^= 0xff * (bits[i - 1] >> 7);
    break :blk bits;
};

pub inline fn isWord(value: u32) bool {
    if (value < 0x1_0000) return basic_plane[value / 8] >> @intCast(value % 8) & 1 != 0;
    return std.sort.partitionPoint(u32, &word_edges, value, isReached) % 2 == 1;
}

fn isReached(value: u32, edge: u32) bool {
    return edge <= value;
}

/// As `\s` in JavaScript.
pub inline fn isSpace(value: u32) bool {
    return switch (value) {
        '\t'...'\r', ' ', 0xa0, 0x1680, 0x2000...0x200a, 0x2028, 0x2029, 0x202f, 0x205f, 0x3000, 0xfeff => true,
        else => false,
    };
}

/// The first position from `start` on that is not white space.
pub inline fn skipSpace(text: []const u8, start: usize) usize {
    var position = start;
    while (position < text.len) {
        const character = at(text, position);
        if (!isSpace(character.value)) break;
        position += character.bytes;
    }
    return position;
}

pub fn isBlank(bytes: []const u8) bool {
    return skipSpace(bytes, 0) == bytes.len;
}

/// The part of a token from `start` to its end.
pub inline fn tokenFrom(text: []const u8, start: usize) Token {
    const first = at(text, start);
    const is_word = isWord(first.value);
    var end = start + first.bytes;
    while (end < text.len) {
        const character = at(text, end);
        if (isWord(character.value) != is_word) break;
        end += character.bytes;
    }
    return .{ .bytes = text[start..end], .is_word = is_word };
}

/// Where the token that holds the byte at `position` starts.
pub inline fn tokenStart(text: []const u8, position: usize) usize {
    var start = startOf(text, position);
    const is_word = isWord(at(text, start).value);
    while (start > 0) {
        const before = startOf(text, start - 1);
        if (isWord(at(text, before).value) != is_word) break;
        start = before;
    }
    return start;
}

/// All ones in the lanes that are ASCII word characters.
pub inline fn asciiWords(bytes: simd.Bytes) simd.Bytes {
    const letters = (bytes | simd.bytes(0x20)) -% simd.bytes('a') < simd.bytes(26);
    const digits = bytes -% simd.bytes('0') < simd.bytes(10);
    const signs = simd.ones(bytes == simd.bytes('_')) | simd.ones(bytes == simd.bytes('$'));
    return simd.ones(letters) | simd.ones(digits) | signs;
}

/// A bit for each of the 64 bytes from `start` on, set if it is in a word.
pub inline fn wordMask(text: []const u8, start: usize) u64 {
    var words: u64 = 0;
    var undecided: u64 = 0;
    if (text.len - start >= 64) {
        inline for (0..64 / simd.vector_bytes) |i| {
            const bytes: simd.Bytes = text[start + i * simd.vector_bytes ..][0..simd.vector_bytes].*;
            words |= @as(u64, simd.topBits(asciiWords(bytes))) << i * simd.vector_bytes;
            undecided |= @as(u64, simd.topBits(bytes)) << i * simd.vector_bytes;
        }
    } else undecided = (@as(u64, 1) << @intCast(text.len - start)) - 1;
    while (undecided != 0) {
        const first = startOf(text, start + @ctz(undecided));
        const character = at(text, first);
        const end = first + character.bytes - start;
        const covered = undecided & @as(u64, std.math.maxInt(u64)) >> @intCast(64 -| end);
        if (isWord(character.value)) words |= covered;
        undecided ^= covered;
    }
    return words;
}
