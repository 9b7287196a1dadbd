//! What gzip (RFC 1952) and zlib (RFC 1950) put around a deflate stream.

const std = @import("std");
const adler32 = @import("base").adler32;
const crc32 = @import("base").crc32;
const Format = @import("../encoding.zig").Format;

pub const gzip_magic = [_]u8{ 0x1f, 0x8b };
/// The compression method, in both headers.
pub const method_deflate = 8;
pub const zlib_dictionary_flag = 0x20;
pub const max_trailer_bytes = 8;

pub const Wrapper = enum {
    gzip,
    zlib,
    none,

    pub fn of(format: Format) Wrapper {
        return switch (format) {
            .gzip => .gzip,
            .deflate => .zlib,
            else => .none,
        };
    }

    /// The header has no name and no time, so that equal inputs give equal bytes.
    pub fn writeHeader(wrapper: Wrapper, level: usize, window: u32, dictionary_id: ?u32, out: []u8) usize {
        switch (wrapper) {
            .gzip => {
                const effort: u8 = if (level == 9) 2 else if (level == 1) 4 else 0;
                const unknown_system = 255;
                out[0..10].* = gzip_magic ++ [_]u8{ method_deflate, 0, 0, 0, 0, 0, effort, unknown_system };
                return 10;
            },
            .zlib => {
                const window_code: u16 = std.math.log2_int_ceil(u32, @max(window, 256)) - 8;
                const effort: u16 = @intCast(@min(level - 1, 3));
                const flag: u16 = if (dictionary_id == null) 0 else zlib_dictionary_flag;
                const header = window_code << 12 | method_deflate << 8 | effort << 6 | flag;
                std.mem.writeInt(u16, out[0..2], header + (31 - header % 31) % 31, .big);
                std.mem.writeInt(u32, out[2..6], dictionary_id orelse return 2, .big);
                return 6;
            },
            .none => return 0,
        }
    }

    pub fn startsZlib(first: u8, second: u8) bool {
        return first & 15 == method_deflate and first >> 4 <= 7 and (@as(u16, first) << 8 | second) % 31 == 0;
    }
};

/// The checksum and the length of the uncompressed bytes so far.
pub const Digest = struct {
    wrapper: Wrapper,
    checksum: u32,
    length: u64 = 0,

    pub fn init(wrapper: Wrapper) Digest {
        return .{ .wrapper = wrapper, .checksum = if (wrapper == .zlib) adler32.of_nothing else 0 };
    }

    pub fn update(digest: *Digest, bytes: []const u8) void {
        digest.length += bytes.len;
        digest.checksum = switch (digest.wrapper) {
            .gzip => crc32.update(digest.checksum, bytes),
            .zlib => adler32.update(digest.checksum, bytes),
            .none => 0,
        };
    }

    pub fn writeTrailer(digest: Digest, out: []u8) usize {
        if (digest.wrapper == .none) return 0;
        std.mem.writeInt(u32, out[0..4], digest.checksum, if (digest.wrapper == .gzip) .little else .big);
        if (digest.wrapper == .zlib) return 4;
        std.mem.writeInt(u32, out[4..8], @truncate(digest.length), .little);
        return 8;
    }
};

/// How zlib names a preset dictionary; null for none.
pub fn dictionaryId(dictionary: []const u8) ?u32 {
    return if (dictionary.len == 0) null else adler32.update(adler32.of_nothing, dictionary);
}
