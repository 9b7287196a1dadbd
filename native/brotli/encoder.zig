//! Compresses a stream into brotli. Each segment starts on a byte, and knows nothing of the others but the text
//! before it: not even the ring of last distances.

const std = @import("std");
const Allocator = std.mem.Allocator;
const codec = @import("../codec/settings.zig");
const BitWriter = @import("../entropy/bit_writer.zig");
const fast = @import("fast/segment.zig");
const format = @import("format.zig");
const frame = @import("frame.zig");
const optimal = @import("optimal/segment.zig");
const Source = @import("source.zig");

const Encoder = @This();

level: Level,
/// The longest distance that the caller or the memory allows.
window: u32,
/// What the stream's header states. `writeHeader` lowers it to what the input needs.
window_bits: u5,
dictionary_bytes: usize,
shape: codec.Shape,

const Level = union(enum) { fast: fast.Effort, optimal: optimal.Plan };

const max_window_bytes = 1 << format.max_window_bits;
/// A default window takes at most this share of the memory, and less if the level needs the rest.
const memory_per_window = 8;
/// Where memory is short, segments are halved down to this.
const min_segment_bytes = 128 << 10;
/// The memory for each byte of a segment: its input and output, twice over where segments wait their turn.
const buffer_bytes_per_byte = 5;

pub fn init(settings: codec.Settings, dictionary: []const u8) error{LimitExceeded}!Encoder {
    const affordable = std.math.floorPowerOfTwo(u64, @max(settings.max_memory / memory_per_window, min_segment_bytes));
    var window: u32 = settings.window orelse @min(max_window_bytes, affordable);
    const preset = dictionary[dictionary.len -| @min(Source.max_dictionary_bytes, 2 * affordable)..];
    const level, const shape = while (true) : (window /= 2) {
        if (planLevel(settings, window, preset)) |found| break found;
        if (settings.window != null or window <= min_segment_bytes) return error.LimitExceeded;
    };
    return .{
        .level = level,
        .window = window,
        .window_bits = bitsToCover(window),
        .dictionary_bytes = dictionary.len,
        .shape = shape,
    };
}

fn bitsToCover(bytes: u64) u5 {
    const bits = std.math.log2_int_ceil(u64, bytes);
    return @intCast(std.math.clamp(bits, format.min_window_bits, format.max_window_bits));
}

/// Null if there is too little memory.
fn planLevel(settings: codec.Settings, window: u32, preset: []const u8) ?struct { Level, codec.Shape } {
    if (settings.level >= optimal.first_level) return planOptimal(settings, window, preset);
    return .{ .{ .fast = @enumFromInt(settings.level - 1) }, fastShape(settings, window, preset) orelse return null };
}

fn fastShape(settings: codec.Settings, window: u32, preset: []const u8) ?codec.Shape {
    // Far history serves only the search for long repeats, which takes time, and so is for those who ask.
    const wants_far = preset.len > 0 or settings.window != null;
    const history_bytes = preset.len + if (wants_far) window else @min(window, fast.reach_bytes);
    // A stream lets its history grow by a quarter.
    const budget = settings.max_memory -| history_bytes / 4 * 5;
    var segment_bytes: usize = fast.segment_bytes;
    while (segment_bytes >= min_segment_bytes) : (segment_bytes /= 2) {
        const thread_bytes = fast.workingBytes(history_bytes, segment_bytes) + segment_bytes * buffer_bytes_per_byte;
        if (thread_bytes <= budget) return .{
            .segment_bytes = segment_bytes,
            .history_bytes = history_bytes,
            .thread_bytes = thread_bytes,
            .preset = preset,
        };
    }
    return null;
}

fn planOptimal(settings: codec.Settings, window: u32, preset: []const u8) ?struct { Level, codec.Shape } {
    const history_bytes = preset.len + window;
    const budget = settings.max_memory -| history_bytes / 4 * 5;
    var segment_bytes: usize = optimal.Plan.max_segment_bytes;
    while (segment_bytes >= min_segment_bytes) : (segment_bytes /= 2) {
        const buffer_bytes = segment_bytes * buffer_bytes_per_byte;
        const plan = optimal.Plan.within(budget -| buffer_bytes, settings.level, segment_bytes, history_bytes);
        return .{ .{ .optimal = plan orelse continue }, .{
            .segment_bytes = segment_bytes,
            .history_bytes = history_bytes,
            .thread_bytes = plan.?.workingBytes(history_bytes) + buffer_bytes,
            .helper_bytes = plan.?.helperBytes(),
            .preset = preset,
        } };
    }
    return null;
}

/// No meta-block ends up larger than a stored one, but the codes of one may be written before that is known.
pub fn bound(_: *const Encoder, bytes: usize) usize {
    const meta_blocks = bytes / @min(fast.min_meta_block_bytes, optimal.min_meta_block_bytes) + 1;
    return bytes + meta_blocks * frame.stored_overhead_bytes + fast.max_header_bytes;
}

/// The header is not whole bytes, so the first segment writes it.
pub fn writeHeader(encoder: *Encoder, content_size: ?u64, _: []u8) usize {
    if (content_size) |size| encoder.window_bits = @min(encoder.window_bits, bitsToCover(size + format.window_gap));
    return 0;
}

/// Brotli has no checksum.
pub fn digest(_: *Encoder, _: []const u8) void {}

pub fn writeTrailer(_: *Encoder, _: []u8) usize {
    return 0;
}

pub fn encode(
    encoder: *const Encoder,
    allocator: Allocator,
    segment: codec.Segment,
    out: []u8,
) codec.Error!usize {
    var writer: BitWriter = .{ .next = out.ptr };
    if (segment.offset == 0) frame.writeWindow(&writer, encoder.window_bits);
    const source = encoder.sourceOf(segment);
    if (segment.start == segment.text.len) {
        std.debug.assert(segment.is_last);
        frame.writeEmptyLast(&writer);
    } else switch (encoder.level) {
        .fast => |effort| try fast.encode(allocator, &writer, source, segment.preset, effort),
        .optimal => |plan| try optimal.encode(allocator, &writer, source, plan, segment),
    }
    frame.endSegment(&writer, segment.is_last);
    return writer.next - out.ptr;
}

fn sourceOf(encoder: *const Encoder, segment: codec.Segment) Source {
    const max_distance = (@as(u32, 1) << encoder.window_bits) - format.window_gap;
    const window = @min(encoder.window, max_distance);
    const is_all_in_reach = segment.offset + (segment.text.len - segment.start) <= window;
    return .{
        .text = segment.text,
        .start = segment.start,
        .offset = segment.offset,
        .is_last = segment.is_last,
        .max_distance = max_distance,
        .window = if (is_all_in_reach) @intCast(segment.text.len) else window,
        .dictionary_bytes = encoder.dictionary_bytes,
    };
}
