//! Levels 1 to 3: a single pass that takes the first good match it meets. It tries the latest
//! distance, the last position with the same 8 bytes, and the last with the same few.
//!
//! The two tables, the order of the tries and the positions entered after a match are those of the double-fast
//! parser in Yann Collet's zstd. Here the tables are interleaved, one loop serves all three levels, a match is
//! weighed against the next position's, and long repeats found beforehand are taken as they come.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Repeat = @import("../match/long_repeats.zig").Repeat;
const simd = @import("../support/simd.zig");
const format = @import("format.zig");
const Sequence = format.Sequence;

const Greedy = @This();

effort: Effort,
text: []const u8,
window: usize,
/// Two tables of positions, for long and for short prefixes.
tables: [*]u32,
bits: u6,
long_repeats: []const Repeat,
sequences: []Sequence,
count: usize = 0,
/// Where the last match ended, and the two latest distances.
anchor: usize = 0,
latest: [2]u32 = .{ 0, 0 },

pub const Effort = enum {
    one_table,
    two_tables,
    /// A short match is put off if the next position has a better one.
    lazy,

    fn maxBits(effort: Effort) u6 {
        return 15 + @as(u6, @intFromEnum(effort));
    }
};

/// Bytes at the end of a range that start no search, so that loads need no bounds.
const margin = 10;

pub fn workingBytes(effort: Effort, chunk_bytes: usize) usize {
    return (@as(usize, 2 * @sizeOf(u32)) << @intCast(effort.maxBits())) + chunk_bytes / 4 * @sizeOf(Sequence);
}

/// Matches may start from `first` on, and the parse will from `start`.
pub fn init(
    arena: Allocator,
    text: []const u8,
    first: usize,
    start: usize,
    window: usize,
    long_repeats: []const Repeat,
    effort: Effort,
) Allocator.Error!Greedy {
    // A short text uses small tables, which are quicker to clear.
    const bits: u6 = @intCast(std.math.clamp(std.math.log2_int_ceil(usize, text.len - first + 1), 8, effort.maxBits()));
    const tables = try arena.alloc(u32, @as(usize, 2) << @intCast(bits));
    @memset(tables, 0);
    const sequences = try arena.alloc(Sequence, @min(text.len - start, format.max_block_bytes) / 4);
    const greedy: Greedy = .{
        .effort = effort,
        .text = text,
        .window = window,
        .tables = tables.ptr,
        .bits = bits,
        .long_repeats = long_repeats,
        .sequences = sequences,
    };
    switch (effort) {
        inline else => |known| for (first..@max(first, @min(start, text.len -| margin))) |position| {
            greedy.insert(known, position);
        },
    }
    return greedy;
}

/// The result is valid until the next call.
pub fn parse(greedy: *Greedy, start: usize, end: usize, repeats: format.RepeatOffsets) []Sequence {
    greedy.count = 0;
    greedy.anchor = start;
    greedy.latest = repeats.latest[0..2].*;
    while (true) {
        const ahead = &greedy.long_repeats;
        while (ahead.len > 0 and ahead.*[0].end < greedy.anchor + min_forced) ahead.* = ahead.*[1..];
        const next: Repeat = if (ahead.len > 0) ahead.*[0] else .{ .start = @intCast(end), .end = 0, .distance = 0 };
        const from = @max(next.start, greedy.anchor);
        const is_near = from + min_forced <= end;
        switch (greedy.effort) {
            inline else => |effort| greedy.search(effort, if (is_near) from else end),
        }
        if (!is_near) return greedy.sequences[0..greedy.count];
        greedy.emit(from, @min(next.end, end) - from, next.distance);
    }
}

/// The least that is taken of a long repeat.
const min_forced = 16;

inline fn emit(greedy: *Greedy, start: usize, length: usize, distance: u32) void {
    const literals: u32 = @intCast(start - greedy.anchor);
    greedy.sequences[greedy.count] = .{ .literals = literals, .length = @intCast(length), .distance = distance };
    greedy.count += 1;
    greedy.anchor = start + length;
    greedy.latest = .{ distance, simd.select(distance == greedy.latest[0], greedy.latest[1], greedy.latest[0]) };
}

