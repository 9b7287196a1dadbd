//! Compresses a stream into brotli. Each segment starts on a byte, and knows nothing of the others but the text
//! before it: not even the ring of last distances.

const std = @import("std");
const Allocator = std.mem.Allocator;
const codec = @import("../encoding.zig");
const BitWriter = @import("base").BitWriter;
const watch = @import("base").watch;
const budget = @import("lz").budget;
const Far = @import("lz").dictionary.Far;
const far_copy = @import("far_copy.zig");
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

pub const fast_levels = fast.efforts.len;
comptime {
    std.debug.assert(optimal.first_level == fast_levels + 1);
}
pub const max_window_bytes = 1 << format.max_window_bits;
/// A default window takes at most this share of the memory, and less if the level needs the rest.
const memory_per_window = 8;
/// Where memory is short, segments are halved down to this.
const min_segment_bytes = 128 << 10;
/// The optimal levels go over much history for each gap between far copies, which a shorter one does not repay.
const min_optimal_gap_bytes = 16 << 10;

pub fn init(settings: codec.Settings, dictionary: []const u8) error{LimitExceeded}!Encoder {
    const affordable = std.math.floorPowerOfTwo(u64, @max(settings.max_memory / memory_per_window, min_segment_bytes));
    var window: u32 = settings.window orelse @min(max_window_bytes, affordable);
    const preset = dictionary[dictionary.len -| @min(Source.max_dictionary_bytes, 2 * affordable)..];
    const far_bytes: usize = @min(dictionary.len, far_copy.max_dictionary_bytes);
    const has_far = far_bytes > far_copy.min_dictionary_bytes and far_bytes <= affordable;
    var rest = settings;
    if (has_far) rest.max_memory -= Far.workingBytes(far_bytes);
    const level, var shape = while (true) : (window /= 2) {
        break planLevel(rest, window, preset) catch |fault| {
            if (settings.window != null or window <= min_segment_bytes) return fault;
            continue;
        };
    };
    const stays_in_sight = preset.len == dictionary.len and (settings.content_size orelse window) < window / 2;
    if (has_far and !stays_in_sight) shape.far = dictionary[dictionary.len - far_bytes ..];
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

fn planLevel(settings: codec.Settings, window: u32, preset: []const u8) !struct { Level, codec.Shape } {
    const is_fast = settings.level < optimal.first_level;
    // At the fast levels, far history serves only long repeats, which take time.
    const looks_far = !is_fast or fast.efforts[settings.level - 1].looks_far;
    const wants_far = looks_far or preset.len > 0 or settings.window != null;
    const history_bytes = preset.len + if (wants_far) window else @min(window, fast.reach_bytes);
    const available = settings.max_memory -| budget.withSlack(history_bytes);
    const sizing: Sizing = .{ .level = settings.level, .history_bytes = history_bytes };
    const longest: usize = if (is_fast) fast.segment_bytes else optimal.Plan.max_segment_bytes;
    const segment_bytes = try budget.fitSegment(sizing, longest, min_segment_bytes, available);
    var shape: codec.Shape = .{
        .segment_bytes = segment_bytes,
        .history_bytes = history_bytes,
        .thread_bytes = sizing.threadBytes(segment_bytes),
        .preset = preset,
    };
    if (is_fast) return .{ .{ .fast = fast.efforts[settings.level - 1] }, shape };

    const buffer_bytes = segment_bytes * budget.buffer_bytes_per_byte;
    const plan: optimal.Plan = .within(available - buffer_bytes, settings.level, segment_bytes, history_bytes);
    shape.thread_bytes = plan.workingBytes(history_bytes) + buffer_bytes;
    shape.helper_bytes = plan.helperBytes();
    return .{ .{ .optimal = plan }, shape };
}

const Sizing = struct {
    level: usize,
    history_bytes: usize,

    pub fn threadBytes(sizing: Sizing, segment_bytes: usize) u64 {
        const buffer_bytes = segment_bytes * budget.buffer_bytes_per_byte;
        if (sizing.level < optimal.first_level) {
            const effort = fast.efforts[sizing.level - 1];
            return buffer_bytes + fast.workingBytes(effort, sizing.history_bytes, segment_bytes);
        }
        return buffer_bytes + optimal.Plan.leastBytes(sizing.level, segment_bytes, sizing.history_bytes);
    }
};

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
    if (segment.start == segment.text.len) {
        std.debug.assert(segment.is_last);
        frame.writeEmptyLast(&writer);
    } else if (segment.far != null and !encoder.sourceOf(segment).seesDictionary()) {
        try encoder.encodeAround(allocator, &writer, segment, segment.far.?);
    } else try encoder.encodeAt(encoder.level, allocator, &writer, segment);
    frame.endSegment(&writer, segment.is_last);
    return writer.next - out.ptr;
}

fn encodeAt(
    encoder: *const Encoder,
    level: Level,
    allocator: Allocator,
    writer: *BitWriter,
    segment: codec.Segment,
) !void {
    const source = encoder.sourceOf(segment);
    switch (level) {
        .fast => |effort| try fast.encode(allocator, writer, source, segment, effort),
        .optimal => |plan| try optimal.encode(allocator, writer, source, plan, segment),
    }
}

/// Copies the long repeats of the dictionary, and encodes each gap between them as a segment of its own.
fn encodeAround(
    encoder: *const Encoder,
    allocator: Allocator,
    writer: *BitWriter,
    whole: codec.Segment,
    far: *const Far,
) !void {
    const source = encoder.sourceOf(whole);
    var start = whole.start;
    while (start < whole.text.len) {
        try watch.check();
        const found = far.next(whole.text, start, far_copy.min_length);
        const end = if (found) |repeat| repeat.start else whole.text.len;
        const is_quick = encoder.level == .optimal and end - start < min_optimal_gap_bytes;
        const level: Level = if (is_quick) .{ .fast = fast.efforts[1] } else encoder.level;
        if (end > start) try encoder.encodeAt(level, allocator, writer, .{
            .text = whole.text[0..end],
            .start = start,
            .offset = whole.offset + (start - whole.start),
            .is_last = whole.is_last and found == null,
            .threads = whole.threads,
        });
        const repeat = found orelse return;
        const distance = source.reachAt(repeat.start) + (far.length() - repeat.source);
        const is_last = whole.is_last and repeat.end == whole.text.len;
        far_copy.write(writer, @intCast(repeat.end - repeat.start), @intCast(distance), is_last);
        start = repeat.end;
    }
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
