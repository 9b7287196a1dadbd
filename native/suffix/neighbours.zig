//! Compares each suffix with its neighbour in the suffix array, up to a small limit.
//!
//! That is one cache miss a suffix, where the usual route through the permuted LCP array takes three.

const simd = @import("../support/simd.zig");

/// What one step compares.
pub const step_bytes = 32;
/// The most rows that a call takes.
pub const max_rows = 1024;

/// Sets `lengths[i]` to the common prefix of the suffixes `rows[i]` and `rows[i + 1]`, or to
/// `step_bytes` if that is less. With `and_before`, the byte before each suffix is left in cache too.
pub inline fn compareFirstStep(
    text: []const u8,
    rows: []const u32,
    lengths: []u32,
    comptime and_before: bool,
) void {
    const last_whole = text.len -| step_bytes;
    for (rows[1..][0..lengths.len]) |position| {
        simd.preload(text, position -| @intFromBool(and_before));
        preloadStep(text, position);
    }
    for (lengths, rows[0..lengths.len], rows[1..][0..lengths.len]) |*length, a, b| {
        const has_whole_step = @max(a, b) < last_whole;
        length.* = if (has_whole_step) step(text.ptr + a, text.ptr + b) else compare(text, a, b, 0, step_bytes);
    }
}

/// The same up to any `limit`.
pub noinline fn compareUpTo(text: []const u8, rows: []const u32, lengths: []u32, limit: u32) void {
    // The rows are sorted, so what the first shares with the last, all share.
    if (lengths.len == 0) return;
    if (compare(text, rows[0], rows[lengths.len], 0, limit) == limit) return @memset(lengths, limit);
    compareFirstStep(text, rows, lengths, false);
    var undecided: [max_rows]u16 = undefined;
    var count: usize = 0;
    for (lengths, 0..) |*length, i| {
        undecided[count] = @intCast(i);
        count += @intFromBool(length.* == step_bytes);
        length.* = @min(length.*, limit);
    }

    // A step at a time over those still tied, so that no branch depends on a length.
    var known: usize = step_bytes;
    while (known < limit and count > 0) : (known += step_bytes) {
        const tied = undecided[0..count];
        for (tied) |i| {
            preloadStep(text, rows[i] + known);
            preloadStep(text, rows[i + 1] + known);
        }
        count = 0;
        for (tied) |i| {
            const a = rows[i] + known;
            const b = rows[i + 1] + known;
            const more = stepAt(text, a, b);
            lengths[i] = @intCast(@min(known + more, limit));
            undecided[count] = i;
            count += @intFromBool(more == step_bytes);
        }
    }
}

/// Brings in the end of the step that starts at `position`.
pub inline fn preloadStep(text: []const u8, position: usize) void {
    simd.preload(text, @min(position + step_bytes, text.len) - 1);
}

/// The common prefix of two suffixes, up to `step_bytes`.
pub inline fn stepAt(text: []const u8, a: usize, b: usize) u32 {
    const has_whole_step = @max(a, b) + step_bytes <= text.len;
    return if (has_whole_step) step(text.ptr + a, text.ptr + b) else compare(text, a, b, 0, step_bytes);
}

inline fn step(a: [*]const u8, b: [*]const u8) u32 {
    var mask: u32 = 0;
    inline for (0..step_bytes / simd.vector_bytes) |i| {
        const offset = i * simd.vector_bytes;
        mask |= @as(u32, simd.differences(a + offset, b + offset)) << offset;
    }
    return @ctz(mask);
}

/// The common prefix of two suffixes that share at least `known` bytes, up to `limit`.
pub fn compare(text: []const u8, a: usize, b: usize, known: usize, limit: usize) u32 {
    const most = @min(limit, text.len - @max(a, b));
    return @intCast(known + simd.commonPrefix(text.ptr + a + known, text.ptr + b + known, most - known));
}
