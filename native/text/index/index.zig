//! An FM-index (Ferragina and Manzini, 2000): the BWT in a wavelet tree, with samples of the suffix
//! array and of its inverse. Row 0 is the empty suffix.
//!
//! An LF step, from a row to that of the suffix one byte longer, is a chain of cache misses. So wherever
//! many rows must take steps, `lanes` of them take each step together.

const std = @import("std");
const Allocator = std.mem.Allocator;
const histogram = @import("base").histogram;
const radix = @import("base").radix;
const simd = @import("base").simd;
const format = @import("image.zig");
const RankBits = @import("base").RankBits;
const Wavelet = @import("wavelet.zig");

const Index = @This();

image: format.Image,
layout: format.Layout,
sentinel: u32,
/// The first row of the suffixes that start with each byte.
first_rows: [256]u32,

/// `open` proves that no query can read outside the image. A wrong sample is only detected when a query uses it.
pub const Error = error{CorruptData};
pub const OpenError = Error || Allocator.Error || error{ UnknownFormat, UnsupportedVersion, Truncated };
pub const Rows = struct { start: u32, end: u32 };
pub const lanes = Wavelet.max_batch;

/// Takes over an image of the layout's size.
pub fn init(image: format.Image, layout: format.Layout) Index {
    const header: *const format.Header = @ptrCast(image.ptr);
    var index: Index = .{ .image = image, .layout = layout, .sentinel = header.sentinel, .first_rows = header.counts };
    _ = index.layout.place(image);
    histogram.toStarts(&index.first_rows);
    for (&index.first_rows) |*row| row.* += 1;
    return index;
}

pub fn open(allocator: Allocator, bytes: []const u8) OpenError!Index {
    if (!std.mem.startsWith(u8, &format.magic, bytes[0..@min(bytes.len, 4)])) return error.UnknownFormat;
    if (bytes.len >= 8 and simd.load(u32, bytes.ptr + 4) != format.version) return error.UnsupportedVersion;
    if (bytes.len < @sizeOf(format.Header)) return error.Truncated;
    const header = std.mem.bytesToValue(format.Header, bytes[0..@sizeOf(format.Header)]);
    var layout = format.Layout.of(&header) orelse return error.CorruptData;
    const size = layout.place(null);
    if (bytes.len != size) return if (bytes.len < size) error.Truncated else error.CorruptData;

    const image = try allocator.alignedAlloc(u8, .@"64", bytes.len);
    errdefer allocator.free(image);
    @memcpy(image, bytes);
    const index: Index = .init(image, layout);
    const is_sound = header.checksum == format.checksumOf(image) and index.layout.bwt.isConsistent(&header.counts) and
        index.layout.sampled_rows.tally(.check) == layout.sampleCount();
    return if (is_sound) index else error.CorruptData;
}

pub fn deinit(index: *Index, allocator: Allocator) void {
    allocator.free(index.image);
}

pub fn allRows(index: *const Index) Rows {
    return .{ .start = 0, .end = index.layout.length + 1 };
}

/// The rows of `byte` followed by one of the suffixes in `rows`.
pub inline fn narrow(index: *const Index, rows: Rows, byte: u8) Rows {
    const ranks = index.layout.bwt.rankTwo(byte, .{ index.inBwt(rows.start), index.inBwt(rows.end) });
    return .{ .start = index.first_rows[byte] + ranks[0], .end = index.first_rows[byte] + ranks[1] };
}

inline fn inBwt(index: *const Index, row: u32) u32 {
    return row - @intFromBool(row > index.sentinel);
}

/// The suffixes that start with `pattern`, in time proportional to its length.
pub fn find(index: *const Index, pattern: []const u8) Rows {
    var rows = index.allRows();
    var rest = pattern.len;
    while (rest > 0 and rows.start < rows.end) : (rest -= 1) rows = index.narrow(rows, pattern[rest - 1]);
    return rows;
}

/// The LF step: moves each row to the suffix one byte longer, and gives that byte. The sentinel's row has no such step.
pub fn stepBack(index: *const Index, rows: []u32, bytes: []u8) Error!void {
    for (rows) |*row| {
        if (row.* == index.sentinel) return error.CorruptData;
        row.* = index.inBwt(row.*);
    }
    index.layout.bwt.readMany(rows, bytes[0..rows.len]);
    for (rows, bytes[0..rows.len]) |*row, byte| row.* += index.first_rows[byte];
}

