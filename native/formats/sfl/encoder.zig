//! Compresses a stream into one sfl member, with a block for each segment.

const std = @import("std");
const crc32 = @import("base").crc32;
const codec = @import("../encoding.zig");
const budget = @import("lz").budget;
const container = @import("container.zig");
const payload = @import("payload.zig");

const Encoder = @This();

effort: payload.Effort,
shape: codec.Shape,
length: u64 = 0,

const levels = [9]struct { block_mebibytes: usize, effort: payload.Effort }{
    .{ .block_mebibytes = 8, .effort = .{ .strength = .fast } },
    .{ .block_mebibytes = 16, .effort = .{ .strength = .fast } },
    .{ .block_mebibytes = 32, .effort = .{ .strength = .fast } },
    .{ .block_mebibytes = 64, .effort = .{ .strength = .fast } },
    .{ .block_mebibytes = 64, .effort = .{ .strength = .normal } },
    .{ .block_mebibytes = 64, .effort = .{ .strength = .normal } },
    .{ .block_mebibytes = 64, .effort = .{ .strength = .strong } },
    .{ .block_mebibytes = 64, .effort = .{ .strength = .strong, .trials = 2 } },
    .{ .block_mebibytes = 64, .effort = .{ .strength = .strong, .trials = 4 } },
};

pub const fast_levels = 0;
pub const max_window_bytes = container.max_block_bytes;

/// A smaller block would spend most of its bytes on teaching the model.
const min_block_bytes = 1 << 16;

/// For each byte: 1 in the block, 1 in its literals, 5 in their suffix array and transform, and 2 in the output and
/// the tables of repeats. The rest is the model.
pub fn threadBytes(block_bytes: u64) u64 {
    return 9 * block_bytes + (6 << 20);
}

pub fn init(settings: codec.Settings, _: []const u8) error{LimitExceeded}!Encoder {
    const level = levels[settings.level - 1];
    const longest: usize = @max(settings.window orelse level.block_mebibytes << 20, min_block_bytes);
    const block_bytes = try budget.fitSegment(Encoder, longest, min_block_bytes, settings.max_memory);
    return .{ .effort = level.effort, .shape = .{
        .segment_bytes = block_bytes,
        .history_bytes = 0,
        .thread_bytes = threadBytes(block_bytes),
        .preset = &.{},
    } };
}

pub fn bound(_: *const Encoder, bytes: usize) usize {
    return @sizeOf(container.Header) + bytes;
}

pub fn writeHeader(encoder: *const Encoder, content_size: ?u64, out: []u8) usize {
    const most = encoder.shape.segment_bytes;
    return container.write(container.Start{ .block_bytes = @intCast(@min(content_size orelse most, most)) }, out);
}

pub fn encode(
    encoder: *const Encoder,
    allocator: std.mem.Allocator,
    segment: codec.Segment,
    out: []u8,
) codec.Error!usize {
    const text = segment.text;
    if (text.len == 0) return 0;
    const room = out[@sizeOf(container.Header)..][0..text.len];
    const coded = try payload.encode(allocator, text, encoder.effort, room[0 .. text.len - 1]);
    if (coded == null) container.shift(.store, text, room);
    const stored = room[0 .. coded orelse text.len];
    return stored.len + container.write(container.Header{
        .method = if (coded == null) .stored else switch (encoder.effort.strength) {
            inline else => |strength| @field(container.Method, @tagName(strength)),
        },
        .length = @intCast(text.len),
        .offset = segment.offset,
        .payload_bytes = @intCast(stored.len),
        .payload_checksum = crc32.update(0, stored),
        .content_checksum = crc32.update(0, text),
    }, out);
}

pub fn digest(encoder: *Encoder, bytes: []const u8) void {
    encoder.length += bytes.len;
}

pub fn writeTrailer(encoder: *Encoder, out: []u8) usize {
    return container.write(container.Header{ .method = .end, .offset = encoder.length }, out);
}
