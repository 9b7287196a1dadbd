//! The records of the `.sfl` format, as docs/formats.md specifies them.

const std = @import("std");
const crc32 = @import("base").crc32;

pub const version = 1;
pub const max_block_bytes = 128 << 20;

/// The record that opens a member.
pub const Start = extern struct {
    magic: [4]u8 = magic_bytes,
    version: u32 = version,
    /// No block is longer.
    block_bytes: u32,
    checksum: u32 = 0,

    pub const magic_bytes = [4]u8{ 0x89, 'S', 'F', 'L' };
};

pub const Method = enum(u8) { end, stored, fast, normal, strong, _ };

/// The record before each block's payload. It has its own mark and checksum, so salvage can find it anywhere.
pub const Header = extern struct {
    mark: [3]u8 = mark_bytes,
    method: Method,
    length: u32 = 0,
    /// Where the block's bytes belong in the member.
    offset: u64,
    payload_bytes: u32 = 0,
    payload_checksum: u32 = 0,
    content_checksum: u32 = 0,
    checksum: u32 = 0,

    pub const mark_bytes = Start.magic_bytes[0..3].*;
};

/// Writes a record with its checksum, and returns its size.
pub fn write(record: anytype, out: []u8) usize {
    const bytes = out[0..@sizeOf(@TypeOf(record))];
    bytes.* = std.mem.toBytes(record);
    std.mem.writeInt(u32, bytes[bytes.len - 4 ..], crc32.update(0, bytes[0 .. bytes.len - 4]), .little);
    return bytes.len;
}

/// Null if its checksum fails.
pub fn read(comptime Record: type, bytes: *const [@sizeOf(Record)]u8) ?Record {
    const record = std.mem.bytesToValue(Record, bytes);
    return if (record.checksum == crc32.update(0, bytes[0 .. bytes.len - 4])) record else null;
}

/// Bytes that are stored have 1 added, so that the records of an archive within an archive cannot be
/// taken for the outer one's when that is salvaged.
pub fn shift(comptime direction: enum { store, restore }, from: []const u8, to: []u8) void {
    const step: u8 = if (direction == .store) 1 else 255;
    const Chunk = @Vector(32, u8);
    const whole = from.len / 32 * 32;
    for (0..whole / 32) |i| to[32 * i ..][0..32].* = @as(Chunk, from[32 * i ..][0..32].*) +% @as(Chunk, @splat(step));
    for (from[whole..], to[whole..]) |byte, *shifted| shifted.* = byte +% step;
}

comptime {
    std.debug.assert(@sizeOf(Start) == 16 and @sizeOf(Header) == 32);
}
