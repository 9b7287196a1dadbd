//! A frame's header.

const std = @import("std");
const format = @import("format.zig");

const Frame = @This();

/// How far back a match may reach.
window: u64,
content_size: ?u64,
dictionary_id: u32 = 0,
has_checksum: bool = true,

pub const magic = [4]u8{ 0x28, 0xb5, 0x2f, 0xfd };
/// The low four bits of its first byte may be any.
pub const skippable_magic = [4]u8{ 0x50, 0x2a, 0x4d, 0x18 };
pub const max_bytes = 18;

const Descriptor = packed struct(u8) {
    id_flag: u2,
    has_checksum: bool,
    reserved: bool = false,
    unused: bool = false,
    /// The window is the content, and has no field.
    is_single_segment: bool,
    content_size_flag: u2,

    fn idBytes(descriptor: Descriptor) usize {
        return @as(usize, 1) << descriptor.id_flag >> 1;
    }

    fn contentSizeBytes(descriptor: Descriptor) usize {
        if (descriptor.content_size_flag == 0) return @intFromBool(descriptor.is_single_segment);
        return @as(usize, 1) << descriptor.content_size_flag;
    }
};

pub fn maxBlockBytes(frame: Frame) usize {
    return @min(frame.window, format.max_block_bytes);
}

fn windowOf(code: u8) u64 {
    return @as(u64, 8 + code % 8) << @intCast(7 + code / 8);
}

/// The size of a header, from the byte after its magic number.
pub fn headerBytes(descriptor_byte: u8) usize {
    const descriptor: Descriptor = @bitCast(descriptor_byte);
    const window_bytes = @intFromBool(!descriptor.is_single_segment);
    return magic.len + 1 + descriptor.idBytes() + descriptor.contentSizeBytes() + window_bytes;
}

/// Null if a reserved bit is set.
pub fn read(header: []const u8) ?Frame {
    const descriptor: Descriptor = @bitCast(header[magic.len]);
    if (descriptor.reserved) return null;
    const fields = header[magic.len + 1 + @as(usize, @intFromBool(!descriptor.is_single_segment)) ..];
    const size_field = fields[descriptor.idBytes()..];
    const size = std.mem.readVarInt(u64, size_field, .little) + @as(u64, if (size_field.len == 2) 256 else 0);
    return .{
        .window = if (descriptor.is_single_segment) size else windowOf(header[magic.len + 1]),
        .content_size = if (size_field.len == 0) null else size,
        .dictionary_id = std.mem.readVarInt(u32, fields[0..descriptor.idBytes()], .little),
        .has_checksum = descriptor.has_checksum,
    };
}

/// Returns how many bytes it took. The window is rounded up, or down to the content.
pub fn write(frame: Frame, out: *[max_bytes]u8) usize {
    const size = frame.content_size orelse 0;
    const is_single_segment = frame.content_size != null and size <= frame.window;
    const descriptor: Descriptor = .{
        .id_flag = if (frame.dictionary_id == 0) 0 else 3,
        .has_checksum = frame.has_checksum,
        .is_single_segment = is_single_segment,
        .content_size_flag = if (size < 256) 0 else if (size < 256 + (1 << 16)) 1 else if (size < 1 << 32) 2 else 3,
    };
    var window_code: u8 = 0;
    while (windowOf(window_code) < frame.window) window_code += 1;
    out[0..6].* = magic ++ [_]u8{ @bitCast(descriptor), window_code };
    const fields = out[6 - @as(usize, @intFromBool(is_single_segment)) ..];
    std.mem.writeInt(u32, fields[0..4], frame.dictionary_id, .little);
    const stated_size = if (descriptor.content_size_flag == 1) size - 256 else size;
    std.mem.writeInt(u64, fields[descriptor.idBytes()..][0..8], stated_size, .little);
    return headerBytes(@bitCast(descriptor));
}
