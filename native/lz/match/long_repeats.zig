//! Finds the long repeats that the exact finder cannot: those beyond its block, and the longest among
//! those that all reach its cap. A repeat found at one scale is a reason to look at the next.

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("base").simd;
const watch = @import("base").watch;
const Landmarks = @import("landmarks.zig").Landmarks;

pub const Repeat = struct {
    start: u32,
    end: u32,
    distance: u32,
};
const List = std.ArrayList(Repeat);

/// The span of the finest scale: a shorter repeat has no hash of its own.
const min_length = 32;
/// Strides and spans. The latest sample of a short span is often a near but short repeat, which hides a longer one.
const Scales = struct { Landmarks(16, min_length), Landmarks(64, 256), Landmarks(512, 2048) };
/// Positions hashed ahead of their lookups.
const batch_positions = 64;
/// It has no factor in common with the finest stride, so a look-up meets a sample twice in any 256 bytes of a repeat.
const sparse_step = 7;
/// The same for the next stride, in any 1,000 bytes.
const far_step = 11;
/// Bounds the work of `improve` on periodic text, where most samples match far but none is better.
const max_failed_rivals = 16;

/// At least the tables of all scales together.
pub fn workingBytes(text_bytes: usize) usize {
    return text_bytes / 4 * 3;
}

/// The repeats within `text[start..]`, in order and apart. The caller owns the list.
pub fn find(allocator: Allocator, text: []const u8, start: usize, window: usize) watch.Error!List {
    return search(allocator, text, start, window, 0, 1);
}

/// The same, several times as fast, but it may miss those under 256 bytes. That will do where the exact finder covers
/// the whole window.
pub fn findLongest(allocator: Allocator, text: []const u8, start: usize, window: usize) watch.Error!List {
    return search(allocator, text, start, window, 0, sparse_step);
}

/// Several times as fast again, for the fast levels. It finds none under 256 bytes, and may miss those under 1 KB.
pub fn findFar(allocator: Allocator, text: []const u8, start: usize, window: usize) watch.Error!List {
    return search(allocator, text, start, window, 1, far_step);
}

/// Looks up every `step`-th position, in the scales from number `finest` on.
fn search(
    allocator: Allocator,
    text: []const u8,
    start: usize,
    window: usize,
    finest: u1,
    step: usize,
) watch.Error!List {
    var scales: Scales = undefined;
    inline for (&scales) |*scale| scale.cells = &.{};
    defer inline for (&scales) |*scale| scale.deinit(allocator);
    inline for (&scales, 0..) |*scale, index| if (index >= finest) {
        scale.* = try .init(allocator, text);
    };
    var repeats: List = .empty;
    errdefer repeats.deinit(allocator);
    var covered = start;
    while (switch (finest) {
        inline else => |known| first(&scales[known], covered, window, step),
    }) |found| {
        try watch.check();
        var best = found;
        inline for (&scales, 0..) |*scale, index| if (index >= finest) improve(scale, &best, window);
        const earliest = @max(covered, best.distance);
        while (best.start > earliest and text[best.start - 1] == text[best.start - 1 - best.distance]) best.start -= 1;
        try repeats.append(allocator, best);
        covered = best.end;
    }
    return repeats;
}

noinline fn first(landmarks: anytype, from: usize, window: usize, step: usize) ?Repeat {
    var start = from;
    while (start < landmarks.end()) : (start += batch_positions * step) {
        landmarks.addUpTo(start);
        var space: [batch_positions]u64 = undefined;
        const hashes = space[0..@min(space.len, (landmarks.end() - start - 1) / step + 1)];
        for (hashes, 0..) |*hash, index| {
            hash.* = landmarks.hashAt(start + index * step);
            landmarks.prefetch(hash.*);
        }
        for (hashes, 0..) |hash, index| {
            const position = start + index * step;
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

test "both searches find every planted repeat of 300 bytes in full" {
    var generator: std.Random.DefaultPrng = .init(1);
    var text: [60_000]u8 = undefined;
    generator.random().bytes(&text);
    const length = 300;
    const planted = 20;
    for (0..planted) |i| @memcpy(text[30_000 + 1001 * i ..][0..length], text[100 + 703 * i ..][0..length]);
    inline for (.{ find, findLongest }) |each| {
        var repeats = try each(std.testing.allocator, &text, 0, text.len);
        defer repeats.deinit(std.testing.allocator);
        try std.testing.expectEqual(planted, repeats.items.len);
        for (repeats.items, 0..) |repeat, i| {
            try std.testing.expectEqual(30_000 - 100 + (1001 - 703) * i, repeat.distance);
            try std.testing.expect(repeat.start <= 30_000 + 1001 * i and 30_000 + 1001 * i + length <= repeat.end);
        }
    }
}

test "the search for far repeats finds most planted ones of 1,000 bytes in full" {
    var generator: std.Random.DefaultPrng = .init(2);
    var text: [200_000]u8 = undefined;
    generator.random().bytes(&text);
    const planted = 20;
    for (0..planted) |i| @memcpy(text[100_000 + 4001 * i ..][0..1000], text[100 + 3003 * i ..][0..1000]);
    var repeats = try findFar(std.testing.allocator, &text, 0, text.len);
    defer repeats.deinit(std.testing.allocator);
    var whole: usize = 0;
    for (repeats.items) |repeat| whole += @intFromBool(repeat.end - repeat.start >= 1000);
    // A later sample may have taken the place of the one that is needed.
    try std.testing.expect(whole == repeats.items.len and whole >= planted * 3 / 4);
}
