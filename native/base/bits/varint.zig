//! Numbers in 7 bits a byte, lowest first, with the top bit set on all but the last (LEB128).

const std = @import("std");

pub const max_bytes = 5;

/// Returns the number of bytes written.
pub fn write(out: []u8, value: u32) usize {
    var rest = value;
    var count: usize = 0;
    while (rest >= 0x80) : (count += 1) {
        out[count] = @as(u8, @truncate(rest)) | 0x80;
        rest >>= 7;
    }
    out[count] = @intCast(rest);
    return count + 1;
}

/// Takes a number off the front of `bytes`.
pub fn take(bytes: *[]const u8) error{CorruptData}!u32 {
    var value: u64 = 0;
    for (bytes.*[0..@min(bytes.len, max_bytes)], 0..) |byte, i| {
        value |= @as(u64, byte & 0x7f) << @intCast(7 * i);
        if (byte >= 0x80) continue;
        bytes.* = bytes.*[i + 1 ..];
        return std.math.cast(u32, value) orelse error.CorruptData;
    }
    return error.CorruptData;
}
