//! Compresses a stream: cuts it into segments, runs those on threads, and wraps the result.
//!
//! Segment edges depend on the options and on flushes alone, so neither the number of threads nor
//! the way that the input arrives changes a byte.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Settings = @import("../codec/settings.zig").Settings;
const Cancel = @import("../support/cancel.zig");
const parallel = @import("../support/parallel.zig");
const format = @import("format.zig");
const segment = @import("segment.zig");
const wrapper = @import("wrapper.zig");

const Encoder = @This();

kind: wrapper.Wrapper,
level: usize,
window: u32,
dictionary_id: ?u32,
segment_bytes: usize,
threads: usize,
digest: wrapper.Digest,
started: bool = false,

pub const history_bytes = format.max_distance;

/// A segment's end costs about 10 bytes and a block. At this size that is below 0.01%.
const max_segment_bytes = 1 << 20;
const min_segment_bytes = 1 << 16;
/// What the suffix sorter and the rounding of allocations may add.
const spare_bytes = 2 << 20;

pub fn init(options: Settings, dictionary: []const u8) error{LimitExceeded}!Encoder {
    var segment_bytes: usize = max_segment_bytes;
    while (bytesPerThread(options.level, segment_bytes) > options.max_memory) : (segment_bytes /= 2) {
        if (segment_bytes == min_segment_bytes) return error.LimitExceeded;
    }
    return .{
        .kind = .of(options.format),
        .level = options.level,
        .window = options.window orelse format.max_distance,
        .dictionary_id = wrapper.dictionaryId(dictionary),
        .segment_bytes = segment_bytes,
        .threads = @min(options.threads, parallel.max_threads, options.max_memory / bytesPerThread(options.level, segment_bytes)),
        .digest = .init(.of(options.format)),
    };
}

/// With two segments of a stream's input and output.
fn bytesPerThread(level: usize, segment_bytes: usize) usize {
    return segment.workingBytes(.of(level), segment_bytes) + 4 * segment_bytes + spare_bytes;
}

/// How much a stream should gather for a call of `encode`: enough to keep every thread busy.
pub fn batchBytes(encoder: *const Encoder) usize {
    return encoder.segment_bytes * if (encoder.threads == 1) 1 else 2 * encoder.threads;
}

/// The room that `encode` needs for `bytes` of input.
pub fn bound(encoder: *const Encoder, bytes: usize) usize {
    const whole = bytes / encoder.segment_bytes * segment.bound(encoder.segment_bytes);
    return wrapper.max_header_bytes + whole + segment.bound(bytes % encoder.segment_bytes) + wrapper.max_trailer_bytes;
}

/// Compresses `text[start..]`, which follows `text[0..start]` in the stream, so that all of it can
/// be decoded. Returns how much of `out` it filled.
pub fn encode(encoder: *Encoder, allocator: Allocator, text: []const u8, start: usize, is_last: bool, out: []u8, cancel: *const Cancel) segment.Error!usize {
    var filled = if (encoder.started) 0 else encoder.kind.writeHeader(encoder.level, encoder.window, encoder.dictionary_id, out);
    encoder.started = true;

    const count = @max(std.math.divCeil(usize, text.len - start, encoder.segment_bytes) catch unreachable, @intFromBool(is_last));
    const batch: Batch = .{
        .encoder = encoder,
        .allocator = allocator,
        .text = text,
        .start = start,
        .is_last = is_last,
        .out = out[filled..],
        .results = try allocator.alloc(Batch.Result, count),
        .cancel = cancel,
    };
    defer allocator.free(batch.results);
    parallel.forEach(encoder.threads, count, &batch, Batch.encodeSegment);

    for (batch.results) |result| {
        const bytes = try result.bytes;
        @memmove(out[filled..][0..bytes.len], bytes);
        filled += bytes.len;
        encoder.digest.append(result.digest);
    }
    return filled + if (is_last) encoder.digest.writeTrailer(out[filled..]) else 0;
}

const Batch = struct {
    encoder: *const Encoder,
    allocator: Allocator,
    text: []const u8,
    start: usize,
    is_last: bool,
    out: []u8,
    results: []Result,
    cancel: *const Cancel,

    const Result = struct { bytes: segment.Error![]u8, digest: wrapper.Digest };

    fn encodeSegment(batch: *const Batch, index: usize, _: usize) void {
        const encoder = batch.encoder;
        const size = encoder.segment_bytes;
        const start = batch.start + index * size;
        const end = start + @min(size, batch.text.len - start);
        const history: usize = @min(start, encoder.window);
        const out = batch.out[index * segment.bound(size) ..];
        const result = &batch.results[index];
        result.digest = .init(encoder.kind);
        result.digest.update(batch.text[start..end]);
        const filled = segment.encode(batch.allocator, .{
            .text = batch.text[start - history .. end],
            .start = history,
            .window = encoder.window,
            .is_last = batch.is_last and index + 1 == batch.results.len,
        }, .of(encoder.level), out, batch.cancel);
        result.bytes = if (filled) |length| out[0..length] else |fault| fault;
    }
};
