//! Compresses a stream in any format: cuts it into segments, runs those on threads, and joins them.
//!
//! Segment edges depend on the settings and on flushes alone, so neither the number of threads nor
//! the way that the input arrives changes a byte.
//!
//! A format's own encoder has a field `shape: Shape`, and these functions:
//!
//!     init(settings, dictionary) InitError!Self
//!     bound(self, input_bytes) usize                       the most that a segment can become
//!     writeHeader(self, content_size, out) usize
//!     encode(self, allocator, segment, out) !usize         on any thread, so `self` is constant
//!     digest(self, input)                                  sees all input in order, for a checksum
//!     writeTrailer(self, out) usize

const std = @import("std");
const Allocator = std.mem.Allocator;
const Carry = @import("lz").fast.Carry;
const Far = @import("lz").dictionary.Far;
const Indexes = @import("lz").dictionary.Indexes;
const parallel = @import("base").parallel;
const formats = @import("formats.zig");
const codec = @import("formats").encoding;

const Encoder = @This();

format: formats.AnyEncoder,
shape: codec.Shape,
/// It may be lowered for a call of `encode`.
threads: usize,
/// How many of the threads have the memory for a segment of their own.
segments_at_once: usize,
content_size: ?u64,
max_memory: u64,
/// Of the dictionary, if there is one. The caller of `encode` owns them.
indexes: ?*Indexes = null,
/// Of `shape.far`, unless that is empty. The caller of `encode` owns it.
far: ?*const Far = null,
/// For a stream that may be flushed. The caller of `encode` owns it.
carry: ?*Carry = null,
has_header: bool = false,
/// The input so far.
offset: u64 = 0,

/// Room for any format's header, or trailer.
const frame_bytes = 32;
/// Threads wait less for each other if a batch has two segments for each. Above this size, the
/// memory for that costs more than the waiting.
const long_segment_bytes = 4 << 20;

pub fn init(settings: codec.Settings, dictionary: []const u8) codec.InitError!Encoder {
    const format = try initFormat(settings, dictionary);
    const shape = switch (format) {
        inline else => |*each| each.shape,
    };
    const affordable = (settings.max_memory -| shape.sharedBytes()) / shape.thread_bytes;
    const threads = @max(1, @min(settings.threads, parallel.max_threads));
    return .{
        .format = format,
        .shape = shape,
        .threads = threads,
        .segments_at_once = @max(1, @min(threads, affordable)),
        .content_size = settings.content_size,
        .max_memory = settings.max_memory,
    };
}

fn initFormat(settings: codec.Settings, dictionary: []const u8) codec.InitError!formats.AnyEncoder {
    inline for (@typeInfo(formats.AnyEncoder).@"union".fields) |field| {
        if (formats.codecOf(settings.format) == @field(formats.Codec, field.name)) {
            return @unionInit(formats.AnyEncoder, field.name, try .init(settings, dictionary));
        }
    }
    unreachable; // The ABI refuses a format that is not in this build.
}

/// How much of the dictionary starts the text.
pub fn presetBytes(encoder: *const Encoder) usize {
    return @min(encoder.shape.preset.len, encoder.shape.history_bytes);
}

fn presetOf(encoder: *const Encoder, segment: codec.Segment) ?Indexes.Preset {
    const length = encoder.presetBytes();
    const is_whole = segment.start == length + segment.offset;
    if (!is_whole or !Indexes.isWorthwhile(length, segment.text.len - length, encoder.max_memory)) return null;
    return .{ .bytes = segment.text[0..length], .indexes = encoder.indexes orelse return null };
}

/// Only a flush or the end makes a segment short, so no two threads get the carry, and their number does not matter.
fn carryOf(encoder: *const Encoder, segment: codec.Segment) ?*Carry {
    const carry = encoder.carry orelse return null;
    if (segment.text.len - segment.start == encoder.shape.segment_bytes) return null;
    return if (!segment.is_last or carry.continuesAt(segment.offset)) carry else null;
}

/// How much a stream should gather for a call of `encode`: enough to keep every thread busy.
pub fn batchBytes(encoder: *const Encoder) usize {
    const at_once = encoder.segments_at_once;
    const rounds: usize = if (at_once == 1 or encoder.shape.segment_bytes > long_segment_bytes) 1 else 2;
    return encoder.shape.segment_bytes * at_once * rounds;
}