inline fn cell(greedy: *const Greedy, comptime bytes: u6, word: u64) *u32 {
    const hash = (word << 64 - 8 * @as(u7, bytes)) *% 0x9e37_79b9_7f4a_7c15;
    return &greedy.tables[2 * @as(usize, @intCast(hash >> 0 -% greedy.bits)) + @intFromBool(bytes == 8)];
}

inline fn shortBytes(comptime effort: Effort) u6 {
    return if (effort == .one_table) 6 else 5;
}

inline fn insert(greedy: *const Greedy, comptime effort: Effort, position: usize) void {
    const word = simd.load(u64, greedy.text.ptr + position);
    greedy.cell(shortBytes(effort), word).* = @intCast(position);
    if (effort != .one_table) greedy.cell(8, word).* = @intCast(position);
}

/// Swaps `position` into its cell, and returns the distance to the old one if `Prefix` is the same there.
inline fn probe(greedy: *const Greedy, comptime bytes: u6, comptime Prefix: type, position: usize) ?u32 {
    const word = simd.load(u64, greedy.text.ptr + position);
    const held = greedy.cell(bytes, word);
    const candidate = held.*;
    held.* = @intCast(position);
    if (simd.load(Prefix, greedy.text.ptr + candidate) != @as(Prefix, @truncate(word))) return null;
    return if (position -% candidate -% 1 < greedy.window) @intCast(position - candidate) else null;
}

inline fn repeatsAt(greedy: *const Greedy, position: usize, distance: u32) bool {
    const here = greedy.text.ptr + position;
    return distance -% 1 < @min(position, greedy.window) and simd.load(u32, here - distance) == simd.load(u32, here);
}

const Match = struct {
    start: usize,
    length: usize,
    distance: u32,

    /// Roughly the bits that it saves.
    inline fn worth(match: Match) usize {
        return 4 * match.length + @clz(match.distance);
    }
};

inline fn extend(greedy: *const Greedy, start: usize, distance: u32, end: usize) Match {
    const here = greedy.text.ptr + start;
    return .{ .start = start, .distance = distance, .length = simd.commonPrefix(here, here - distance, end - start) };
}

inline fn matchAt(greedy: *const Greedy, comptime effort: Effort, position: usize, end: usize) ?Match {
    const long = if (effort == .one_table) null else greedy.probe(8, u64, position);
    const short = greedy.probe(shortBytes(effort), u32, position);
    if (greedy.repeatsAt(position + 1, greedy.latest[0])) {
        const repeat = greedy.extend(position + 1, greedy.latest[0], end);
        if (effort != .lazy) return repeat;
        const other = greedy.extend(position, long orelse return repeat, end);
        return if (other.length > repeat.length + 4) other else repeat;
    }
    const match = greedy.extend(position, long orelse short orelse return null, end);
    if (effort != .lazy) return match;
    const later = greedy.extend(position + 1, greedy.probe(8, u64, position + 1) orelse return match, end);
    return if (later.worth() > match.worth() + 2) later else match;
}

noinline fn search(shared: *Greedy, comptime effort: Effort, end: usize) void {
    var greedy = shared.*;
    defer shared.* = greedy;
    const text = greedy.text.ptr;
    const last = end -| margin;
    var position = greedy.anchor;
    while (position < last) {
        var match = greedy.matchAt(effort, position, end) orelse {
            // The longer nothing matches, the fewer positions are tried.
            position += 1 + (position - greedy.anchor >> if (effort == .one_table) 6 else 8);
            continue;
        };
        while (match.start > @max(greedy.anchor, match.distance)) {
            if (text[match.start - 1] != text[match.start - 1 - match.distance]) break;
            match.start -= 1;
            match.length += 1;
        }
        greedy.emit(match.start, match.length, match.distance);
        if (greedy.anchor >= last) return;
        greedy.insert(effort, position + 2);
        greedy.insert(effort, greedy.anchor - 2);
        if (effort == .lazy) greedy.insert(effort, greedy.anchor - 1);
        while (greedy.anchor < last and greedy.repeatsAt(greedy.anchor, greedy.latest[1])) {
            greedy.insert(effort, greedy.anchor);
            greedy.emit(greedy.anchor, greedy.extend(greedy.anchor, greedy.latest[1], end).length, greedy.latest[1]);
        }
        position = greedy.anchor;
    }
}
