//! Compares each suffix with its neighbour in the suffix array, up to a small limit.
//!
//! That is one cache miss a suffix, where the usual route through the permuted LCP array takes three.

const std = @import("std");
const simd = @import("base").simd;

/// What one step compares.
pub const step_bytes = 32;
/// The most rows that a call takes.
pub const max_rows = 1024;
/// Rows between the prefetch of a suffix and its comparison: enough to cover a cache miss.
const lookahead = 80;
/// A shorter text stays in cache, so that WebAssembly gains nothing from loading it ahead.
pub const min_preloaded_bytes = 2 << 20;

/// Sets `lengths[i]` to the common prefix of the suffixes `rows[i]` and `rows[i + 1]`, or to `step_bytes` if that
/// is less. With `and_before`, the byte before each suffix is left in cache too. Any further rows are prefetched.
pub inline fn compareFirstStep(text: []const u8, rows: []const u32, lengths: []u32, comptime and_before: bool) void {
    if (simd.is_wasm and text.len >= min_preloaded_bytes) for (rows[1..][0..lengths.len]) |position| {
        simd.preload(text, position -| @intFromBool(and_before));
        preloadStep(text, position);
    };
    const upcoming = if (rows.len > lengths.len + lookahead) rows[lookahead..] else rows;
    const last_whole = text.len -| step_bytes;
    var above = rows[0];
    for (lengths, rows[1..][0..lengths.len], upcoming[0..lengths.len]) |*length, position, later| {
        simd.prefetch(text.ptr, @as(usize, later) -% @intFromBool(and_before));
        simd.prefetch(text.ptr, @as(usize, later) + step_bytes - 1);
        if (@max(above, position) < last_whole) {
            @branchHint(.likely);
            length.* = step(text.ptr + above, text.ptr + position);
        } else length.* = compareNearEnd(text, above, position);
        above = position;
    }
}

/// The same up to any `limit`, except that a length may be left above it.
pub noinline fn compareUpTo(text: []const u8, rows: []const u32, lengths: []u32, limit: u32) void {
    std.debug.assert(lengths.len <= max_rows);
    if (lengths.len == 0) return;
    // The rows are sorted, so what the first shares with the last, all share.
    if (compare(text, rows[0], rows[lengths.len], 0, limit) == limit) return @memset(lengths, limit);
    compareFirstStep(text, rows, lengths, false);
    var undecided: [max_rows + 4]u32 = undefined;
    var count = listAtLeast(lengths, step_bytes, 0, &undecided);

    // A step at a time over those still tied, so that no branch depends on a length.
    var known: u32 = step_bytes;
    while (known < limit and count > 0) : (known += step_bytes) {
        const tied = undecided[0..count];
        // Tied suffixes are at least `known` bytes long.
        const rest = text[known..];
        if (text.len >= min_preloaded_bytes) for (tied) |i| {
            inline for (0..2) |side| {
                if (simd.is_wasm) preloadStep(text, rows[i + side] + known);
                simd.prefetch(rest.ptr, @as(usize, rows[i + side]) + step_bytes - 1);
            }
        };
        count = 0;
        for (tied) |i| {
            const pair = rows[i..][0..2];
            const more = stepAt(rest, pair[0], pair[1]);
            lengths[i] = known + more;
            undecided[count] = i;
            count += more / step_bytes;
        }
    }
}

/// Lists the indexes, counted from `first`, of the values that are at least `least`, and returns how many there are.
/// It may write three entries beyond those.
pub inline fn listAtLeast(values: []const u32, least: u32, first: u32, list: []u32) usize {
    var count: usize = 0;
    var indexes = std.simd.iota(u32, 4) + simd.quad(first);
    for (0..values.len / 4) |i| {
        const keep: u4 = @bitCast(@as(simd.Quad, values[4 * i ..][0..4].*) >= simd.quad(least));
        list[count..][0..4].* = simd.compress(indexes, keep);
        count += @popCount(keep);
        indexes += simd.quad(4);
    }
    for (values.len / 4 * 4..values.len) |i| {
        list[count] = @intCast(first + i);
        count += @intFromBool(values[i] >= least);
    }
    return count;
}

/// Brings in the end of the step that starts at `position`.
pub inline fn preloadStep(text: []const u8, position: usize) void {
    simd.preload(text, @min(position + step_bytes, text.len) - 1);
}

/// The common prefix of two suffixes, up to `step_bytes`.
pub inline fn stepAt(text: []const u8, a: usize, b: usize) u32 {
    if (@max(a, b) >= text.len -| step_bytes) return compareNearEnd(text, a, b);
    return step(text.ptr + a, text.ptr + b);
}

inline fn compareNearEnd(text: []const u8, a: usize, b: usize) u32 {
    @branchHint(.unlikely);
    var length: u32 = 0;
    const most = @min(step_bytes, text.len - @max(a, b));
    while (length < most and text[a + length] == text[b + length]) length += 1;
    return length;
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
