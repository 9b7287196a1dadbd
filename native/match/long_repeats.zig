//! Finds the long repeats that the exact finder cannot: those beyond its block, and the longest among
//! those that all reach its cap. A repeat found at one scale is a reason to look at the next.

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("../support/simd.zig");
const Landmarks = @import("landmarks.zig").Landmarks;

pub const Repeat = struct {
    start: u32,
    end: u32,
    distance: u32,
};

/// The span of the finest scale: a shorter repeat has no hash of its own.
const min_length = 32;
/// Strides and spans. The latest sample of a short span is often a near but short repeat, which hides a longer one.
const Scales = struct { Landmarks(16, min_length), Landmarks(64, 256), Landmarks(512, 2048) };
/// Positions hashed ahead of their lookups.
const batch_positions = 64;
/// Bounds the work of `improve` on periodic text, where most samples match far but none is better.
const max_failed_rivals = 16;

/// At least the tables of all scales together.
pub fn workingBytes(text_bytes: usize) usize {
    return text_bytes / 4 * 3;
}

/// The repeats within `text[start..]`, in order and apart. The caller owns the list.
pub fn find(allocator: Allocator, text: []const u8, start: usize, window: usize) Allocator.Error!std.ArrayList(Repeat) {
    var scales: Scales = undefined;
    inline for (&scales) |*scale| scale.cells = &.{};
    defer inline for (&scales) |*scale| scale.deinit(allocator);
    inline for (&scales) |*scale| scale.* = try .init(allocator, text);
    var repeats: std.ArrayList(Repeat) = .empty;
    errdefer repeats.deinit(allocator);
    var covered = start;
    while (first(&scales[0], covered, window)) |found| {
        var best = found;
        inline for (&scales) |*scale| improve(scale, &best, window);
        const earliest = @max(covered, best.distance);
        while (best.start > earliest and text[best.start - 1] == text[best.start - 1 - best.distance]) best.start -= 1;
        try repeats.append(allocator, best);
        covered = best.end;
    }
    return repeats;
}

noinline fn first(landmarks: anytype, from: usize, window: usize) ?Repeat {
    var start = from;
    while (start < landmarks.end()) : (start += batch_positions) {
        landmarks.addUpTo(start);
        var space: [batch_positions]u64 = undefined;
        const hashes = space[0..@min(space.len, landmarks.end() - start)];
        for (hashes, start..) |*hash, position| {
            hash.* = landmarks.hashAt(position);
            landmarks.prefetch(hash.*);
        }
        for (hashes, start..) |hash, position| {
            const distance = position - (landmarks.find(hash) orelse continue);
            if (distance > window) continue;
            const repeat = extend(landmarks.text, position, distance);
            if (repeat.end - repeat.start >= min_length) return repeat;
        }
    }
    return null;
}

pub inline fn extend(text: []const u8, start: usize, distance: usize) Repeat {
    const length = simd.commonPrefix(text.ptr + start - distance, text.ptr + start, text.len - start);
    return .{ .start = @intCast(start), .end = @intCast(start + length), .distance = @intCast(distance) };
}

/// Looks for a repeat from the same start that goes further.
pub noinline fn improve(landmarks: anytype, best: *Repeat, window: usize) void {
    const Scale = @TypeOf(landmarks.*);
    const text = landmarks.text;
    if (best.end - best.start < Scale.span / 2) return;
    landmarks.addUpTo(best.start);
    var tries: usize = max_failed_rivals;
    for (best.start..@max(best.start, @min(best.start + Scale.stride, landmarks.end()))) |position| {
        if (best.end == text.len or tries == 0) return;
        const distance = position - (landmarks.find(landmarks.hashAt(position)) orelse continue);
        if (distance > @min(window, best.start)) continue;
        // A longer repeat matches the 8 bytes that end just beyond the best one.
        const tail = text.ptr + best.end - 7;
        if (simd.load(u64, tail) != simd.load(u64, tail - distance)) continue;
        const rival = extend(text, best.start, distance);
        if (rival.end > best.end) best.* = rival else tries -= 1;
    }
}
