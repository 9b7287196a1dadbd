//! The context of a literal: one of 64 classes of the two bytes before it (RFC 7932, section 7.1).

const std = @import("std");

pub const Mode = enum(u2) { lsb6, msb6, utf8, signed };

/// How many contexts each mode has.
pub const count = 64;

/// The context is `tables[mode][0][last] | tables[mode][1][second_last]`.
pub const tables: [4][2][256]u8 = derive: {
    @setEvalBranchQuota(100_000);
    var result: [4][2][256]u8 = undefined;
    for (0..256) |byte| {
        const last = [4]u8{ byte & 63, byte >> 2, utf8Last(byte), magnitude(byte) << 3 };
        const second_last = [4]u8{ 0, 0, utf8SecondLast(byte), magnitude(byte) };
        for (&result, last, second_last) |*table, first, second| {
            table[0][byte] = first;
            table[1][byte] = second;
        }
    }
    break :derive result;
};

pub inline fn of(mode: Mode, last: u8, second_last: u8) u8 {
    return tables[@intFromEnum(mode)][0][last] | tables[@intFromEnum(mode)][1][second_last];
}

/// ASCII falls into 16 classes, which leave two bits for the byte before.
fn utf8Last(byte: u8) u8 {
    if (byte >= 0x80) return (byte & 1) + if (byte >= 0xc0) 2 else 0;
    const is_vowel = std.mem.indexOfScalar(u8, "aeiou", std.ascii.toLower(byte)) != null;
    const class: u8 = switch (byte) {
        '\t', '\n', '\r' => 1,
        ' ' => 2,
        '"', '\'' => 4,
        '%' => 5,
        '(', '<', '[', '{' => 6,
        ')', '>', ']', '}' => 7,
        ',', ':', ';' => 8,
        '.' => 9,
        '=' => 10,
        '0'...'9' => 11,
        'A'...'Z' => if (is_vowel) 12 else 13,
        'a'...'z' => if (is_vowel) 14 else 15,
        else => if (std.ascii.isControl(byte)) 0 else 3,
    };
    return class << 2;
}

fn utf8SecondLast(byte: u8) u8 {
    return switch (byte) {
        0...' ', 0x7f...0xdf => 0,
        '0'...'9', 'A'...'Z', 0xe0...0xff => 2,
        'a'...'z' => 3,
        else => 1,
    };
}

/// Eight classes of a byte read as a signed number, finer near zero.
fn magnitude(byte: u8) u8 {
    return switch (byte) {
        0 => 0,
        1...15 => 1,
        16...63 => 2,
        64...127 => 3,
        128...191 => 4,
        192...239 => 5,
        240...254 => 6,
        255 => 7,
    };
}

test "the context tables have the checksums that RFC 7932 states" {
    const utf8 = &tables[@intFromEnum(Mode.utf8)];
    try std.testing.expectEqual(0x8e91efb7, std.hash.Crc32.hash(&utf8[0]));
    try std.testing.expectEqual(0xd01a32f4, std.hash.Crc32.hash(&utf8[1]));
    try std.testing.expectEqual(0x0dd7a0d6, std.hash.Crc32.hash(&tables[@intFromEnum(Mode.signed)][1]));
}
