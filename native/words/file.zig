//! The `.sfw` format, as docs/formats.md specifies it.

const std = @import("std");
const crc32 = @import("base").crc32;
const varint = @import("base").varint;
const Codes = @import("codes.zig");

pub const Error = error{ UnknownFormat, UnsupportedVersion, Truncated, CorruptData };

pub const magic = [4]u8{ 0x89, 'S', 'F', 'W' };
const version = 1;
/// Deflate's best case is a match of 258 bytes in two bits.
const max_deflate_ratio = 1032;

pub const Header = extern struct {
    magic: [4]u8 = magic,
    version: u32 = version,
    /// The CRC-32 of all that follows this field.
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

    /// Checks all that can be checked without decoding, so that no allocation depends on an impossible size.
    pub fn read(file: []const u8) Error!Header {
        const has_magic = file.len > 0 and std.mem.startsWith(u8, &magic, file[0..@min(file.len, magic.len)]);
        if (!has_magic) return error.UnknownFormat;
        if (file.len < @sizeOf(Header)) return error.Truncated;
        const header = std.mem.bytesToValue(Header, file);
        if (header.version != version) return error.UnsupportedVersion;
        if (file.len < header.fileBytes()) return error.Truncated;
        if (file.len > header.fileBytes() or header.checksum != checksumOf(file)) return error.CorruptData;
        return if (header.isPlausible()) header else error.CorruptData;
    }

    fn isPlausible(header: Header) bool {
        // Each entry occurs in the text, and is listed with a size and at least one byte.
        const max_entries = @min(header.pairs, header.length, header.vocabulary_bytes / 2);
        const max_listed = header.length + varint.max_bytes * @as(u64, header.entries);
        const max_inflated = max_deflate_ratio * @as(u64, header.deflated_bytes);
        return header.length <= std.math.maxInt(i32) and header.entries <= max_entries and
            header.vocabulary_bytes <= @min(max_listed, max_inflated);
    }

    /// Writes the header with its checksum, so the rest of the file must be in place.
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
