//! A dictionary: any bytes, or what `zstd --train` writes.

const std = @import("std");
const Distribution = @import("distribution.zig");
const format = @import("format.zig");
const literal_code = @import("literal_code.zig");

const Dictionary = @This();

content: []const u8,
id: u32 = 0,
offsets: format.RepeatOffsets = .initial,
codes: format.Codes = .{},

const magic = [4]u8{ 0x37, 0xa4, 0x30, 0xec };

pub fn of(bytes: []const u8) Dictionary {
    return trained(bytes) orelse .{ .content = bytes };
}

fn trained(bytes: []const u8) ?Dictionary {
    if (bytes.len < 8 or !std.mem.startsWith(u8, bytes, &magic)) return null;
    var rest = bytes[8..];
    var codes: format.Codes = .{ .literals = literal_code.take(&rest) orelse return null };
    inline for ([_]format.Field{ .offset, .length, .literals }) |field| {
        const distribution = Distribution.take(&rest, field.bases().len, field.maxLog());
        codes.fields[@intFromEnum(field)] = distribution orelse return null;
    }
    if (rest.len < 12) return null;
    const latest = std.mem.bytesToValue([3]u32, rest);
    for (latest) |distance| if (distance == 0 or distance > rest.len - 12) return null;
    const id = std.mem.readInt(u32, bytes[4..8], .little);
    return .{ .content = rest[12..], .id = id, .offsets = .{ .latest = latest }, .codes = codes };
}