/// Replaces rows by their positions. Each takes fewer steps than the sample rate.
pub fn locateRows(index: *const Index, all: []u32) Error!void {
    const layout = &index.layout;
    var rows: [lanes]u32 = undefined;
    var targets: [lanes]struct { slot: u32, started_at: usize } = undefined;
    var bytes: [lanes]u8 = undefined;
    var count: usize = 0;
    var taken: u32 = 0;
    var time: usize = 0;
    while (count > 0 or taken < all.len) : (time += 1) {
        while (count < lanes and taken < all.len) : (taken += 1) {
            rows[count] = all[taken];
            targets[count] = .{ .slot = taken, .started_at = time };
            count += 1;
        }
        for (rows[0..count]) |row| simd.preload(layout.sampled_rows.lines, row / RankBits.Line.bits);
        var lane = count;
        while (lane > 0) {
            lane -= 1;
            const steps = time - targets[lane].started_at;
            if (steps == layout.sample_rate) return error.CorruptData;
            if (!layout.sampled_rows.isSet(rows[lane])) continue;
            const sample: u64 = layout.positions.get(layout.sampled_rows.rank(rows[lane]));
            const position = sample * layout.sample_rate + steps;
            if (position > layout.length) return error.CorruptData;
            all[targets[lane].slot] = @intCast(position);
            count -= 1;
            rows[lane] = rows[count];
            targets[lane] = targets[count];
        }
        try index.stepBack(rows[0..count], &bytes);
    }
}

/// Fills `positions` with occurrences of `pattern`, ascending. It may be shorter than their number, but not longer.
pub fn locate(index: *const Index, pattern: []const u8, positions: []u32) Error!void {
    for (positions, index.find(pattern).start..) |*row, next| row.* = @intCast(next);
    try index.locateRows(positions);
    const Position = extern struct { key: u32 };
    var scratch: [1 << 13]Position = undefined;
    radix.sort(Position, @ptrCast(positions), &scratch);
}

/// Where `walkBack` writes each position's byte, its row, or both. Index 0 is the position `start`.
pub const Trail = struct { bytes: ?[]u8 = null, rows: ?[]u32 = null };

/// Reads `start..end` of the text. Each lane walks backwards from one sample of the inverse suffix array.
pub fn walkBack(index: *const Index, start: usize, end: usize, trail: Trail) Error!void {
    const layout = &index.layout;
    const spacing = layout.rowSpacing();
    var rows: [lanes]u32 = undefined;
    var bytes: [lanes]u8 = undefined;
    var first = start / spacing * spacing;
    while (first < end) : (first += lanes * spacing) {
        const count: usize = @min(lanes, (end - first - 1) / spacing + 1);
        for (rows[0..count], 1..) |*row, lane| {
            const top = first + lane * spacing;
            row.* = if (top >= layout.length) 0 else layout.rows.get(top / spacing);
            if (row.* > layout.length) return error.CorruptData;
        }
        var offset: usize = spacing;
        while (offset > (if (count == 1) start -| first else 0)) {
            offset -= 1;
            // The last lane waits while it is beyond the text.
            const moving = count - @intFromBool(first + (count - 1) * spacing + offset >= layout.length);
            try index.stepBack(rows[0..moving], &bytes);
            for (0..moving) |lane| {
                const at = first + lane * spacing + offset -% start;
                if (at >= end - start) continue;
                if (trail.bytes) |out| out[at] = bytes[lane];
                if (trail.rows) |out| out[at] = rows[lane];
            }
        }
    }
}

/// How many newlines come before `position`.
pub fn newlinesBefore(index: *const Index, position: usize) Error!usize {
    var buffer: [format.line_spacing]u8 = undefined;
    const since = buffer[0 .. position % format.line_spacing];
    try index.walkBack(position - since.len, position, .{ .bytes = since });
    return index.layout.newlines[position / format.line_spacing] +| std.mem.countScalar(u8, since, '\n');
}
