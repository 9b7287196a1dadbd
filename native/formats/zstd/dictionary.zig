//! A dictionary: any bytes as raw content, or what `zstd --train` writes, which starts with a magic number and
//! has codes and repeat offsets in front of its content (RFC 8878, section 5).

const std = @import("std");
const Distribution = @import("distribution.zig");
const format = @import("format.zig");
const literal_code = @import("literal_code.zig");

const Dictionary = @This();

content: []const u8,
id: u32 = 0,
offsets: format.RepeatOffsets = .initial,
codes: format.Codes = .{},

pub const magic = [4]u8{ 0x37, 0xa4, 0x30, 0xec };
/// The magic number and the ID. Anything shorter is raw content.
const header_bytes = 8;

/// Null if it has the magic number, but is not sound.
pub fn of(bytes: []const u8) ?Dictionary {
    if (bytes.len < header_bytes or !std.mem.startsWith(u8, bytes, &magic)) return .{ .content = bytes };
    var rest = bytes[header_bytes..];
    var codes: format.Codes = .{ .literals = literal_code.take(&rest) orelse return null };
    inline for ([_]format.Field{ .offset, .length, .literals }) |field| {
        const distribution = Distribution.take(&rest, field.bases().len, field.maxLog());
        codes.fields[@intFromEnum(field)] = distribution orelse return null;
    }
    if (rest.len < @sizeOf([3]u32)) return null;
    const latest = std.mem.bytesToValue([3]u32, rest);
    const content = rest[@sizeOf([3]u32)..];
    for (latest) |distance| if (distance == 0 or distance > content.len) return null;
    const id = std.mem.readInt(u32, bytes[magic.len..header_bytes], .little);
    return .{ .content = content, .id = id, .offsets = .{ .latest = latest }, .codes = codes };
}
