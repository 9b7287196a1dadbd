//! Compresses a stream into deflate segments, within their wrapper.

const std = @import("std");
const codec = @import("../encoding.zig");
const budget = @import("lz").budget;
const format = @import("format.zig");
const segment = @import("segment.zig");
const wrapper = @import("wrapper.zig");

const Encoder = @This();

level: usize,
window: u32,
shape: codec.Shape,
dictionary_id: ?u32,
sum: wrapper.Digest,

pub const fast_levels = segment.fast_levels;
pub const max_window_bytes = format.max_distance;

/// A segment's end costs about 10 bytes and a block. At this size that is below 0.01%.
const max_segment_bytes = 1 << 20;
const min_segment_bytes = 1 << 16;

pub fn init(settings: codec.Settings, dictionary: []const u8) error{LimitExceeded}!Encoder {
    const sizing: Sizing = .{ .level = .of(settings.level) };
    const segment_bytes = try budget.fitSegment(sizing, max_segment_bytes, min_segment_bytes, settings.max_memory);
    const window = settings.window orelse format.max_distance;
    const is_named = settings.format == .deflate and dictionary.len > 0;
    const dictionary_id = if (is_named) settings.dictionary_adler32 orelse wrapper.dictionaryId(dictionary) else null;
    return .{
        .level = settings.level,
        .window = window,
        .shape = .{
            .segment_bytes = segment_bytes,
            .history_bytes = window,
            .thread_bytes = sizing.threadBytes(segment_bytes),
            .preset = dictionary,
        },
        .dictionary_id = dictionary_id,
        .sum = .init(.of(settings.format)),
    };
}

const Sizing = struct {
    level: segment.Level,

    /// The encoder's own memory, and a stream's input and output for two segments.
    pub fn threadBytes(sizing: Sizing, segment_bytes: usize) u64 {
        return segment.workingBytes(sizing.level, segment_bytes) + 4 * segment_bytes + budget.spare_bytes;
    }
};

pub fn bound(_: *const Encoder, bytes: usize) usize {
    return segment.bound(bytes);
}

pub fn writeHeader(encoder: *const Encoder, _: ?u64, out: []u8) usize {
    return encoder.sum.wrapper.writeHeader(encoder.level, encoder.window, encoder.dictionary_id, out);
}

pub fn encode(
    encoder: *const Encoder,
    allocator: std.mem.Allocator,
    each: codec.Segment,
    out: []u8,
) codec.Error!usize {
    return segment.encode(allocator, each, encoder.window, .of(encoder.level), out);
}

pub fn digest(encoder: *Encoder, bytes: []const u8) void {
    encoder.sum.update(bytes);
}

pub fn writeTrailer(encoder: *Encoder, out: []u8) usize {
    return encoder.sum.writeTrailer(out);
}