/// The threads for each of a batch's segments. Those without a segment of their own help, as far as memory allows.
fn threadsPerSegment(encoder: *const Encoder, segments: usize) usize {
    const shape = encoder.shape;
    const at_once = @min(segments, encoder.segments_at_once, encoder.threads);
    const spare_bytes = encoder.max_memory -| (shape.sharedBytes() + at_once * shape.thread_bytes);
    const helpers = spare_bytes / (shape.helper_bytes orelse shape.thread_bytes);
    return @as(usize, @min(encoder.threads, at_once + helpers)) / at_once;
}

fn segmentBound(encoder: *const Encoder, bytes: usize) usize {
    return switch (encoder.format) {
        inline else => |*each| each.bound(bytes),
    };
}

/// The room that `encode` needs for `bytes` of input.
pub fn bound(encoder: *const Encoder, bytes: usize) usize {
    const size = encoder.shape.segment_bytes;
    return bytes / size * encoder.segmentBound(size) + encoder.segmentBound(bytes % size) + 2 * frame_bytes;
}

/// Compresses `text[start..]`, which follows `text[0..start]` in the stream, so that all of it can
/// be decoded. Returns how much of `out` it filled.
pub fn encode(
    encoder: *Encoder,
    allocator: Allocator,
    text: []const u8,
    start: usize,
    is_last: bool,
    out: []u8,
) codec.Error!usize {
    const length = text.len - start;
    std.debug.assert(out.len >= encoder.bound(length));
    const filled_segments = std.math.divCeil(usize, length, encoder.shape.segment_bytes) catch unreachable;
    // The last segment marks the end of the stream, so it is there even if it is empty.
    const count = @max(filled_segments, @intFromBool(is_last));
    // With one thread, a stream knows its size in time only if it has one segment. More threads
    // gather more, but must write the same header.
    const content_size = encoder.content_size orelse if (is_last and count == 1) @as(u64, length) else null;
    var filled = if (encoder.has_header) 0 else switch (encoder.format) {
        inline else => |*each| each.writeHeader(content_size, out),
    };
    encoder.has_header = true;

    const results = try allocator.alloc(codec.Error![]u8, count);
    defer allocator.free(results);
    const batch: Batch = .{
        .encoder = encoder,
        .allocator = allocator,
        .text = text,
        .start = start,
        .is_last = is_last,
        .out = out[filled..],
        .results = results,
    };
    parallel.forEach(@min(encoder.segments_at_once, encoder.threads), count, &batch, Batch.encodeSegment);
    encoder.offset += length;
    for (results) |result| {
        const bytes = try result;
        if (bytes.ptr != out[filled..].ptr) @memmove(out[filled..][0..bytes.len], bytes);
        filled += bytes.len;
    }
    switch (encoder.format) {
        inline else => |*each| {
            each.digest(text[start..]);
            return filled + if (is_last) each.writeTrailer(out[filled..]) else 0;
        },
    }
}

/// The segments of one call of `encode`. Each is written to its own part of `out`, and moved up later.
const Batch = struct {
    encoder: *const Encoder,
    allocator: Allocator,
    text: []const u8,
    start: usize,
    is_last: bool,
    out: []u8,
    results: []codec.Error![]u8,

    fn encodeSegment(batch: *const Batch, index: usize, _: usize) void {
        const encoder = batch.encoder;
        const size = encoder.shape.segment_bytes;
        const start = batch.start + index * size;
        const history = @min(start, encoder.shape.history_bytes);
        var segment: codec.Segment = .{
            .text = batch.text[start - history .. start + @min(size, batch.text.len - start)],
            .start = history,
            .offset = encoder.offset + index * size,
            .is_last = batch.is_last and index + 1 == batch.results.len,
            .far = encoder.far,
            .threads = encoder.threadsPerSegment(batch.results.len),
        };
        segment.preset = encoder.presetOf(segment);
        segment.carry = encoder.carryOf(segment);
        var scope: parallel.Scope = undefined;
        scope.open();
        defer scope.close();
        const allocator = batch.allocator;
        const out = batch.out[index * encoder.segmentBound(size) ..];
        const filled = switch (encoder.format) {
            // Inlined, the stack frames of all formats would add up, and a thread may have only 512 KiB.
            inline else => |*each| @call(.never_inline, @TypeOf(each.*).encode, .{ each, allocator, segment, out }),
        };
        batch.results[index] = if (filled) |length| out[0..length] else |fault| fault;
    }
};

test "with the default memory, two long segments run at once, and many threads share a single one" {
    for ([_]codec.Format{ .gzip, .zstd, .brotli }) |format| for ([_]usize{ 6, 9 }) |level| {
        const encoder: Encoder = try .init(.{ .format = format, .level = level, .threads = 8 }, "");
        try std.testing.expect(encoder.segments_at_once >= 2);
        try std.testing.expectEqual(8, encoder.threadsPerSegment(1));
    };
}
