//! The `.sfw` format, as docs/formats.md specifies it.

const std = @import("std");
const crc32 = @import("../checksum/crc32.zig");
const Codes = @import("codes.zig");

pub const Error = error{ UnknownFormat, UnsupportedVersion, Truncated, CorruptData };

const magic = [4]u8{ 0x89, 'S', 'F', 'W' };
const version = 1;

pub const Header = extern struct {
    magic: [4]u8 = magic,
    version: u32 = version,
    /// Of all that follows this field.
    checksum: u32 = 0,
    length: u32,
    pairs: u64,
    vocabulary_bytes: u64,
    entries: u32,
    deflated_bytes: u32,

    /// The size of the header and the vocabulary.
    pub fn headBytes(header: Header) u64 {
        return @sizeOf(Header) + @as(u64, header.deflated_bytes);
    }

    pub fn fileBytes(header: Header) u64 {
        return header.headBytes() + Codes.storedBytes(header.pairs);
    }

    /// Checks all that can be checked without decoding, so that no allocation rests on a wild number.
    pub fn read(file: []const u8) Error!Header {
        if (file.len == 0 or !std.mem.startsWith(u8, &magic, file[0..@min(file.len, magic.len)])) return error.UnknownFormat;
        if (file.len < @sizeOf(Header)) return error.Truncated;
        const header = std.mem.bytesToValue(Header, file);
        if (header.version != version) return error.UnsupportedVersion;
        if (file.len < header.fileBytes()) return error.Truncated;
        if (file.len > header.fileBytes() or header.checksum != checksumOf(file)) return error.CorruptData;
        const max_deflate_ratio = 1032;
        const is_plausible = header.length <= std.math.maxInt(i32) and header.entries <= @min(header.pairs, header.length, header.vocabulary_bytes / 2) and
            header.vocabulary_bytes <= @min(header.length + 5 * @as(u64, header.entries), max_deflate_ratio * @as(u64, header.deflated_bytes));
        return if (is_plausible) header else error.CorruptData;
    }

    /// The rest of the file must be there.
    pub fn write(header: Header, file: []u8) void {
        file[0..@sizeOf(Header)].* = std.mem.toBytes(header);
        std.mem.writeInt(u32, file[@offsetOf(Header, "checksum")..][0..4], checksumOf(file), .little);
    }
};

fn checksumOf(file: []const u8) u32 {
    return crc32.update(0, file[@offsetOf(Header, "length")..]);
}

comptime {
    std.debug.assert(@sizeOf(Header) == 40);
}
